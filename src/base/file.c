#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CANCEL_POLL_MILLISECONDS = 100 };

bool file_open(File *file, const char *path, int flags, Failure *failure) {
    *file = (File){.name = path};
    do
        file->descriptor = open(path, flags | O_CLOEXEC, 0666);
    while (file->descriptor < 0 && errno == EINTR);
    file->is_open = file->descriptor >= 0;
    return file->is_open || fail_system(failure, errno, "%s", path);
}

bool file_open_temporary(File *file, const char *folder, Failure *failure) {
    *file = (File){.descriptor = -1, .name = folder};
#ifdef O_TMPFILE
    file->descriptor = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
#endif
    int code = 0;
    if (file->descriptor < 0) {
        char *pattern = memory_printf(failure, "%s/.dedup-XXXXXX", folder);
        if (!pattern)
            return false;
        file->descriptor = mkostemp(pattern, O_CLOEXEC);
        if (file->descriptor < 0 || unlink(pattern) != 0)
            code = errno;
        free(pattern);
    }
    file->is_open = file->descriptor >= 0;
    if (code == 0)
        return true;
    file_drop(file);
    failure_set_system(failure, code, "%s: cannot make a temporary file", folder);
    failure_append(failure, "; choose another folder with --temp-dir");
    return false;
}

/* Waits until the file is ready or the job is cancelled. It also serves a descriptor that was
 * inherited in non-blocking mode. */
static bool wait_until_ready(const File *file, short events, Failure *failure) {
    struct pollfd request = {.fd = file->descriptor, .events = events};
    while (cancel_check(file->cancel, failure)) {
        int ready = poll(&request, 1, CANCEL_POLL_MILLISECONDS);
        if (ready > 0)
            return true;
        if (ready < 0 && errno != EINTR)
            return fail_system(failure, errno, "%s: cannot wait", file->name);
    }
    return false;
}

bool file_read_some(const File *file, void *to, size_t size, size_t *got, Failure *failure) {
    for (bool wait = file->cancel != NULL;; wait = true) {
        if (wait && !wait_until_ready(file, POLLIN, failure))
            return false;
        ssize_t count = read(file->descriptor, to, least(size, GIB));
        if (count >= 0) {
            *got = (size_t)count;
            return true;
        }
        if (errno != EINTR && errno != EAGAIN)
            return fail_system(failure, errno, "%s: cannot read", file->name);
    }
}

bool file_read_at(const File *file, uint64_t offset, void *to, size_t size, Failure *failure) {
    for (size_t done = 0; done < size;) {
        ssize_t count = pread(file->descriptor, (char *)to + done, least(size - done, GIB),
                              (off_t)(offset + done));
        if (count == 0)
            return fail(failure, FAILURE_INPUT, "%s: cut short before byte %" PRIu64, file->name,
                        offset + size);
        if (count > 0)
            done += (size_t)count;
        else if (errno != EINTR)
            return fail_system(failure, errno, "%s: cannot read", file->name);
    }
    return true;
}

bool file_write(const File *file, const void *from, size_t size, Failure *failure) {
    bool wait = file->cancel != NULL;
    for (size_t done = 0; done < size;) {
        if (wait && !wait_until_ready(file, POLLOUT, failure))
            return false;
        ssize_t count = write(file->descriptor, (const char *)from + done, least(size - done, GIB));
        if (count >= 0)
            done += (size_t)count;
        else if (errno == EINTR || errno == EAGAIN)
            wait = true;
        else
            return fail_system(failure, errno, "%s: cannot write", file->name);
    }
    return true;
}

bool file_write_at(const File *file, uint64_t offset, const void *from, size_t size,
                   Failure *failure) {
    for (size_t done = 0; done < size;) {
        ssize_t count = pwrite(file->descriptor, (const char *)from + done, least(size - done, GIB),
                               (off_t)(offset + done));
        if (count >= 0)
            done += (size_t)count;
        else if (errno != EINTR)
            return fail_system(failure, errno, "%s: cannot write", file->name);
    }
    return true;
}

bool file_size(const File *file, uint64_t *size, Failure *failure) {
    struct stat status;
    if (fstat(file->descriptor, &status) != 0)
        return fail_system(failure, errno, "%s", file->name);
    *size = (uint64_t)status.st_size;
    return true;
}

bool file_sync(const File *file, Failure *failure) {
    /* EINVAL: a pipe or a device, which has nothing to make lasting. */
    return fsync(file->descriptor) == 0 || errno == EINVAL ||
           fail_system(failure, errno, "%s: cannot write", file->name);
}

bool file_rename(const char *from, const char *to, Failure *failure) {
    return rename(from, to) == 0 || fail_system(failure, errno, "%s: cannot put in place", to);
}

bool file_close(File *file, Failure *failure) {
    if (!file->is_open)
        return true;
    file->is_open = false;
    return close(file->descriptor) == 0 || errno == EINTR ||
           fail_system(failure, errno, "%s: cannot write", file->name);
}

void file_drop(File *file) {
    if (file->is_open)
        (void)close(file->descriptor);
    file->is_open = false;
}
