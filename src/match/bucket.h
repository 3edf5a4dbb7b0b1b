/* Finds the edges among the documents of one bucket. */
#ifndef DEDUP_MATCH_BUCKET_H
#define DEDUP_MATCH_BUCKET_H

#include "hash/table.h"
#include "match/edge_collector.h"

/* One thread's scratch space. Zeroed, it is ready. */
typedef struct {
    struct BucketMember *members;
    size_t member_capacity;
    uint64_t *words; /* bitmaps that are not in memory, then rows of band keys */
    size_t word_capacity;
    Table firsts;
} BucketScratch;

void bucket_scratch_free(BucketScratch *scratch);

/* `numbers` rise. Sets `is_crowded`, with the search unfinished, if comparing in pairs would take
 * more time than a prefix join of these documents, or more memory than `allowance`. */
bool bucket_search(Collector *collector, BucketScratch *scratch, const uint64_t *numbers,
                   size_t count, size_t band, uint64_t allowance, bool *is_crowded,
                   Failure *failure);

#endif
