/* The table in which every position of every document is looked up.
 *
 * It is a prefix filter, and so misses nothing. An item's anchors are its first own shingles, as
 * many as it takes for the rest to fall short of the threshold. A document that leaks the item thus
 * has one of them, and at a threshold of 0.8 the table needs only a fifth of the shingles. */
#ifndef DEDUP_OVERLAP_ITEM_INDEX_H
#define DEDUP_OVERLAP_ITEM_INDEX_H

#include "hash/postings.h"
#include "hash/word_filter.h"
#include "overlap/item_set.h"

/* Threads may read it at once. Set the first three and zero the rest; it may then be freed. */
typedef struct {
    ItemSet *set; /* borrowed, and numbered */
    size_t ngram;
    Ratio threshold;

    PerfectSet common; /* see item_common.h */
    Postings anchors;  /* to the items that have them */
    WordFilter filter; /* of the anchors, which answers nearly every position from the cache */
} ItemIndex;

/* Returns the most memory that these items and their index take at any time. */
uint64_t item_index_bytes(const ItemTotals *totals);

/* Also gives the items that have no part of their own the state ITEM_COMMON. */
bool item_index_build(ItemIndex *index, Threads threads, Failure *failure);
void item_index_free(ItemIndex *index);

#endif
