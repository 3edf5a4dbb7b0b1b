/* Works out what a file or member is, and stacks the streams that turn it into records. Every
 * decision looks at a stretch that the bytes alone define, so none depends on how they arrive. */
#ifndef DEDUP_INPUT_OPENER_H
#define DEDUP_INPUT_OPENER_H

#include "input/cut.h"
#include "input/parser.h"
#include "input/signs.h"
#include "input/unpack.h"
#include "input/wide.h"

/* The streams over one file or member. A download is sometimes compressed twice. */
typedef struct {
    Unpacker unpackers[2];
    WideStream wide;
} Layers;

typedef enum {
    REACH_NAMED, /* by the user, who surely means it to be read */
    REACH_PIPE,
    REACH_FOUND, /* in a folder or an archive, among who knows what */
} Reach;

typedef struct Opened {
    const char *name;
    Reach reach;
    Stream *stream; /* the stored bytes at first, and then the topmost stream */
    Unit unit;
    Cutter cutter;
    bool is_plain;          /* it has no text field, and is read as one document */
    bool seems_records;     /* it is read as one document only for want of an extension */
    const Foreign *foreign; /* what it is, if it is skipped for that */
} Opened;

/* A zeroed Opener may be freed. */
typedef struct {
    const InputOptions *options;
    Parser *parser; /* to try a first record on */
    Buffer header;  /* of the table that is open */
    bool leads[256];
    bool hides_backslash;
} Opener;

bool opener_init(Opener *opener, const InputOptions *options, Failure *failure);
void opener_free(Opener *opener);
void layers_free(Layers *layers);

/* Fills in the rest of `opened` from its name, reach, stream and the depth of its unit. */
bool opener_open(Opener *opener, Layers *layers, Opened *opened, Failure *failure);

#endif
