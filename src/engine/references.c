#include "engine/references.h"

#include "engine/index_options.h"
#include "hash/buckets.h"
#include "input/walk.h"

#include <errno.h>
#include <limits.h>
#include <sys/stat.h>

#define DROPPED SIZE_MAX

bool reference_is_index(const InputArgument *reference) {
    return !reference->source && index_exists(reference->name);
}

/* Sets `leader` to the index that settles the plan: the first, or the first with --tokens auto if
 * that has words. With no index it is past the last reference. */
static bool choose_leader(const Arguments *references, size_t *leader, Failure *failure) {
    *leader = references->count;
    for (size_t i = 0; i < references->count; i++) {
        if (!reference_is_index(&references->items[i]))
            continue;
        Index index;
        bool ok = index_open(&index, references->items[i].name, failure);
        TokenMode tokens = index.manifest.plan.tokens;
        index_close(&index);
        if (*leader == references->count || tokens == TOKENS_AUTO)
            *leader = i;
        if (!ok || tokens != TOKENS_WORDS)
            return ok;
    }
    return true;
}

static bool tie_to_index(Config *config, const char *folder, bool leads, Failure *failure) {
    Index index;
    bool ok = index_open(&index, folder, failure) &&
              index_guard_outputs(config->job, &index, failure) &&
              (leads ? index_plan_adopt(config, &index, failure)
                     : index_plan_confirm(config, &index, failure));
    if (ok) {
        index_plan_warn_of_misses(config, &index);
        index_plan_warn_of_tokens(config, &index);
        index_plan_note_html_reader(config, &index);
    }
    index_close(&index);
    return ok;
}

bool references_adopt_plan(Config *config, Failure *failure) {
    const Arguments *references = &config->job->references;
    size_t leader = 0;
    bool ok = choose_leader(references, &leader, failure) &&
              (leader == references->count ||
               tie_to_index(config, references->items[leader].name, true, failure));
    for (size_t i = 0; ok && i < references->count; i++)
        if (i != leader && reference_is_index(&references->items[i]))
            ok = tie_to_index(config, references->items[i].name, false, failure);
    return ok;
}

/* Sets `key` to a hash of device and inode, or 0 for what is no file. */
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

/* Returns how many folders deep an entry lies within its argument. */
static size_t depth_of(const InputEntry *entry) {
    size_t depth = entry->in_folder;
    for (const char *at = entry->path + entry->root; depth > 0 && *at; at++)
        depth += *at == '/' && at > entry->path + entry->root;
    return depth;
}

/* Drops one of two entries that have the same inode, unless they are two hard links. */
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

static bool share_out_files(Dataset *data, Failure *failure) {
    Buckets files = {0};
    bool ok = true;
    uint64_t key = 0;
    for (size_t i = 0; ok && i < data->references.count; i++)
        ok = find_key(&data->references.entries[i], &key, failure) &&
             buckets_add(&files, key, failure);
    for (size_t i = 0; ok && i < data->inputs.count; i++) {
        InputEntry *input = &data->inputs.entries[i];
        ok = find_key(input, &key, failure);
        for (uint64_t item = key ? buckets_first(&files, key) : BUCKETS_END;
             ok && item != BUCKETS_END; item = files.next[item])
            ok = settle_overlap(input, &data->references.entries[item], failure);
    }
    buckets_free(&files);
    remove_dropped(&data->inputs);
    remove_dropped(&data->references);
    return ok;
}

/* The options of references say nothing without them, and an index is not read from records. */
static bool check_options(Job *job, size_t indexes, Failure *failure) {
    static const char *const names[] = {"against-format", "against-text-field", "against-id-field"};
    size_t count = job->references.count;
    if (count == 0 && job->settings.only_against)
        return fail(failure, FAILURE_USAGE,
                    "--only-against leaves nothing to compare without references; add --against");
    for (size_t i = 0; count == indexes && i < COUNT_OF(names); i++) {
        if (!settings_has(&job->settings, names[i]))
            continue;
        if (count == 0)
            return fail(failure, FAILURE_USAGE, "--%s is for references; add --against", names[i]);
        job_warn(job, "--%s has no effect on an index, whose documents are read already", names[i]);
    }
    return true;
}

/* Each entry keeps its argument's place among all the references. */
bool references_list(const Config *config, Dataset *data, Failure *failure) {
    const Arguments *all = &config->job->references;
    InputArgument *plain = memory_new(all->count, sizeof *plain, failure);
    size_t *places = plain ? memory_new(all->count, sizeof *places, failure) : NULL;
    size_t count = 0;
    InputOptions options = input_options_for(&config->input, ROLE_REFERENCE);
    for (size_t i = 0; places && i < all->count; i++) {
        if (!reference_is_index(&all->items[i])) {
            places[count] = i;
            plain[count++] = all->items[i];
        }
    }
    bool ok = places && check_options(config->job, all->count - count, failure) &&
              (count == 0 || input_list_build(&data->references, plain, count, &options, failure));
    for (size_t i = 0; ok && i < data->references.count; i++)
        data->references.entries[i].argument = places[data->references.entries[i].argument];
    free(plain);
    free(places);
    return ok && (data->references.count == 0 || share_out_files(data, failure));
}
