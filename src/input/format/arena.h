/* Room for the text that parsing makes. What is taken stays in place until the arena is cleared. */
#ifndef DEDUP_INPUT_FORMAT_ARENA_H
#define DEDUP_INPUT_FORMAT_ARENA_H

#include "base/buffer.h"

/* To start an Arena, zero it and set `block_size`. */
typedef struct {
    size_t block_size;
    Buffer *blocks;
    size_t count, capacity, current;
} Arena;

/* Returns room for `size` bytes and padding, of which arena_take then keeps the first few. */
char *arena_room(Arena *arena, size_t size, Failure *failure);

static inline void arena_take(Arena *arena, size_t size) {
    arena->blocks[arena->current].size += size;
}

/* Returns a padded copy of the bytes. */
char *arena_copy(Arena *arena, Slice bytes, Failure *failure);

/* Empties the arena, and keeps a few blocks of the usual size for the next batch. */
void arena_clear(Arena *arena);
void arena_free(Arena *arena);

#endif
