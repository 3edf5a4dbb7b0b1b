#include "output/page.h"

static const unsigned char STYLE[] = {
#include "output/report.css.inc"
    0};
static const unsigned char HELPERS[] = {
#include "output/page.js.inc"
    0};

/* Writes the page up to `mark`, and returns what follows it. */
static const char *write_up_to(Sink *sink, const char *page, const char *mark) {
    const char *found = strstr(page, mark);
    sink_write(sink, page, (size_t)(found - page));
    return found + strlen(mark);
}

void page_write(Sink *sink, const PageTemplate *page, const void *data) {
    const char *rest = write_up_to(sink, (const char *)page->html, "/* report.css */");
    sink_puts(sink, (const char *)STYLE);
    rest = write_up_to(sink, rest, "/* the data, as JSON */");
    page->write_data(&(JsonWriter){.sink = sink, .is_in_html = true}, data);
    rest = write_up_to(sink, rest, "/* the scripts */");
    sink_puts(sink, (const char *)HELPERS);
    for (size_t i = 0; i < COUNT_OF(page->scripts) && page->scripts[i]; i++)
        sink_puts(sink, (const char *)page->scripts[i]);
    sink_puts(sink, rest);
}
