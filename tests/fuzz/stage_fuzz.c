/* The files of a staged run. An input picks one file of a sound work folder by its first byte, and
 * changes it: each further three bytes are a place, counted from the start if it is even and from
 * the end if it is odd, and what to XOR there. The file is given true checksums, so that the change
 * reaches the parsers. No later step may crash on it. */
#include "dedup.h"
#include "store/paged_file.h"

#include <stdio.h>
#include <unistd.h>

static const char *const NAMES[] = {"plan", "sketch-0", "sketch-1", "edges-0", "outcome", "a", "b"};

enum { WORK_FILES = 5, FIRST_REDONE = 3 };

static Failure failure;
static char folder[32];
static Buffer sound[WORK_FILES];

static void require(bool holds, const char *message) {
    if (!holds) {
        (void)fprintf(stderr, "%s\n", message);
        abort();
    }
}

static const char *path_of(size_t file) {
    static char path[64];
    (void)snprintf(path, sizeof path, "%s/%s", folder, NAMES[file]);
    return path;
}

static int discard(void *context, const char *bytes, size_t size) {
    (void)context, (void)bytes, (void)size;
    return 0;
}

static int touch(void *total, const dedup_match *match) {
    for (size_t i = 0; i < match->b->id_size; i++)
        *(unsigned *)total += (uint8_t)match->b->id[i];
    return 0;
}

/* Returns how many of the steps succeeded. */
static int run_steps(bool sketches) {
    unsigned total = 0;
    dedup_job *job = dedup_job_new();
    require(job && dedup_job_set(job, "threads", "1") == DEDUP_OK, "cannot make a job");
    dedup_job_on_output(job, discard, NULL);
    dedup_job_on_match(job, touch, &total);
    int succeeded = 0;
    for (uint64_t shard = 0; sketches && shard < 2; shard++)
        succeeded += dedup_stage_sketch(job, folder, shard) == DEDUP_OK;
    succeeded += dedup_stage_write(job, folder, 1) == DEDUP_OK;
    succeeded += dedup_stage_match(job, folder, 0) == DEDUP_OK;
    succeeded += dedup_stage_cluster(job, folder) == DEDUP_OK;
    succeeded += dedup_stage_write(job, folder, 1) == DEDUP_OK;
    dedup_job_free(job);
    return succeeded;
}

static void clean_up(void) {
    for (size_t file = 0; file < COUNT_OF(NAMES); file++)
        (void)unlink(path_of(file));
    (void)rmdir(folder);
}

static void make_sound_folder(void) {
    static const char *const options[][2] = {
        {"bands", "4"},  {"rows", "2"},       {"ngram", "1"},        {"parts", "1"},
        {"shards", "2"}, {"keep", "longest"}, {"linkage", "direct"}, {"input-format", "lines"}};
    (void)snprintf(folder, sizeof folder, "%s/dedup-XXXXXX",
                   access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp");
    dedup_job *job = dedup_job_new();
    require(mkdtemp(folder) && atexit(clean_up) == 0 && job, "cannot set up");
    for (size_t i = 0; i < COUNT_OF(options); i++)
        require(dedup_job_set(job, options[i][0], options[i][1]) == DEDUP_OK, options[i][0]);
    for (size_t file = WORK_FILES; file < COUNT_OF(NAMES); file++) {
        FILE *input = fopen(path_of(file), "w");
        require(input && fputs("a b c d\nx y\na b c d e\n...\n", input) >= 0 &&
                    fclose(input) == 0 && dedup_job_add_path(job, path_of(file)) == DEDUP_OK,
                "cannot write an input");
    }
    require(dedup_stage_plan(job, folder) == DEDUP_OK && run_steps(true) == 5, "a sound run fails");
    dedup_job_free(job);
    for (size_t file = 0; file < WORK_FILES; file++) {
        Paged paged;
        require(paged_open(&paged, path_of(file), &failure) &&
                    paged_load(&paged, 0, paged.size, &sound[file], &failure),
                failure.message);
        paged_close(&paged);
    }
}

static void write_changed(size_t file, const uint8_t *changes, size_t size) {
    size_t length = sound[file].size;
    char *contents = memory_copy(sound[file].data, length, &failure);
    require(contents, failure.message);
    for (size_t i = 0; i + 3 <= size; i += 3) {
        size_t place = (size_t)(changes[i] | changes[i + 1] << 8) / 2 % length;
        char *byte = contents + (changes[i] % 2 ? length - 1 - place : place);
        *byte = (char)(*byte ^ changes[i + 2]);
    }
    PagedWriter writer;
    require(paged_create(&writer, path_of(file), &failure) &&
                paged_write(&writer, contents, length, &failure) &&
                paged_publish(&writer, &failure),
            failure.message);
    paged_writer_free(&writer);
    free(contents);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (!*folder)
        make_sound_folder();
    if (size == 0)
        return 0;
    size_t chosen = data[0] % WORK_FILES;
    for (size_t file = 0; file < WORK_FILES; file++) {
        if (file > chosen && file >= FIRST_REDONE)
            (void)unlink(path_of(file));
        else
            write_changed(file, data + 1, file == chosen ? size - 1 : 0);
    }
    int succeeded = run_steps(chosen == 0);
    require(size > 3 || succeeded >= 3, "an unchanged folder fails");
    return 0;
}
