/* The shingles that many test items share, such as those of an instruction that opens each. An
 * item's other shingles are its own, and their words are its own part. */
#ifndef DEDUP_OVERLAP_ITEM_COMMON_H
#define DEDUP_OVERLAP_ITEM_COMMON_H

#include "overlap/item_set.h"

/* A shingle that more items have is common. */
enum { MOST_ITEMS_SHARING = 50 };

/* Finds the common shingles exactly, and sets each item's may_have_common. `room` is the memory
 * that its table may take meanwhile. */
bool item_common_find(const ItemSet *set, uint64_t room, Threads threads, PerfectSet *common,
                      Failure *failure);

/* Sets `own` to the positions of the item's own shingles, rising. */
bool item_own_positions(const TestItem *item, const PerfectSet *common, Numbers *own,
                        Failure *failure);

/* Returns how many words lie in the shingles at these positions. */
size_t words_of_positions(const Numbers *positions, size_t ngram);

#endif
