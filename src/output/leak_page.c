#include "output/leak_page.h"

#include "output/page.h"

static const unsigned char PAGE[] = {
#include "output/leak_page.html.inc"
    0};
static const unsigned char SCRIPT[] = {
#include "output/leak_page.js.inc"
    0};

void test_sets_write_json(JsonWriter *json, const char *key, const TestSet *sets, size_t count) {
    json_open(json, key, '[');
    for (size_t i = 0; i < count; i++) {
        json_open(json, NULL, '{');
        json_name(json, "name", sets[i].name, true);
        json_count(json, "items", sets[i].items);
        json_count(json, "searched_items", sets[i].searched);
        json_count(json, "leaked_items", sets[i].leaked);
        json_close(json, '}');
    }
    json_close(json, ']');
}

/* Writes the text as an array of strings, of which the second, fourth and so on are marked. */
static void write_marked(JsonWriter *json, const char *key, Slice text, const Numbers *marks) {
    json_open(json, key, '[');
    size_t at = 0;
    for (size_t i = 0; i <= marks->count; i++) {
        /* Two marks overlap where one character was folded to several tokens. */
        size_t edge =
            i < marks->count ? greatest(at, least(marks->items[i], text.size)) : text.size;
        json_string(json, NULL, (Slice){text.data + at, edge - at});
        at = edge;
    }
    json_close(json, ']');
}

static void write_example(JsonWriter *json, const LeakExample *example) {
    const LeakRow *row = &example->row;
    json_open(json, NULL, '{');
    json_count(json, "test_set", example->test_set);
    json_count(json, "documents", example->documents);
    json_decimal(json, "coverage", score_value(row->coverage));
    json_count(json, "longest_run", row->longest_run);
    json_count(json, "start", row->start);
    json_count(json, "end", row->end);

    json_open(json, "item", '{');
    document_write_json(json, row->item);
    write_marked(json, "text", example->item_text, &example->item_marks);
    json_flag(json, "is_cut", example->is_item_cut);
    json_close(json, '}');

    json_open(json, "document", '{');
    document_write_json(json, row->document);
    json_string(json, "before", example->before);
    write_marked(json, "text", row->passage, &example->passage_marks);
    json_string(json, "after", example->after);
    json_flag(json, "is_cut", row->is_cut);
    json_close(json, '}');
    json_close(json, '}');
}

static void write_leaks(JsonWriter *json, const void *data) {
    const LeakPage *page = data;
    json_open(json, NULL, '{');
    json_count(json, "documents", page->documents);
    json_count(json, "leaking_documents", page->leaking_documents);
    json_count(json, "leaks", page->leaks);
    json_number(json, "threshold", page->threshold);
    json_count(json, "ngram", page->ngram);
    test_sets_write_json(json, "test_sets", page->sets, page->set_count);
    json_open(json, "examples", '[');
    for (size_t i = 0; i < page->example_count; i++)
        write_example(json, &page->examples[i]);
    json_close(json, ']');
    json_close(json, '}');
}

void leak_page_write(Sink *sink, const LeakPage *page) {
    page_write(sink, &(PageTemplate){PAGE, {SCRIPT}, write_leaks}, page);
}
