/* The text that a browser would show of a page, by libxml2's forgiving parser and with no tree. */
#include "input/format/format.h"

#ifdef HAVE_LIBXML2
#include "base/utf8.h"

#include <libxml/HTMLparser.h>
#include <libxml/parserInternals.h>
#include <pthread.h>

enum { DECLARATION_WINDOW = 4096, MAX_CHARSET_NAME = 40 };

/* Element names between spaces. Any that is not inline separates the words around it. */
static const char UNSEEN[] = " script style template noscript title iframe datalist rp ";
static const char INLINE[] =
    " a span b i em strong code abbr acronym bdi bdo big cite data del dfn "
    "font ins kbd label mark nobr q rb ruby s samp small strike sub sup "
    "time tt u var wbr ";

typedef struct {
    Buffer *text;
    size_t depth;
    size_t unseen_from; /* the depth of the outermost element that hides its text, or 0 */
    htmlParserCtxtPtr context;
    Failure *failure;
    bool has_failed;
} Page;

static bool is_listed(const char *list, const xmlChar *element) {
    const char *name = (const char *)element;
    size_t size = strlen(name);
    for (const char *at = list + 1; size && (at = strstr(at, name)); at++)
        if (at[-1] == ' ' && at[size] == ' ')
            return true;
    return false;
}

static bool is_hidden(const xmlChar **attributes) {
    for (; attributes && attributes[0]; attributes += 2) {
        const char *value = (const char *)attributes[1];
        if (xmlStrEqual(attributes[0], (const xmlChar *)"hidden") ||
            (value && xmlStrEqual(attributes[0], (const xmlChar *)"style") &&
             (strstr(value, "display:none") || strstr(value, "display: none"))))
            return true;
    }
    return false;
}

static void stop(Page *page) {
    page->has_failed = true;
    xmlStopParser(page->context);
}

static void on_text(void *context, const xmlChar *text, int size) {
    Page *page = context;
    if (!page->unseen_from && !page->has_failed &&
        !buffer_append(page->text, text, (size_t)size, page->failure))
        stop(page);
}

static void part_words(Page *page, const xmlChar *name) {
    const Buffer *text = page->text;
    if (text->size && text->data[text->size - 1] != '\n' && !is_listed(INLINE, name))
        on_text(page, (const xmlChar *)"\n", 1);
}

static void on_start(void *context, const xmlChar *name, const xmlChar **attributes) {
    Page *page = context;
    if (++page->depth > INPUT_MAX_HTML_DEPTH && !page->has_failed) {
        failure_set(page->failure, FAILURE_INPUT,
                    "elements are nested over the limit of 10,000 deep");
        stop(page);
    }
    if (!page->unseen_from && (is_listed(UNSEEN, name) || is_hidden(attributes)))
        page->unseen_from = page->depth;
    part_words(page, name);
}

static void on_end(void *context, const xmlChar *name) {
    Page *page = context;
    part_words(page, name);
    if (page->depth == page->unseen_from)
        page->unseen_from = 0;
    page->depth -= page->depth > 0;
}

/* Sets `name` to the encoding that the page declares, or to an empty string. */
static void find_declared_charset(Slice html, char name[MAX_CHARSET_NAME]) {
    html.size = least(html.size, DECLARATION_WINDOW);
    while (html.size && !slice_starts_loosely(html, "charset=") &&
           !slice_starts_loosely(html, "encoding="))
        html = slice_after(html, 1);
    const char *at = memchr(html.data, '=', html.size);
    size_t size = 0;
    for (; at && ++at < slice_end(html) && size + 1 < MAX_CHARSET_NAME;) {
        if (!strchr("\"' ;>/\r\n", *at))
            name[size++] = *at;
        else if (size)
            break;
    }
    name[size] = '\0';
}

