/* The files of an index. An input is the contents of a manifest and its segments, each after its
 * 16-bit size. They are given true checksums and digests, so that a mutation reaches the parsers.
 * No command may crash on them, and every command must work on an index that passes the check. */
#include "dedup.h"
#include "store/index/segment.h"

#include <dirent.h>
#include <stdio.h>
#include <unistd.h>

enum { MAX_SEGMENTS = 4, SEGMENT_NAMES_AT = 104 };

/* The saved inputs hold these documents too, under the ids 0, 1 and so on. */
static const char *const TEXTS[] = {"a b c d", "a b c d e", "a b c d", "", "x y", "p q r"};

static void require(bool holds, const char *message) {
    if (!holds) {
        (void)fprintf(stderr, "%s\n", message);
        abort();
    }
}

static Slice take_contents(Slice *input) {
    uint16_t size = 0;
    size_t head = least(sizeof size, input->size);
    memcpy(&size, input->data, head);
    Slice contents = {input->data + head, least(size, input->size - head)};
    *input = (Slice){contents.data + contents.size, input->size - head - contents.size};
    return contents;
}

/* Takes the path, and returns the digest. */
static uint64_t write_file(char *path, Slice contents, Failure *failure) {
    PagedWriter writer;
    require(path && paged_create(&writer, path, failure) &&
                paged_write(&writer, contents.data, contents.size, failure) &&
                paged_publish(&writer, failure),
            failure->message);
    uint64_t digest = writer.digest;
    paged_writer_free(&writer);
    free(path);
    return digest;
}

static void write_index(const char *folder, Slice input) {
    Failure failure;
    Slice contents = take_contents(&input);
    char *manifest = memory_copy(contents.data, contents.size, &failure);
    require(manifest, failure.message);
    for (size_t i = 0; i < MAX_SEGMENTS && input.size; i++) {
        size_t at = SEGMENT_NAMES_AT + i * sizeof(SegmentName);
        if (at + sizeof(SegmentName) > contents.size)
            break;
        char *path = segment_path(folder, load64(manifest + at), &failure);
        store64(manifest + at + offsetof(SegmentName, digest),
                write_file(path, take_contents(&input), &failure));
    }
    write_file(memory_printf(&failure, "%s/" INDEX_MANIFEST_NAME, folder),
               (Slice){manifest, contents.size}, &failure);
    free(manifest);
}

static void remove_index(const char *folder) {
    DIR *listing = opendir(folder);
    require(listing, "cannot list the index");
    for (const struct dirent *entry; (entry = readdir(listing));)
        (void)unlinkat(dirfd(listing), entry->d_name, 0);
    require(closedir(listing) == 0 && rmdir(folder) == 0, "cannot remove the index");
}

/* It starts again once it has ended, so that one job can run several commands. */
static int give_texts(void *context, dedup_batch *batch) {
    bool *has_given = context;
    for (size_t i = 0; !*has_given && i < COUNT_OF(TEXTS); i++)
        (void)dedup_batch_add(batch, TEXTS[i], strlen(TEXTS[i]), NULL, 0, NULL, 0);
    *has_given = !*has_given;
    return 0;
}

static int discard(void *context, const char *bytes, size_t size) {
    (void)context, (void)bytes, (void)size;
    return 0;
}

static void expect(const dedup_job *job, dedup_status status, bool is_sound) {
    require(status == DEDUP_OK || (!is_sound && status == DEDUP_ERROR_INPUT), dedup_job_error(job));
}

static void run_commands(dedup_job *against, dedup_job *job, const char *folder) {
    bool is_sound = dedup_index_check(job, folder) == DEDUP_OK;
    if (dedup_index_info(job, folder) != DEDUP_OK) {
        require(!is_sound, dedup_job_error(job));
        return;
    }
    expect(against, dedup_find(against), is_sound);
    expect(job, dedup_query(job, folder), is_sound);
    expect(job, dedup_index_remove(job, folder, (const char *[]){"0", "4"}, NULL, 2), is_sound);
    expect(job, dedup_index_add(job, folder), is_sound);
    expect(job, dedup_index_check(job, folder), is_sound);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    /* In memory where there is such a folder, as every file is flushed. */
    char folder[64];
    (void)snprintf(folder, sizeof folder, "%s/dedup-fuzz-XXXXXX",
                   access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp");
    require(mkdtemp(folder), "cannot make a folder");
    write_index(folder, (Slice){(const char *)data, size});
    dedup_job *jobs[2];
    bool has_given[2] = {false, false};
    for (size_t i = 0; i < COUNT_OF(jobs); i++) {
        jobs[i] = dedup_job_new();
        require(jobs[i] && dedup_job_set(jobs[i], "threads", "1") == DEDUP_OK &&
                    dedup_job_set(jobs[i], "memory", "64M") == DEDUP_OK &&
                    dedup_job_add_source(jobs[i], NULL, give_texts, &has_given[i]) == DEDUP_OK,
                "cannot make a job");
        dedup_job_on_output(jobs[i], discard, NULL);
    }
    expect(jobs[0], dedup_job_set(jobs[0], "against", folder), true);
    run_commands(jobs[0], jobs[1], folder);
    dedup_job_free(jobs[0]);
    dedup_job_free(jobs[1]);
    remove_index(folder);
    return 0;
}
