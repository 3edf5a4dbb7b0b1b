/* Counts, exactly and in bounded memory, how many documents each shingle is in. Copies count once.
 *
 * Each thread collects shingles, sorts them into partitions by their top bits, and puts that run
 * aside, in memory or on disk. A partition's slices of all the runs are then counted in one table.
 */
#ifndef DEDUP_REPEATS_SHINGLE_COUNTS_H
#define DEDUP_REPEATS_SHINGLE_COUNTS_H

#include "base/buffer.h"
#include "base/threads.h"

typedef struct ShingleCounts ShingleCounts;

/* `temp_dir` is borrowed. While sets are added it takes under 3/5 of `memory`, and up to 26 bytes
 * for each distinct one. */
ShingleCounts *shingle_counts_new(Threads threads, uint64_t memory, const char *temp_dir,
                                  Failure *failure);
void shingle_counts_free(ShingleCounts *counts);

/* Adds a document's set, unless the same set was added before. Threads may call this at once. */
bool shingle_counts_add(ShingleCounts *counts, unsigned thread, const uint64_t *set, size_t size,
                        Failure *failure);

/* Takes a shingle and how many documents have it. Calls never overlap, and come in no fixed order.
 */
typedef bool CountCallback(void *context, uint64_t shingle, uint64_t documents, Failure *failure);

/* Ends the adding, and shows each shingle that is in more than `most` documents. */
bool shingle_counts_above(ShingleCounts *counts, uint64_t most, CountCallback *take, void *context,
                          Failure *failure);

uint64_t shingle_counts_temp_bytes(const ShingleCounts *counts);

#endif
