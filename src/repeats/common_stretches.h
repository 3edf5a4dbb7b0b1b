/* Finds the stretches of common shingles that make up the most shared text.
 *
 * Within a document, a common shingle's stretch is the longest run around it in which none is
 * rarer. Each shingle remembers the document where that run is longest. Its length times the
 * shingle's count is about the text that the stretch repeats. */
#ifndef DEDUP_REPEATS_COMMON_STRETCHES_H
#define DEDUP_REPEATS_COMMON_STRETCHES_H

#include "base/buffer.h"
#include "hash/table.h"
#include "hash/word_filter.h"

#include <stdatomic.h>

typedef struct {
    uint64_t shingle, documents;
    _Atomic uint64_t
        longest;   /* its longest stretch and that one's document, packed for comparing */
    bool is_taken; /* the caller has dealt with it */
} CommonShingle;

/* Zeroed CommonStretches are empty. */
typedef struct {
    CommonShingle *items;
    size_t count, capacity;
    Table places;      /* of the items, by shingle */
    WordFilter filter; /* spares most other shingles a probe of that */
} CommonStretches;

/* What each item takes at the worst, with the growth of its array and table. */
enum { BYTES_PER_STRETCH = 160 };

/* One thread's scratch space. Zeroed, it is ready; free its three lists. */
typedef struct {
    Numbers places; /* after an offer: each shingle's item, or TABLE_ABSENT if it is not common */
    Numbers stack, starts;
} StretchScratch;

bool stretches_add(CommonStretches *stretches, uint64_t shingle, uint64_t documents,
                   Failure *failure);

/* Ends the adding. */
bool stretches_seal(CommonStretches *stretches, Failure *failure);
void stretches_free(CommonStretches *stretches);

/* Returns NULL for a shingle that is not common. */
static inline CommonShingle *stretches_find(const CommonStretches *stretches, uint64_t shingle) {
    uint64_t place = table_get(&stretches->places, shingle);
    return place == TABLE_ABSENT ? NULL : &stretches->items[place];
}

/* Measures the stretches of a document's set, which is in the order of its text. Threads may call
 * this at once, in any order of documents, once the stretches are sealed. */
bool stretches_offer(const CommonStretches *stretches, StretchScratch *scratch, uint64_t document,
                     const uint64_t *set, size_t size, Failure *failure);

/* Ends the offers, and orders the items by the text that they repeat, the most first. */
void stretches_rank(CommonStretches *stretches);

/* Returns the earliest document in which the shingle's stretch is longest. */
uint64_t stretch_document(const CommonShingle *common);

#endif
