/* The totals of a search for leaks, and its HTML page. */
#ifndef DEDUP_OUTPUT_LEAK_PAGE_H
#define DEDUP_OUTPUT_LEAK_PAGE_H

#include "output/leak_rows.h"

/* A file of test items, or a folder or archive whose files are one item each. */
typedef struct {
    Slice name;
    uint64_t items, searched, leaked;
} TestSet;

/* Writes an array with an object for each. */
void test_sets_write_json(JsonWriter *json, const char *key, const TestSet *sets, size_t count);

/* A leaked item, beside the first document that has it. */
typedef struct {
    LeakRow row;
    Slice before, after; /* the passage, in the document */
    Slice item_text;
    bool is_item_cut;
    Numbers passage_marks, item_marks; /* the start and end of each part that the two share */
    uint64_t test_set;
    uint64_t documents; /* that leak the item */
} LeakExample;

typedef struct {
    uint64_t documents, leaking_documents, leaks;
    double threshold;
    uint64_t ngram;
    const TestSet *sets;
    size_t set_count;
    const LeakExample *examples;
    size_t example_count;
} LeakPage;

void leak_page_write(Sink *sink, const LeakPage *page);

#endif