/* Browsers read pages that claim Latin-1 or ASCII as Windows-1252. */
static bool means_windows_1252(const char *name) {
    static const char *const names[] = {"iso-8859-1", "latin1", "us-ascii", "windows-1252"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (slice_is_loosely(slice_of(name), names[i]))
            return true;
    return false;
}

/* Copies the page as valid UTF-8, with a space for each NUL, at which libxml2 would stop. */
static bool repair(Slice html, Buffer *out, Failure *failure) {
    out->size = 0;
    for (const char *at = html.data; at < slice_end(html);) {
        Character character = utf8_read(at, slice_end(html));
        if (!buffer_reserve(out, 4, failure))
            return false;
        out->size += utf8_write(out->data + out->size, character.code ? character.code : ' ');
        at += character.size;
    }
    return true;
}

/* A page that is valid UTF-8 is that, whatever it says: converters leave the old label. */
static bool make_utf8(Parser *parser, Slice *html, Failure *failure) {
    bool is_decoded = parser->file->has_bom || parser->file->encoding != ENCODING_UTF8;
    bool needs_repair = !utf8_is_valid(html->data, slice_end(*html));
    char name[MAX_CHARSET_NAME] = "";
    if (needs_repair && !is_decoded)
        find_declared_charset(*html, name);
    Charset declared = {0};
    Failure unknown;
    if (*name && !means_windows_1252(name) && charset_open(&declared, name, &unknown) &&
        declared.encoding == ENCODING_NAMED) {
        bool is_valid = false;
        bool ok = charset_decode(&declared, *html, &parser->joined, &is_valid, failure) &&
                  parser_keep_joined(parser, html, failure);
        charset_close(&declared);
        if (!ok)
            return false;
        needs_repair = false;
    } else if (needs_repair && !means_windows_1252(name)) {
        input_warn(parser->options, "some HTML is not UTF-8 and declares no known encoding, so it "
                                    "is read as Windows-1252; name another with --encoding");
    }
    if (!needs_repair && !memchr(html->data, 0, html->size))
        return true;
    if (!repair(*html, &parser->scratch, failure))
        return false;
    *html = buffer_slice(&parser->scratch);
    return true;
}

static bool read_page(Page *page, Slice html) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    (void)pthread_once(&once, xmlInitParser);
    htmlParserCtxtPtr context = htmlNewParserCtxt();
    bool is_short_of_memory = !context;
    if (context) {
        *context->sax = (htmlSAXHandler){.startElement = on_start,
                                         .endElement = on_end,
                                         .characters = on_text,
                                         .ignorableWhitespace = on_text};
        context->userData = page;
        page->context = context;
        xmlFreeDoc(htmlCtxtReadMemory(context, html.data, (int)html.size, NULL, "UTF-8",
                                      HTML_PARSE_NOERROR | HTML_PARSE_NOWARNING | HTML_PARSE_NONET |
                                          HTML_PARSE_IGNORE_ENC | XML_PARSE_HUGE));
        is_short_of_memory = context->errNo == XML_ERR_NO_MEMORY;
        htmlFreeParserCtxt(context);
    }
    return !page->has_failed &&
           (!is_short_of_memory || fail(page->failure, FAILURE_MEMORY, "out of memory for HTML"));
}

static bool parse_html(Parser *parser, Slice html, InputDocument *document, Failure *failure) {
    if (!make_utf8(parser, &html, failure))
        return false;
    if (html.size > INPUT_MAX_RECORD_BYTES)
        return fail(failure, FAILURE_INPUT, "the page is over the limit of 1 GiB; split it");
    Page page = {.text = &parser->joined, .failure = failure};
    bool ok = (html.size == 0 || read_page(&page, html)) &&
              parser_keep_joined(parser, &document->text, failure);
    parser->joined.size = 0;
    return ok;
}
#else
static bool parse_html(Parser *parser, Slice html, InputDocument *document, Failure *failure) {
    (void)parser, (void)html, (void)document;
    return fail(failure, FAILURE_USAGE,
                "HTML needs libxml2, which this build lacks; install it and build again, or read "
                "the markup as it is with --input-format text");
}
#endif

static bool sniff_html(Slice words) {
    return slice_starts_loosely(words, "<!doctype html") || slice_starts_loosely(words, "<html");
}

const FileFormat HTML_FORMAT = {.noun = "whole-file documents",
                                .option = INPUT_HTML,
                                .extensions = {"html", "htm", "xhtml"},
                                .is_whole = true,
                                .is_slow = true,
                                .sniff = sniff_html,
                                .parse = parse_html};
