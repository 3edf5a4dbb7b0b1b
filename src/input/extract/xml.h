/* XML as a stream of events, from libxml2. It loads no DTD and no entity, from anywhere. */
#ifndef DEDUP_INPUT_EXTRACT_XML_H
#define DEDUP_INPUT_EXTRACT_XML_H

#include "base/buffer.h"
#include "base/threads.h"

typedef struct {
    const char *name;      /* without its prefix */
    const char *namespace; /* a URI, or empty */
    const unsigned char **attributes;
    size_t attribute_count; /* 0 at the element's end */
} XmlElement;

/* Returns an attribute's value, with "&#38;" for an ampersand, or NULL data. A name that starts
 * with a colon is that of an attribute with any prefix. */
Slice xml_attribute(const XmlElement *element, const char *name);

/* `end` and `text` may be NULL. */
typedef struct {
    bool (*start)(void *context, const XmlElement *element, Failure *failure);
    bool (*end)(void *context, const XmlElement *element, Failure *failure);
    bool (*text)(void *context, Slice text, Failure *failure);
    void *context;
} XmlHandler;

/* Reads a whole document. One that is not well formed is a damaged record, and `title` names it. */
bool xml_read(Slice document, const char *title, const XmlHandler *handler, const Cancel *cancel,
              Failure *failure);

#endif
