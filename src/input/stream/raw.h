/* The stream of an entry's bytes as they are stored. For filter it also checksums them, keeps a
 * copy of a pipe on the first pass, and reads that copy on the second. */
#ifndef DEDUP_INPUT_STREAM_RAW_H
#define DEDUP_INPUT_STREAM_RAW_H

#include "hash/mix.h"
#include "input/input.h"
#include "input/stream/stream.h"

enum { CHECKSUM_BLOCK = 4096 };

/* A zeroed RawStream is closed. */
typedef struct {
    ByteStream stream;
    const InputOptions *options;
    InputEntry *entry;
    File file;
    bool is_borrowed;  /* the file is not ours to close */
    bool is_copied;    /* to the entry's copy */
    bool has_paused;   /* clear it to be told of a pause again */
    uint64_t size;     /* read so far */
    uint64_t checksum; /* of the whole blocks among those, so that it ignores how they arrived */
    char block[CHECKSUM_BLOCK];
} RawStream;

static inline uint64_t file_identity(const struct stat *status) {
    return hash_mix(hash_mix(status->st_dev) + status->st_ino);
}

bool raw_open(RawStream *raw, InputEntry *entry, const InputOptions *options, Failure *failure);

/* Gives the file's permissions and modification time. */
void raw_describe(const RawStream *raw, unsigned *mode, int64_t *modified);

/* Closes the stream. Under will_rewrite it first reads to the end, and sets or checks the trace. */
bool raw_finish(RawStream *raw, Failure *failure);

void raw_close(RawStream *raw);

/* Fails, saying that the entry is not what the first pass read. */
bool entry_has_changed(const InputEntry *entry, Failure *failure);

#endif
