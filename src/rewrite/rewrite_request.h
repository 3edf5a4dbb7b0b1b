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

typedef struct {
    /* The position of its cluster's kept document; for a reference, -1 minus its position. */
    int64_t cluster;
    uint64_t size;
    bool is_kept;
} Annotation;

/* What becomes of each document, by its position from the first entry. Any of the three may be
 * NULL, and threads call them at once. */
typedef struct {
    bool (*removes)(void *context, uint64_t position);
    Annotation (*annotates)(void *context, uint64_t position);
    /* Sets `cuts` to the start and end of each part of the text that goes, and `goes` if the whole
     * document does. It sees documents in memory too, and even if nothing is written. */
    bool (*trims)(void *context, unsigned thread, uint64_t position, const InputDocument *document,
                  Numbers *cuts, bool *goes, Failure *failure);
    void *context;
} RewriteRules;

#endif
