#include "input/format/arena.h"

#include "input/byte_search.h"

enum { KEPT_BLOCKS = 2 };

char *arena_room(Arena *arena, size_t size, Failure *failure) {
    size += SCAN_PADDING;
    for (; arena->current < arena->count; arena->current++) {
        Buffer *block = &arena->blocks[arena->current];
        if (block->capacity - block->size >= size)
            return block->data + block->size;
    }
    Buffer block = {0};
    if (!RESERVE(arena->blocks, arena->capacity, arena->count + 1, failure) ||
        !buffer_reserve(&block, greatest(size, arena->block_size), failure))
        return NULL;
    arena->blocks[arena->count++] = block;
    return block.data;
}

char *arena_copy(Arena *arena, Slice bytes, Failure *failure) {
    char *copy = arena_room(arena, bytes.size, failure);
    if (!copy)
        return NULL;
    if (bytes.size)
        memcpy(copy, bytes.data, bytes.size);
    memset(copy + bytes.size, 0, SCAN_PADDING);
    arena_take(arena, bytes.size);
    return copy;
}

void arena_clear(Arena *arena) {
    size_t kept = 0;
    for (size_t i = 0; i < arena->count; i++) {
        Buffer block = arena->blocks[i];
        block.size = 0;
        if (kept < KEPT_BLOCKS && block.capacity <= arena->block_size)
            arena->blocks[kept++] = block;
        else
            buffer_free(&block);
    }
    arena->count = kept;
    arena->current = 0;
}

void arena_free(Arena *arena) {
    for (size_t i = 0; i < arena->count; i++)
        buffer_free(&arena->blocks[i]);
    free(arena->blocks);
}
