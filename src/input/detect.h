/* Works out what a file or member is, and stacks the streams that turn it into records. Every
 * decision looks at a stretch that the bytes alone define, so none depends on how they arrive. */
#ifndef DEDUP_INPUT_DETECT_H
#define DEDUP_INPUT_DETECT_H

#include "input/format/cut.h"
#include "input/format/parser.h"
#include "input/magic.h"
#include "input/stream/decompress.h"
#include "input/stream/utf16_32.h"

/* The streams over one file or member. A download is sometimes compressed twice. */
typedef struct {
    Decompressor decompressors[2];
    WideStream wide;
} StreamStack;

typedef enum {
    FROM_ARGUMENT, /* by the user, who surely means it to be read */
    FROM_PIPE,
    FROM_FOLDER, /* in a folder or an archive, among who knows what */
} Provenance;

typedef struct OpenFile {
    const char *name;
    Provenance provenance;
    ByteStream *stream; /* the stored bytes at first, and then the topmost stream */
    FileInfo info;
    Cutter cutter;
    bool is_plain;              /* it has no text field, and is read as one document */
    bool seems_records;         /* it is read as one document only for want of an extension */
    const UnreadFormat *unread; /* what it is, if it is skipped for that */
} OpenFile;

/* A zeroed Detector may be freed. */
typedef struct {
    const InputOptions *options;
    Parser *parser; /* to try a first record on */
    Buffer header;  /* of the table that is open */
    bool leads[256];
    bool hides_backslash;
} Detector;

bool detector_init(Detector *detector, const InputOptions *options, Failure *failure);
void detector_free(Detector *detector);
void stream_stack_free(StreamStack *stack);

/* Fills in the rest of `opened` from its name, reach, stream and the depth of its unit. */
bool detect_file(Detector *detector, StreamStack *stack, OpenFile *opened, Failure *failure);

#endif
