/* The state that the parts of a reader share. */
#ifndef DEDUP_INPUT_READING_STATE_H
#define DEDUP_INPUT_READING_STATE_H

#include "input/batch.h"
#include "input/detect.h"
#include "input/stream/archive.h"
#include "input/stream/raw.h"

/* An archive that is being read. */
typedef struct {
    ArchiveReader *archive;
    OpenFile opened;
    bool is_included; /* --include chose it, and so all that is in it */
    bool has_wanted, has_unwanted;
} OpenArchive;

struct InputReader {
    InputList *list;
    size_t next, end; /* entries; `next` is the one being read until it is finished */
    const InputOptions *options;
    Parser parser; /* for detection */
    RawStream raw;
    StreamStack stacks[INPUT_MAX_ARCHIVE_DEPTH + 1];
    OpenArchive levels[INPUT_MAX_ARCHIVE_DEPTH];
    unsigned depth;

    OpenFile opened;          /* its stream is NULL between files */
    bool has_begun, has_form; /* a piece of it, and a record with a form, have been added */
    uint64_t line;            /* of the next byte; for a source, the documents so far */
    uint64_t document_line;   /* of the last document */
    uint32_t earlier;         /* documents before it on that line */
    bool has_places;          /* it is quick to read again */

    uint64_t records;     /* of the entry so far, as places count them */
    uint64_t copy_offset; /* in the copy of a source */
    size_t selected;      /* the next of the options' selection */

    bool should_yield; /* the batch is to be handed over as it is */
    Failure deferred;
};

static inline InputEntry *current_entry(const InputReader *reader) {
    return &reader->list->entries[reader->next];
}

/* Returns the trace that this pass must fill in for the current entry, or NULL. */
static inline InputTrace *new_trace(const InputReader *reader) {
    const InputOptions *options = reader->options;
    return options->will_rewrite && !is_second_pass(options) ? &current_entry(reader)->trace : NULL;
}

static inline void next_entry(InputReader *reader) {
    reader->next++;
    reader->line = reader->records = reader->copy_offset = 0;
}

#endif
