#include "input/stored.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

/* A writer that is merely busy is given this long, so that batches do not shrink to its writes. */
enum { PAUSE_MILLISECONDS = 2 };

static void sum(Stored *stored, const char *bytes, size_t size) {
    for (size_t held = stored->size % CHECKSUM_BLOCK; size; held = 0) {
        size_t step = least(size, CHECKSUM_BLOCK - held);
        const char *block = bytes;
        if (step < CHECKSUM_BLOCK) {
            memcpy(stored->block + held, bytes, step);
            block = stored->block;
        }
        if (held + step == CHECKSUM_BLOCK)
            stored->checksum = hash_bytes(block, CHECKSUM_BLOCK, stored->checksum);
        bytes += step;
        size -= step;
    }
}

static bool pauses(Stored *stored) {
    struct pollfd request = {.fd = stored->file.descriptor, .events = POLLIN};
    stored->has_paused = !stored->has_paused && poll(&request, 1, PAUSE_MILLISECONDS) == 0;
    return stored->has_paused;
}

static bool read_copy(const Stored *stored, char *to, size_t size, size_t *got, Failure *failure) {
    const File *copy = &stored->entry->copy;
    uint64_t total = 0;
    if (!file_size(copy, &total, failure))
        return false;
    *got = least(size, total - least(total, stored->size));
    return file_read_at(copy, stored->size, to, *got, failure);
}

static bool pull(Stream *stream, char *to, size_t size, size_t *got, Failure *failure) {
    Stored *stored = (Stored *)stream;
    const InputOptions *options = stored->options;
    InputEntry *entry = stored->entry;
    *got = 0;
    if (!cancel_check(options->cancel, failure))
        return false;
    if (entry->is_pipe && options->is_eager && !is_second_pass(options) && pauses(stored))
        return true;
    if (!(entry->is_pipe && is_second_pass(options)
              ? read_copy(stored, to, size, got, failure)
              : file_read_some(&stored->file, to, size, got, failure)))
        return false;
    if (stored->is_copied && !file_write(&entry->copy, to, *got, failure)) {
        failure_append(failure, "; filter keeps a pipe there, so choose another with --temp-dir");
        return false;
    }
    if (options->will_rewrite)
        sum(stored, to, *got);
    stored->size += *got;
    stream->is_drained = *got == 0;
    return true;
}

/* Standard input that is all of a regular file can serve as its own copy. */
static bool open_copy(Stored *stored, Failure *failure) {
    File *copy = &stored->entry->copy;
    int descriptor = stored->file.descriptor;
    struct stat status;
    file_drop(copy);
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0 &&
        lseek(descriptor, 0, SEEK_CUR) == 0) {
        *copy = (File){fcntl(descriptor, F_DUPFD_CLOEXEC, 0), false, stored->file.name, NULL};
        copy->is_open = copy->descriptor >= 0;
    }
    stored->is_copied = !copy->is_open;
    return copy->is_open || file_open_temporary(copy, stored->options->temp_dir, failure);
}

static bool open_pipe(Stored *stored, Failure *failure) {
    const InputOptions *options = stored->options;
    InputEntry *entry = stored->entry;
    stored->is_borrowed = strcmp(entry->path, "-") == 0;
    if (stored->is_borrowed)
        stored->file = (File){STDIN_FILENO, true, entry_title(entry), NULL};
    /* Without O_NONBLOCK, opening a named pipe waits for its writer and cannot be cancelled. */
    else if (!file_open(&stored->file, input_entry_location(entry), O_RDONLY | O_NONBLOCK, failure))
        return false;
    static const Cancel never;
    stored->file.cancel = options->cancel ? options->cancel : &never;
#ifdef F_SETPIPE_SZ
    /* Lets the writer run ahead while a batch is worked on. A refusal only costs time. */
    (void)fcntl(stored->file.descriptor, F_SETPIPE_SZ, (int)MIB);
#endif
    return !options->will_rewrite || open_copy(stored, failure);
}

bool stored_open(Stored *stored, InputEntry *entry, const InputOptions *options, Failure *failure) {
    stream_begin(&stored->stream, pull, entry_title(entry));
    stored->options = options;
    stored->entry = entry;
    stored->size = stored->checksum = 0;
    stored->has_paused = stored->is_borrowed = stored->is_copied = false;
    if (!entry->is_pipe)
        return file_open(&stored->file, input_entry_location(entry), O_RDONLY, failure);
    if (!is_second_pass(options))
        return open_pipe(stored, failure);
    return entry->copy.is_open ||
           fail(failure, FAILURE_USAGE, "%s cannot be read a second time; save it to a file first",
                entry_title(entry));
}

void stored_describe(const Stored *stored, Unit *unit) {
    struct stat status;
    bool is_known = !stored->entry->is_pipe && fstat(stored->file.descriptor, &status) == 0;
    unit->mode = is_known ? status.st_mode & 0777 : 0644;
    unit->modified = is_known ? status.st_mtime : 0;
}

bool entry_has_changed(const InputEntry *entry, Failure *failure) {
    return fail(failure, FAILURE_INPUT,
                "%s: changed while it was being filtered; run again once nothing writes to it",
                entry_title(entry));
}

static bool settle_trace(Stored *stored, Failure *failure) {
    if (!stream_drain(&stored->stream, failure))
        return false;
    InputTrace *trace = &stored->entry->trace;
    uint64_t checksum = hash_bytes(stored->block, stored->size % CHECKSUM_BLOCK, stored->checksum);
    if (is_second_pass(stored->options))
        return (trace->size == stored->size && trace->checksum == checksum) ||
               entry_has_changed(stored->entry, failure);
    trace->size = stored->size;
    trace->checksum = checksum;
    return true;
}

bool stored_finish(Stored *stored, Failure *failure) {
    bool ok = !stored->options->will_rewrite || settle_trace(stored, failure);
    stored_close(stored);
    return ok;
}

void stored_close(Stored *stored) {
    if (stored->is_borrowed)
        stored->file.is_open = false;
    file_drop(&stored->file);
}
