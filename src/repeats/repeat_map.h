/* The stretches of repeated words and of common lines in each document, in bounded memory. Repeats
 * arrive in no order; they are sorted, joined where they touch, and then read by document. */
#ifndef DEDUP_REPEATS_REPEAT_MAP_H
#define DEDUP_REPEATS_REPEAT_MAP_H

#include "repeats/sightings.h"

typedef struct {
    uint64_t document, source; /* as in Repeat */
    uint32_t first, end;       /* its words, or its lines */
    uint64_t is_of_lines;
} RepeatedStretch;

typedef struct RepeatMap RepeatMap;

/* `temp_dir` is borrowed. */
RepeatMap *repeat_map_new(size_t passage_words, Threads threads, uint64_t memory,
                          const char *temp_dir, Failure *failure);
void repeat_map_free(RepeatMap *map);

/* The context of each is a RepeatMap. */
RepeatCallback repeat_map_add_passages, repeat_map_add_lines;

/* Ends the adding. */
bool repeat_map_sort(RepeatMap *map, Failure *failure);

/* One thread's place. Zeroed, it is ready; free its bytes. */
typedef struct {
    Buffer bytes;
    const RepeatedStretch *next, *end;
    uint64_t from, to; /* the documents that the stretches between these two cover */
} RepeatCursor;

/* Gives a document's stretches, those of words first, until the cursor is next used. It is fastest
 * for documents in rising order. */
bool repeat_map_find(const RepeatMap *map, RepeatCursor *cursor, uint64_t document,
                     const RepeatedStretch **found, size_t *count, Failure *failure);

uint64_t repeat_map_temp_bytes(const RepeatMap *map);

#endif
