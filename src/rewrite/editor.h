/* Decides what becomes of each record of a batch, and rewrites the batch's bytes where they change.
 * The router then writes the batch as it would any other. */
#ifndef DEDUP_REWRITE_EDITOR_H
#define DEDUP_REWRITE_EDITOR_H

#include "input/batch.h"
#include "rewrite/rewrite_request.h"

/* One thread's scratch space. Zeroed but for its first two fields, it is ready. */
typedef struct {
    const RewriteRules *rules;
    unsigned thread;
    bool *removed; /* the result, for each document of the batch */
    size_t removed_capacity;
    RecordEdit edit;
    Buffer bytes;
    char digits[2][24];
    char apart[64]; /* from the next thread's cache line */
} Editor;

void editor_free(Editor *editor);

/* `position` is that of the first document. The documents do not outlast the call. */
bool editor_run(Editor *editor, InputBatch *batch, const InputParsed *parsed, uint64_t position,
                Failure *failure);

#endif
