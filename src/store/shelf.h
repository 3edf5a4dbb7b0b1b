/* Puts bytes aside until the end of a run: in memory up to an allowance, and then on disk. */
#ifndef DEDUP_STORE_SHELF_H
#define DEDUP_STORE_SHELF_H

#include "store/sketch_block.h"

typedef struct Shelf Shelf;

/* `temp_dir` is borrowed. */
Shelf *shelf_new(unsigned threads, uint64_t allowance, const char *temp_dir, Failure *failure);
void shelf_free(Shelf *shelf);

/* Sets `extent` to where a copy of the bytes now lies, aligned to 8. Threads may call this at once.
 */
bool shelf_put(Shelf *shelf, unsigned thread, Slice bytes, Extent *extent, Failure *failure);

uint64_t shelf_temp_bytes(const Shelf *shelf);

/* ---- Pieces that are found again by a number ---- */

typedef struct {
    uint64_t key;
    Extent extent;
} KeyedPiece;

/* Zeroed, the list is empty. Free its items. */
typedef struct {
    KeyedPiece *items;
    size_t count, capacity;
} KeyedPieces;

/* Puts the bytes on the shelf, and lists them under the key. Threads may call this at once. */
bool shelf_put_keyed(Shelf *shelf, unsigned thread, uint64_t key, Slice bytes, KeyedPieces *pieces,
                     Failure *failure);

void keyed_pieces_sort(KeyedPieces *pieces);

#endif
