/* The standard's list of active formatting elements. It opens <b> and its like again after another
 * element's end has closed them, and untangles tags that overlap. */
#ifndef DEDUP_INPUT_HTML_FORMATTING_H
#define DEDUP_INPUT_HTML_FORMATTING_H

#include "input/html/tree.h"

/* An entry with TAG_OTHER is a marker, past which no entry is looked for. */
typedef struct {
    Tag tag;
    unsigned classes;
    ElementLink element;
    uint64_t attributes; /* a hash */
} FormattingEntry;

/* A zeroed list is empty. Its owner frees `entries`, and its failures are kept by the tree. */
typedef struct {
    FormattingEntry *entries;
    size_t count, capacity;
} FormattingList;

/* Opens a formatting element, and lists it. */
void formatting_push(FormattingList *list, PageTree *tree, ElementType type, uint64_t attributes);

void formatting_add_marker(FormattingList *list, PageTree *tree);
void formatting_clear_to_marker(FormattingList *list);

/* Opens again the listed elements that have been closed. */
void formatting_reopen(FormattingList *list, PageTree *tree);

/* The adoption agency algorithm, for an end tag. Returns false if no such element is listed. */
bool formatting_end(FormattingList *list, PageTree *tree, Tag tag);

/* Ends the listed link, if any, whatever lies inside it. */
void formatting_end_link(FormattingList *list, PageTree *tree);

#endif
