#include "engine/references.h"

#include "engine/index_import.h"
#include "hash/buckets.h"
#include "ingest/pipeline.h"
#include "input/walk.h"

#include <errno.h>
#include <limits.h>
#include <sys/stat.h>

/* References are ordered by argument, then by entry. */
enum { ARGUMENT_SHIFT = 40 };

#define DROPPED SIZE_MAX

/* A hash of device and inode, or 0 for what is no file. */
static bool find_key(const InputEntry *entry, uint64_t *key, Failure *failure) {
    struct stat status;
    *key = 0;
    if (entry->source || entry->is_pipe)
        return true;
    if (stat(entry->path, &status) != 0)
        return fail_system(failure, errno, "%s", entry->path);
    *key = hash_mix(hash_mix(status.st_dev + HASH_GOLDEN) ^ status.st_ino);
    return true;
}

/* The steps from its argument down to it. */
static size_t depth_of(const InputEntry *entry) {
    size_t depth = entry->in_folder;
    for (const char *at = entry->path + entry->root; depth > 0 && *at; at++)
        depth += *at == '/' && at > entry->path + entry->root;
    return depth;
}

/* Of two entries with one inode. Two hard links are two documents. */
static bool settle_overlap(InputEntry *input, InputEntry *reference, Failure *failure) {
    char paths[2][PATH_MAX];
    if (!realpath(input->path, paths[0]) || !realpath(reference->path, paths[1]))
        return fail_system(failure, errno, "%s", input->path);
    if (strcmp(paths[0], paths[1]) != 0)
        return true;
    if (depth_of(input) == depth_of(reference))
        return fail(failure, FAILURE_USAGE,
                    "%s: is both an input and a reference, so it would be its own duplicate; give "
                    "--against other documents",
                    input->path);
    (depth_of(input) > depth_of(reference) ? input : reference)->argument = DROPPED;
    return true;
}

static void remove_dropped(InputList *list) {
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        if (list->entries[i].argument == DROPPED)
            free(list->entries[i].path);
        else
            list->entries[kept++] = list->entries[i];
    }
    list->count = kept;
}

static bool share_out_files(Run *run, Failure *failure) {
    Buckets files = {0};
    bool ok = true;
    uint64_t key = 0;
    for (size_t i = 0; ok && i < run->references.count; i++)
        ok = find_key(&run->references.entries[i], &key, failure) &&
             buckets_add(&files, key, failure);
    for (size_t i = 0; ok && i < run->inputs.count; i++) {
        InputEntry *input = &run->inputs.entries[i];
        ok = find_key(input, &key, failure);
        for (uint64_t item = key ? buckets_first(&files, key) : BUCKETS_END;
             ok && item != BUCKETS_END; item = files.next[item])
            ok = settle_overlap(input, &run->references.entries[item], failure);
    }
    buckets_free(&files);
    remove_dropped(&run->inputs);
    remove_dropped(&run->references);
    return ok;
}

/* Each entry keeps its argument's place among all the references. */
bool references_list(Run *run, Failure *failure) {
    const Arguments *all = &run->job->references;
    InputArgument *plain = memory_new(all->count, sizeof *plain, failure);
    size_t *places = plain ? memory_new(all->count, sizeof *places, failure) : NULL;
    size_t count = 0;
    InputOptions options = input_options_for(&run->input, ROLE_REFERENCE);
    for (size_t i = 0; places && i < all->count; i++) {
        if (!reference_is_index(&all->items[i])) {
            places[count] = i;
            plain[count++] = all->items[i];
        }
    }
    bool ok = places &&
              (count == 0 || input_list_build(&run->references, plain, count, &options, failure));
    for (size_t i = 0; ok && i < run->references.count; i++)
        run->references.entries[i].argument = places[run->references.entries[i].argument];
    free(plain);
    free(places);
    return ok && (run->references.count == 0 || share_out_files(run, failure));
}

bool references_read(Run *run, Failure *failure) {
    InputOptions options = input_options_for(&run->input, ROLE_REFERENCE);
    InputList *list = &run->references;
    InputCounts counts = {0};
    const Arguments *arguments = &run->job->references;
    for (size_t argument = 0, first = 0, end = 0; argument < arguments->count;
         argument++, first = end) {
        while (end < list->count && list->entries[end].argument == argument)
            end++;
        BlockOrder order = {.is_reference = true, .run = (uint64_t)argument << ARGUMENT_SHIFT};
        size_t blocks = run->corpus.block_count;
        if (!ingest(run, (Intake){list, first, end - first, &options, order}, &counts, failure))
            return false;
        const InputArgument *reference = &arguments->items[argument];
        if (run->corpus.block_count == blocks && !reference_is_index(reference))
            job_warn(run->job, "--against %s: it holds no document, so nothing goes for its sake",
                     reference->name ? reference->name : "a source");
    }
    if (counts.damaged + counts.binary > 0)
        job_warn(run->job, "--against: %llu damaged records and %llu binary files were skipped",
                 (unsigned long long)counts.damaged, (unsigned long long)counts.binary);
    return true;
}

bool references_import(Run *run, Failure *failure) {
    const Arguments *references = &run->job->references;
    for (size_t i = 0; i < references->count; i++)
        if (reference_is_index(&references->items[i]) &&
            !(against_import(run, i, (uint64_t)i << ARGUMENT_SHIFT, failure) &&
              corpus_number(&run->corpus, failure)))
            return false;
    return true;
}
