#include "input/extract/xml.h"

/* As libxml2 lays out each attribute. */
enum { ATTRIBUTE_NAME, ATTRIBUTE_PREFIX, ATTRIBUTE_START = 3, ATTRIBUTE_END, ATTRIBUTE_FIELDS };

Slice xml_attribute(const XmlElement *element, const char *name) {
    const bool has_prefix = name[0] == ':';
    for (size_t i = 0; i < element->attribute_count; i++) {
        const unsigned char **fields = element->attributes + i * ATTRIBUTE_FIELDS;
        if ((fields[ATTRIBUTE_PREFIX] != NULL) == has_prefix &&
            strcmp((const char *)fields[ATTRIBUTE_NAME], name + has_prefix) == 0)
            return (Slice){(const char *)fields[ATTRIBUTE_START],
                           (size_t)(fields[ATTRIBUTE_END] - fields[ATTRIBUTE_START])};
    }
    return (Slice){0};
}

#ifdef HAVE_LIBXML2
#include <libxml/parser.h>
#include <pthread.h>

enum { MAX_XML_DEPTH = 1000 };

#define CHUNK_BYTES (256 * KIB)

typedef struct {
    xmlParserCtxtPtr library;
    const XmlHandler *handler;
    const char *title;
    size_t depth;
    bool has_failed; /* in a callback */
    Failure *failure;
} XmlReading;

static void go_on_if(XmlReading *reading, bool ok) {
    reading->has_failed |= !ok;
    if (!ok)
        xmlStopParser(reading->library);
}

static void on_start(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                     int namespace_count, const xmlChar **namespaces, int attribute_count,
                     int default_count, const xmlChar **attributes) {
    (void)prefix, (void)namespace_count, (void)namespaces, (void)default_count;
    XmlReading *reading = context;
    const XmlElement element = {(const char *)name, uri ? (const char *)uri : "", attributes,
                                (size_t)attribute_count};
    go_on_if(reading,
             ++reading->depth > MAX_XML_DEPTH
                 ? fail(reading->failure, FAILURE_INPUT, "%s is nested over the limit of %d deep",
                        reading->title, MAX_XML_DEPTH)
                 : reading->handler->start(reading->handler->context, &element, reading->failure));
}

static void on_end(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri) {
    (void)prefix;
    XmlReading *reading = context;
    const XmlElement element = {(const char *)name, uri ? (const char *)uri : "", NULL, 0};
    reading->depth--;
    if (reading->handler->end)
        go_on_if(reading,
                 reading->handler->end(reading->handler->context, &element, reading->failure));
}

static void on_text(void *context, const xmlChar *text, int size) {
    XmlReading *reading = context;
    if (reading->handler->text)
        go_on_if(reading, reading->handler->text(reading->handler->context,
                                                 (Slice){(const char *)text, (size_t)size},
                                                 reading->failure));
}

static void on_entity(void *context, const xmlChar *name, int type, const xmlChar *public_id,
                      const xmlChar *system_id, xmlChar *content) {
    (void)name, (void)type, (void)public_id, (void)system_id, (void)content;
    XmlReading *reading = context;
    go_on_if(reading, fail(reading->failure, FAILURE_INPUT,
                           "%s declares an entity, which is never expanded", reading->title));
}

static void say_nothing(void *context, const char *format, ...) {
    (void)context, (void)format;
}

static bool refuse(const XmlReading *reading, Failure *failure) {
    const xmlError *error = reading->library ? xmlCtxtGetLastError(reading->library) : NULL;
    if (!reading->library || (error && error->code == XML_ERR_NO_MEMORY))
        return fail(failure, FAILURE_MEMORY, "out of memory for the XML of %s", reading->title);
    const char *cause = error && error->message ? error->message : "no cause is given";
    return fail(failure, FAILURE_INPUT, "it is damaged: %s, line %d: %.*s", reading->title,
                error ? error->line : 1, (int)strcspn(cause, "\n"), cause);
}

bool xml_read(Slice document, const char *title, const XmlHandler *handler, const Cancel *cancel,
              Failure *failure) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, xmlInitParser);
    xmlSAXHandler callbacks = {.initialized = XML_SAX2_MAGIC,
                               .startElementNs = on_start,
                               .endElementNs = on_end,
                               .characters = on_text,
                               .ignorableWhitespace = on_text,
                               .cdataBlock = on_text,
                               .entityDecl = on_entity};
    XmlReading reading = {.handler = handler, .title = title, .failure = failure};
    reading.library = xmlCreatePushParserCtxt(&callbacks, &reading, NULL, 0, NULL);
    if (!reading.library)
        return refuse(&reading, failure);
    (void)xmlCtxtUseOptions(reading.library,
                            XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);
    /* Errors of encoding go to this thread's handler whatever the options, and that prints. */
    const xmlGenericErrorFunc handler_before = xmlGenericError;
    void *context_before = xmlGenericErrorContext;
    xmlSetGenericErrorFunc(NULL, say_nothing);
    bool ok = true;
    for (bool is_last = false; ok && !is_last;) {
        size_t size = least(document.size, CHUNK_BYTES);
        is_last = size == document.size;
        (void)xmlParseChunk(reading.library, document.data, (int)size, is_last);
        document = (Slice){document.data + size, document.size - size};
        /* The parser stops, but stays well formed, at bytes that are not in the encoding. */
        bool is_sound = reading.library->wellFormed && !reading.library->disableSAX;
        ok = !reading.has_failed && (is_sound || refuse(&reading, failure)) &&
             cancel_check(cancel, failure);
    }
    xmlSetGenericErrorFunc(context_before, handler_before);
    xmlFreeDoc(reading.library->myDoc);
    xmlFreeParserCtxt(reading.library);
    return ok;
}
#else
bool xml_read(Slice document, const char *title, const XmlHandler *handler, const Cancel *cancel,
              Failure *failure) {
    (void)document, (void)handler, (void)cancel;
    return fail(failure, FAILURE_USAGE, "%s needs libxml2, which this build lacks", title);
}
#endif
