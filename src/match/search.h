/* The two searches behind match_run. */
#ifndef DEDUP_MATCH_SEARCH_H
#define DEDUP_MATCH_SEARCH_H

#include "match/linker.h"

/* A bit for each document, which threads may set at once. */
typedef _Atomic uint64_t Marks;

static inline void marks_set(Marks *marks, uint64_t number) {
    atomic_fetch_or_explicit(&marks[number / 64], (uint64_t)1 << number % 64, memory_order_relaxed);
}

static inline bool marks_has(const Marks *marks, uint64_t number) {
    return atomic_load_explicit(&marks[number / 64], memory_order_relaxed) >> number % 64 & 1;
}

/* Searches every bucket of the matching's part, but marks the documents of crowded ones instead. */
bool search_bands(const Matching *matching, Linker *linkers, Marks *crowded, Failure *failure);

/* Finds the edges among the marked documents, or among all if `chosen` is NULL. */
bool search_prefixes(const Matching *matching, Linker *linkers, const Marks *chosen,
                     Failure *failure);

#endif
