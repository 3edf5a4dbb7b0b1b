/* Works out what a file or member is, and stacks the streams that turn it into records. Every
 * decision looks at a stretch that the bytes alone define, so none depends on how they arrive. */
#ifndef DEDUP_INPUT_DETECT_H
#define DEDUP_INPUT_DETECT_H

#include "input/format/format.h"
#include "input/stream/decompress.h"
#include "input/stream/utf16_32.h"

/* The streams over one file or member. A download is sometimes compressed twice. */
typedef struct {
    Decompressor decompressors[2];
    WideStream wide;
} StreamStack;

void stream_stack_free(StreamStack *stack);

/* Fills in the rest of `opened` from its name, provenance, stream, entry and depth. The parser is
 * for trying records on, and holds a table's header until the next call. */
bool detect_file(Parser *parser, StreamStack *stack, OpenFile *opened, Failure *failure);

/* Warns if the file just detected is read otherwise than the user may think. */
void warn_of_file(InputList *list, const InputOptions *options, const OpenFile *opened);

#endif
