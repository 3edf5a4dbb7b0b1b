#include "input/stream/raw.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

/* A writer that is merely busy is given this long, so that batches do not shrink to its writes. */
enum { PAUSE_MILLISECONDS = 2 };

static void sum(RawStream *raw, const char *bytes, size_t size) {
    for (size_t held = raw->size % CHECKSUM_BLOCK; size; held = 0) {
        size_t step = least(size, CHECKSUM_BLOCK - held);
        const char *block = bytes;
        if (step < CHECKSUM_BLOCK) {
            memcpy(raw->block + held, bytes, step);
            block = raw->block;
        }
        if (held + step == CHECKSUM_BLOCK)
            raw->checksum = hash_bytes(block, CHECKSUM_BLOCK, raw->checksum);
        bytes += step;
        size -= step;
    }
}

static bool pauses(RawStream *raw) {
    struct pollfd request = {.fd = raw->file.descriptor, .events = POLLIN};
    raw->has_paused = !raw->has_paused && poll(&request, 1, PAUSE_MILLISECONDS) == 0;
    return raw->has_paused;
}

static bool read_copy(const RawStream *raw, char *to, size_t size, size_t *got, Failure *failure) {
    const File *copy = &raw->entry->copy;
    uint64_t total = 0;
    if (!file_size(copy, &total, failure))
        return false;
    *got = least(size, total - least(total, raw->size));
    return file_read_at(copy, raw->size, to, *got, failure);
}

static bool pull(ByteStream *stream, char *to, size_t size, size_t *got, Failure *failure) {
    RawStream *raw = (RawStream *)stream;
    const InputOptions *options = raw->options;
    InputEntry *entry = raw->entry;
    *got = 0;
    if (!cancel_check(options->cancel, failure))
        return false;
    if (entry->is_pipe && options->is_eager && !is_second_pass(options) && pauses(raw))
        return true;
    if (!(entry->is_pipe && (entry->has_copy || is_second_pass(options))
              ? read_copy(raw, to, size, got, failure)
              : file_read_some(&raw->file, to, size, got, failure)))
        return false;
    if (raw->is_copied && !file_write(&entry->copy, to, *got, failure)) {
        failure_append(failure, "; a pipe is kept there, so choose another with --temp-dir");
        return false;
    }
    if (options->will_rewrite)
        sum(raw, to, *got);
    raw->size += *got;
    stream->is_drained = *got == 0;
    return true;
}

/* Standard input that is all of a regular file can serve as its own copy. */
static bool open_copy(RawStream *raw, Failure *failure) {
    File *copy = &raw->entry->copy;
    int descriptor = raw->file.descriptor;
    struct stat status;
    file_drop(copy);
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0 &&
        lseek(descriptor, 0, SEEK_CUR) == 0) {
        *copy = (File){fcntl(descriptor, F_DUPFD_CLOEXEC, 0), false, raw->file.name, NULL};
        copy->is_open = copy->descriptor >= 0;
    }
    raw->is_copied = !copy->is_open;
    return copy->is_open || file_open_temporary(copy, raw->options->temp_dir, failure);
}

static bool open_pipe(RawStream *raw, Failure *failure) {
    const InputOptions *options = raw->options;
    InputEntry *entry = raw->entry;
    raw->is_borrowed = strcmp(entry->path, "-") == 0;
    if (raw->is_borrowed)
        raw->file = (File){STDIN_FILENO, true, entry_title(entry), NULL};
    /* Without O_NONBLOCK, opening a named pipe waits for its writer and cannot be cancelled. */
    else if (!file_open(&raw->file, input_entry_location(entry), O_RDONLY | O_NONBLOCK, failure))
        return false;
    static const Cancel never;
    raw->file.cancel = options->cancel ? options->cancel : &never;
#ifdef F_SETPIPE_SZ
    /* Lets the writer run ahead while a batch is worked on. A refusal only costs time. */
    (void)fcntl(raw->file.descriptor, F_SETPIPE_SZ, (int)MIB);
#endif
    return !(options->will_rewrite || options->keeps_copies) || open_copy(raw, failure);
}

bool raw_open(RawStream *raw, InputEntry *entry, const InputOptions *options, Failure *failure) {
    stream_begin(&raw->stream, pull, entry_title(entry));
    raw->options = options;
    raw->entry = entry;
    raw->size = raw->checksum = 0;
    raw->has_paused = raw->is_borrowed = raw->is_copied = false;
    if (!entry->is_pipe)
        return file_open(&raw->file, input_entry_location(entry), O_RDONLY, failure);
    if (!entry->has_copy && !is_second_pass(options))
        return open_pipe(raw, failure);
    return entry->copy.is_open ||
           fail(failure, FAILURE_USAGE, "%s cannot be read a second time; save it to a file first",
                entry_title(entry));
}

void raw_describe(const RawStream *raw, unsigned *mode, int64_t *modified) {
    struct stat status;
    bool is_known = !raw->entry->is_pipe && fstat(raw->file.descriptor, &status) == 0;
    *mode = is_known ? status.st_mode & 0777 : 0644;
    *modified = is_known ? status.st_mtime : 0;
}

bool entry_has_changed(const InputEntry *entry, Failure *failure) {
    return fail(failure, FAILURE_INPUT,
                "%s: changed while it was being filtered; run again once nothing writes to it",
                entry_title(entry));
}

static bool settle_trace(RawStream *raw, Failure *failure) {
    if (!stream_drain(&raw->stream, failure))
        return false;
    InputTrace *trace = &raw->entry->trace;
    uint64_t checksum = hash_bytes(raw->block, raw->size % CHECKSUM_BLOCK, raw->checksum);
    if (is_second_pass(raw->options))
        return (trace->size == raw->size && trace->checksum == checksum) ||
               entry_has_changed(raw->entry, failure);
    trace->size = raw->size;
    trace->checksum = checksum;
    return true;
}

bool raw_finish(RawStream *raw, Failure *failure) {
    bool ok = !raw->options->will_rewrite || settle_trace(raw, failure);
    if (ok && raw->options->keeps_copies && raw->entry->is_pipe)
        ok = raw->entry->has_copy = stream_drain(&raw->stream, failure);
    raw_close(raw);
    return ok;
}

void raw_close(RawStream *raw) {
    if (raw->is_borrowed)
        raw->file.is_open = false;
    file_drop(&raw->file);
}
