#include "base/draft.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

static size_t folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

/* Unique among the drafts of all processes, on all machines that share the folder. */
static bool choose_hidden_name(Draft *draft, Failure *failure) {
    draft->hidden = memory_printf(failure, "%.*s.dedup-%x-%llx-%llx.part",
                                  (int)folder_length(draft->target), draft->target,
                                  (unsigned)getpid(), (unsigned long long)(clock_seconds() * 1e9),
                                  (unsigned long long)(uintptr_t)draft->target);
    return draft->hidden != NULL;
}

static bool open_nameless(Draft *draft) {
#ifdef O_TMPFILE
    /* Naming it later goes through /proc. */
    if (access("/proc/self/fd", X_OK) != 0)
        return false;
    size_t length = folder_length(draft->hidden);
    char saved = draft->hidden[length + 1];
    draft->hidden[length + 1] = '\0'; /* leaves "folder/." */
    draft->file.descriptor = open(draft->hidden, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    draft->hidden[length + 1] = saved;
#endif
    return draft->file.descriptor >= 0;
}

bool draft_open(Draft *draft, const char *path, Failure *failure) {
    *draft = (Draft){.name = memory_copy(path, strlen(path), failure)};
    if (!draft->name)
        return false;
    struct stat old;
    bool exists = stat(path, &old) == 0;
    draft->is_direct = exists && !S_ISREG(old.st_mode);
    if (draft->is_direct)
        return file_open(&draft->file, draft->name, O_WRONLY, failure);
    draft->target = exists ? realpath(path, NULL) : memory_copy(path, strlen(path), failure);
    if (!draft->target)
        return exists && fail_system(failure, errno, "%s", path);
    if (!choose_hidden_name(draft, failure))
        return false;
    draft->file = (File){.descriptor = -1, .name = draft->name};
    if (!open_nameless(draft)) {
        draft->file.descriptor = open(draft->hidden, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (draft->file.descriptor < 0)
            return fail_system(failure, errno, "%s: cannot create", path);
        draft->is_named = true;
    }
    draft->file.is_open = true;
    if (exists) /* some file systems have no permissions to set */
        (void)fchmod(draft->file.descriptor, old.st_mode & 0777);
    return true;
}

bool draft_finish(Draft *draft, Failure *failure) {
    if (!draft->file.is_open || draft->is_direct)
        return file_close(&draft->file, failure);
    if (!file_sync(&draft->file, failure))
        return false;
    if (!draft->is_named) {
        char link[48];
        (void)snprintf(link, sizeof link, "/proc/self/fd/%d", draft->file.descriptor);
        if (linkat(AT_FDCWD, link, AT_FDCWD, draft->hidden, AT_SYMLINK_FOLLOW) != 0)
            return fail_system(failure, errno, "%s: cannot create", draft->name);
        draft->is_named = true;
    }
    return file_close(&draft->file, failure);
}

bool draft_publish(Draft *draft, Failure *failure) {
    if (!draft_finish(draft, failure))
        return false;
    if (draft->is_named && !file_rename(draft->hidden, draft->target, failure))
        return false;
    draft->is_named = false;
    return true;
}

void draft_free(Draft *draft) {
    file_drop(&draft->file);
    if (draft->is_named)
        (void)unlink(draft->hidden);
    free(draft->name);
    free(draft->target);
    free(draft->hidden);
    *draft = (Draft){0};
}
