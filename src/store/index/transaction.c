#include "store/index/transaction.h"

#include "store/index/merge.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FIRST_SEGMENT = 1, MAX_LOCK_ATTEMPTS = 100, LOCK_POLL_MILLISECONDS = 20 };

/* ---- The folder ---- */

/* Returns the number in a segment file's name, or 0 for any other file. */
static uint64_t segment_number(const char *name) {
    size_t digits = strspn(name, "0123456789");
    return strcmp(name + digits, SEGMENT_SUFFIX) == 0 ? strtoull(name, NULL, 10) : 0;
}

static bool is_unfinished(const char *name) {
    return fnmatch(".dedup-*.part", name, 0) == 0;
}

/* A folder with no manifest may hold only what a first add leaves when it is killed. */
static bool check_vacant(const char *folder, Failure *failure) {
    DIR *listing = opendir(folder);
    if (!listing)
        return fail_system(failure, errno, "%s: cannot make an index there", folder);
    bool is_vacant = true;
    errno = 0;
    for (const struct dirent *entry; is_vacant && (entry = readdir(listing));)
        is_vacant = entry->d_name[0] == '.' || segment_number(entry->d_name) == FIRST_SEGMENT;
    int code = errno;
    (void)closedir(listing);
    if (is_vacant && code)
        return fail_system(failure, code, "%s: cannot read", folder);
    return is_vacant || index_has_file(folder, INDEX_MANIFEST_NAME) ||
           fail(failure, FAILURE_INPUT,
                "%s: holds files but no index; name a new or empty folder, before the inputs",
                folder);
}

static bool prepare_folder(IndexTransaction *transaction, const char *folder, Failure *failure) {
    if (index_has_file(folder, INDEX_MANIFEST_NAME))
        return true;
    if (!transaction->may_create)
        return index_fail_missing(folder, failure);
    transaction->made_folder = mkdir(folder, 0777) == 0;
    if (transaction->made_folder)
        return true;
    return errno == EEXIST ? check_vacant(folder, failure)
                           : fail_system(failure, errno, "%s: cannot create", folder);
}

/* So that the names in it last through a loss of power. */
static bool sync_folder(const char *folder, Failure *failure) {
    File file;
    bool ok =
        file_open(&file, folder, O_RDONLY | O_DIRECTORY, failure) && file_sync(&file, failure);
    file_drop(&file);
    return ok;
}

static bool is_garbage(const IndexTransaction *transaction, const char *name) {
    uint64_t number = segment_number(name);
    if (number == 0)
        return is_unfinished(name);
    if (!transaction->is_committed)
        return number >= transaction->first_number;
    const Manifest *manifest = &transaction->index.manifest;
    for (size_t i = 0; i < manifest->segment_count; i++)
        if (manifest->segments[i].number == number)
            return false;
    return true;
}

/* Deletes unfinished files, and segments that the manifest does not name. One that cannot be
 * deleted harms nothing, and the next change tries again. */
static void sweep(const IndexTransaction *transaction) {
    DIR *listing = opendir(transaction->index.folder);
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (is_garbage(transaction, entry->d_name))
            (void)unlinkat(dirfd(listing), entry->d_name, 0);
    (void)closedir(listing);
}

/* ---- The lock ---- */

#define LOCK_ADVICE                                                                                \
    "change the index on a local disk and copy its folder here, where queries need no lock"

static bool cannot_lock(const IndexTransaction *transaction, int code, Failure *failure) {
    failure_set_system(failure, code, "%s: cannot lock", transaction->lock_path);
    if (code != ENOLCK && code != ENOSYS && code != EOPNOTSUPP && code != EINVAL)
        return false;
    if (transaction->made_folder)
        (void)unlink(transaction->lock_path); /* so that the folder can go too */
    failure_append(failure, "; this file system lacks flock: mount it with that (on Lustre, -o "
                            "flock), or " LOCK_ADVICE);
    return false;
}

static bool wait_for_lock(IndexTransaction *transaction, Failure *failure) {
    for (bool has_waited = false; flock(transaction->lock.descriptor, LOCK_EX | LOCK_NB) != 0;) {
        if (errno != EWOULDBLOCK && errno != EINTR)
            return cannot_lock(transaction, errno, failure);
        if (!has_waited)
            transaction->on_wait(transaction->context);
        has_waited = true;
        (void)poll(NULL, 0, LOCK_POLL_MILLISECONDS);
        if (!cancel_check(transaction->threads.cancel, failure))
            return false;
    }
    return true;
}

/* A first add that fails takes its lock file away, and whoever waited on that starts again. Some
 * file systems count no links to any file, so the path is asked too whether it leads to this one.
 */
