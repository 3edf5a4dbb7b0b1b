/* Filling a batch. */
#ifndef DEDUP_INPUT_BATCH_H
#define DEDUP_INPUT_BATCH_H

#include "input/piece.h"

/* A record of a source is this, then its text, id and rank. */
typedef struct {
    size_t text_size, id_size, rank_size;
    bool has_id, has_rank;
} SourceRecord;

/* Empties it, and gives back the room that a huge record took. */
void batch_clear(InputBatch *batch);

/* Whether it is full, if its records end at byte `size`. */
static inline bool batch_is_full_at(const InputBatch *batch, size_t size) {
    enum { LEAST_RECORD_COST = 32, PIECE_COST = 256 };
    size_t cost = greatest(size, batch->record_count * LEAST_RECORD_COST) + batch->labels.size +
                  batch->piece_count * PIECE_COST;
    return cost >= batch->options->batch_bytes;
}

/* The piece lasts until the next is added. */
Piece *batch_add_piece(InputBatch *batch, const Unit *unit, const char *name, Slice header,
                       Failure *failure);

/* Adds to the last piece. */
static inline bool batch_add_record(InputBatch *batch, const Span *record, Failure *failure) {
    if (!RESERVE(batch->records, batch->record_capacity, batch->record_count + 1, failure))
        return false;
    batch->records[batch->record_count++] = *record;
    batch->pieces[batch->piece_count - 1].record_count++;
    return true;
}

/* The size of the largest record that is read. */
static inline size_t record_limit(const InputOptions *options) {
    return options->memory_limit ? least(options->memory_limit, INPUT_MOST_RECORD_BYTES)
                                 : INPUT_MOST_RECORD_BYTES;
}

/* Fails for a record past that limit. `line` is 0 for a whole file. */
bool record_refuse(const InputOptions *options, const char *title, uint64_t line, Failure *failure);

#endif
