/* What the second pass needs from the command that runs it. */
#ifndef DEDUP_REWRITE_REWRITE_REQUEST_H
#define DEDUP_REWRITE_REWRITE_REQUEST_H

#include "input/input.h"
#include "output/sink.h"

typedef struct {
    InputList *list;
    size_t first, count;          /* the entries of the list to write */
    const InputOptions *options;  /* of the first pass; also for warnings and temporary files */
    const char *output;           /* --output, or NULL */
    Strings against, ignore_text; /* paths that the output must not replace, besides the list */
    CompressorPool *compressors;  /* its threads are those of the whole pass */

    void *context; /* of the callbacks */
    /* Opens the output if it is not a folder. NULL if nobody would see the records. */
    Sink *(*open_sink)(void *context, Failure *failure);
    /* Fails if a file in the output folder would be another output of the command. */
    bool (*guard_path)(void *context, const char *path, Failure *failure);
    /* Called from any thread, with what has been written so far. */
    void (*progress)(void *context, uint64_t documents, uint64_t bytes, double fraction);
} RewriteJob;

/* Says whether a document goes, by its position from the first entry. Threads call it at once. */
typedef bool RewriteRemoves(void *context, uint64_t position);

#endif