static bool take_lock(IndexTransaction *transaction, const char *folder, Failure *failure) {
    transaction->lock_path = memory_printf(failure, "%s/" INDEX_LOCK_NAME, folder);
    for (int attempt = 0; attempt < MAX_LOCK_ATTEMPTS; attempt++) {
        file_drop(&transaction->lock);
        if (!transaction->lock_path || !prepare_folder(transaction, folder, failure) ||
            !file_open(&transaction->lock, transaction->lock_path, O_RDWR | O_CREAT, failure) ||
            !wait_for_lock(transaction, failure))
            return false;
        struct stat locked;
        struct stat named;
        if (fstat(transaction->lock.descriptor, &locked) != 0)
            return fail_system(failure, errno, "%s", transaction->lock_path);
        if (locked.st_nlink > 0 ||
            (stat(transaction->lock_path, &named) == 0 && is_same_file(&locked, &named)))
            return true;
    }
    return fail(failure, FAILURE_SYSTEM,
                "%s: cannot lock: the file was gone each of the %d times that it was locked; stop "
                "whatever deletes it, or " LOCK_ADVICE,
                transaction->lock_path, MAX_LOCK_ATTEMPTS);
}

/* ---- The change ---- */

bool transaction_begin(IndexTransaction *transaction, const char *folder, Failure *failure) {
    transaction->index.folder = folder;
    if (!take_lock(transaction, folder, failure))
        return false;
    transaction->is_new = transaction->may_create && !index_has_file(folder, INDEX_MANIFEST_NAME);
    if (transaction->is_new)
        transaction->index.manifest.next_number = FIRST_SEGMENT;
    else if (!index_open(&transaction->index, folder, failure))
        return false;
    transaction->first_number = transaction->index.manifest.next_number;
    transaction->may_sweep = true;
    return true;
}

/* Replaces the segments from `first` with one built from the source, or none if it is empty. */
static bool replace_segments(IndexTransaction *transaction, size_t first,
                             const SegmentSource *source, Failure *failure) {
    Index *index = &transaction->index;
    Manifest *manifest = &index->manifest;
    bool is_empty = source->tombstones.count == 0 &&
                    (source->count == 0 || !memchr(source->is_dropped, false, source->count));
    SegmentName name = {.number = manifest->next_number};
    if (!is_empty) {
        char *path = segment_path(index->folder, manifest->next_number++, failure);
        bool ok = path && segment_build(path, &manifest->plan, source, transaction->threads,
                                        transaction->memory, &name.digest, failure);
        free(path);
        if (!ok || !RESERVE(manifest->segments, manifest->segment_capacity, first + 1, failure))
            return false;
        manifest->segments[first] = name;
    }
    manifest->segment_count = first + !is_empty;
    index_pop_segments(index, first);
    return is_empty || index_push_segment(index, name, failure);
}

static uint64_t most_documents(const IndexTransaction *transaction) {
    return least(transaction->memory / SEGMENT_BUILD_BYTES, SEGMENT_MAX_DOCUMENTS);
}

bool transaction_admits(const IndexTransaction *transaction, uint64_t documents, Failure *failure) {
    uint64_t most = most_documents(transaction);
    return documents <= most ||
           fail(failure, FAILURE_MEMORY,
                "%s: one add can take %" PRIu64 " documents, not %" PRIu64 "; add them in parts%s",
                transaction->index.folder, most, documents,
                most < SEGMENT_MAX_DOCUMENTS ? ", or raise --memory" : "");
}

static bool merge_if_due(IndexTransaction *transaction, Failure *failure) {
    Merge merge;
    bool ok = merge_plan(&merge, &transaction->index, most_documents(transaction), failure) &&
              (merge.first == transaction->index.segment_count ||
               replace_segments(transaction, merge.first, &merge.source, failure));
    merge_free(&merge);
    return ok;
}

bool transaction_commit(IndexTransaction *transaction, const SegmentSource *source,
                        Failure *failure) {
    Index *index = &transaction->index;
    transaction->is_committed =
        replace_segments(transaction, index->segment_count, source, failure) &&
        merge_if_due(transaction, failure) && sync_folder(index->folder, failure) &&
        manifest_publish(&index->manifest, index->folder, failure);
    if (!transaction->is_committed)
        return false;
    /* If a loss of power could bring the old manifest back, its segments must stay. */
    transaction->may_sweep = sync_folder(index->folder, failure);
    return transaction->may_sweep;
}

void transaction_end(IndexTransaction *transaction) {
    if (transaction->may_sweep)
        sweep(transaction);
    if (transaction->is_new && !transaction->is_committed)
        (void)unlink(transaction->lock_path);
    if (transaction->made_folder && !transaction->is_committed)
        (void)rmdir(transaction->index.folder);
    /* Closing alone would leave it locked by any child that was forked meanwhile. */
    if (transaction->lock.is_open)
        (void)flock(transaction->lock.descriptor, LOCK_UN);
    file_drop(&transaction->lock);
    free(transaction->lock_path);
    index_close(&transaction->index);
}
