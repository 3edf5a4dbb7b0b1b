/* What the HTML pages share: the style sheet, the helpers of their scripts, and how a template is
 * filled in. A template has a comment where each part goes. */
#ifndef DEDUP_OUTPUT_PAGE_H
#define DEDUP_OUTPUT_PAGE_H

#include "output/json.h"

typedef struct {
    const unsigned char *html;
    const unsigned char *scripts[2]; /* which follow page.js; the last may be NULL */
    void (*write_data)(JsonWriter *json, const void *data);
} PageTemplate;

/* Writes one file that needs no other. */
void page_write(Sink *sink, const PageTemplate *page, const void *data);

#endif
