#include "engine/stage/load_plan.h"

#include "engine/job/output_guard.h"
#include "engine/steps/open.h"
#include "input/html/visible_text.h"

static bool apply_option(void *settings, const char *name, const char *value, Failure *failure) {
    return settings_set(settings, name, value, failure);
}

static bool damaged(const Stage *stage, Failure *failure) {
    return paged_damaged(&stage->file.paged, "its contents make no sense", failure);
}

static bool take_options(Stage *stage, Failure *failure) {
    Settings *settings = &stage->job->settings;
    for (const char *name; (name = take_string(&stage->file));) {
        const char *value = take_string(&stage->file);
        if (!value)
            return damaged(stage, failure);
        if (!settings_set(settings, name, value, failure))
            return false;
    }
    /* A plan decides results. It never says where they go. */
    if (!settings_prepare(settings, "stage plan", failure) ||
        !settings_each(&stage->own_settings, false, apply_option, settings, failure))
        return false;
    if (!settings_has(settings, "tokens"))
        settings->tokens = TOKENS_WORDS;
    settings->format = stage->own_settings.format;
    settings->log_format = stage->own_settings.log_format;
    return true;
}

static bool take_shingles(Stage *stage, PerfectSet *set, Failure *failure) {
    uint64_t count = take_count(&stage->file, 1);
    const uint64_t *shingles = take_words(&stage->file, count);
    HashSet distinct = {0};
    bool ok = (shingles || damaged(stage, failure)) && hash_set_reset(&distinct, count, failure) &&
              hash_set_add(&distinct, shingles, count, failure) &&
              perfect_build(set, distinct.members, distinct.count, failure);
    hash_set_free(&distinct);
    return ok;
}

static bool take_versions(Stage *stage) {
    const char *versions = take_string(&stage->file);
    if (!versions)
        return false;
    const char *reader = strstr(versions, PLAN_HTML_READER);
    size_t size = reader ? (size_t)(reader - versions) : strlen(versions);
    if (size >= sizeof stage->unicode_version)
        return false;
    memcpy(stage->unicode_version, versions, size);
    if (!reader || strtol(reader + strlen(PLAN_HTML_READER), NULL, 10) != HTML_READER_VERSION)
        stage->run.config.input.other_html_reader = stage->work;
    return true;
}

static bool take_recipe(Stage *stage, Failure *failure) {
    WorkFile *file = &stage->file;
    Run *run = &stage->run;
    if (!take_options(stage, failure) ||
        !config_init(&run->config, stage->job, stage->job->settings.threshold, failure))
        return false;
    run->data.threads = run->config.threads;
    bool has_versions = take_versions(stage);
    Banding banding = {take_number(file), 0};
    banding.rows = take_number(file);
    if (!has_versions || banding.bands > MAX_HASHES || banding.rows > MAX_HASHES ||
        banding.bands * banding.rows > MAX_HASHES ||
        (banding.bands * banding.rows == 0) != (run->config.plan.banding.bands == 0))
        return damaged(stage, failure);
    run->config.plan.banding = banding;
    bool ok = take_shingles(stage, &run->config.plan.ignored, failure) &&
              (!stage->job->settings.ignore_common ||
               take_shingles(stage, &run->config.plan.common, failure));
    stage->recipe = hash_bytes(file->table.data, file->at, 0);
    return ok;
}

/* A source callback that always fails. It stands in for an in-memory source until the sketch step
 * binds the real one. */
static int absent_source(void *context, InputBatch *batch) {
    (void)context, (void)batch;
    return 1;
}

static bool take_entry(Stage *stage, const char *directory, InputEntry *entry, Failure *failure) {
    const char *path = take_string(&stage->file);
    entry->argument = take_number(&stage->file);
    entry->root = take_number(&stage->file);
    uint64_t flags = take_number(&stage->file);
    entry->in_folder = flags & ENTRY_IN_FOLDER;
    entry->source = flags & ENTRY_IS_SOURCE ? absent_source : NULL;
    if (entry->argument >= stage->job->inputs.count || entry->root > (path ? strlen(path) : 0) ||
        (!entry->source && (!path || !*path || strcmp(path, "-") == 0)))
        return damaged(stage, failure);
    if (!path)
        return true;
    entry->path = memory_copy(path, strlen(path), failure);
    if (!entry->path || *path == '/')
        return entry->path != NULL;
    entry->location = memory_printf(failure, "%s/%s", directory, path);
    return entry->location != NULL;
}

static bool take_inputs(Stage *stage, Failure *failure) {
    WorkFile *file = &stage->file;
    const char *directory = take_string(file);
    if (!directory)
        return damaged(stage, failure);
    Arguments *arguments = &stage->job->inputs;
    arguments->count = take_count(file, 1);
    arguments->items = memory_zeroed(arguments->count, sizeof *arguments->items, failure);
    if (!arguments->items)
        return false;
    for (size_t i = 0; i < arguments->count; i++)
        arguments->items[i].name = (char *)take_string(file);
    InputList *list = &stage->run.data.inputs;
    list->capacity = take_count(file, ENTRY_WORDS + STAMP_WORDS);
    list->entries = memory_zeroed(list->capacity, sizeof *list->entries, failure);
    if (!list->entries)
        return false;
    while (list->count < list->capacity)
        if (!take_entry(stage, directory, &list->entries[list->count++], failure))
            return false;
    stage->stamps = (const Stamp *)take_words(file, list->count * STAMP_WORDS);
    return true;
}

static bool take_shards(Stage *stage, Failure *failure) {
    WorkFile *file = &stage->file;
    stage->parts = take_number(file);
    stage->shards = take_count(file, 1);
    stage->firsts = take_words(file, stage->shards + 1);
    if (!work_check_table(file, failure))
        return false;
    bool is_sound = stage->parts > 0 && stage->parts <= UINT32_MAX && stage->shards > 0 &&
                    stage->firsts[0] == 0 &&
                    stage->firsts[stage->shards] == stage->run.data.inputs.count;
    for (uint64_t shard = 0; shard < stage->shards; shard++)
        is_sound &= stage->firsts[shard] <= stage->firsts[shard + 1];
    return is_sound || damaged(stage, failure);
}

bool stage_open(Stage *stage, Job *job, const char *work, Failure *failure) {
    *stage =
        (Stage){.work = work, .job = job, .own_settings = job->settings, .own_inputs = job->inputs};
    settings_init(&job->settings);
    job->inputs = (Arguments){0};
    char *path = memory_printf(failure, "%s/plan", work);
    bool ok = path && work_open(&stage->file, path, WORK_PLAN, failure);
    if (!ok && failure->kind == FAILURE_SYSTEM)
        failure_append(failure, "; dedup stage plan makes it");
    free(path);
    return ok && take_recipe(stage, failure) && take_inputs(stage, failure) &&
           take_shards(stage, failure) && job_guard_inputs(job, &stage->run.data.inputs, failure);
}

void stage_close(Stage *stage) {
    run_close(&stage->run);
    sketch_files_free(stage->sketches);
    free(stage->job->inputs.items);
    settings_free(&stage->job->settings);
    stage->job->settings = stage->own_settings;
    stage->job->inputs = stage->own_inputs;
    work_close(&stage->file);
}

bool stage_check_inputs(const Stage *stage, uint64_t shard, Failure *failure) {
    for (size_t i = stage->firsts[shard]; i < stage->firsts[shard + 1]; i++) {
        const InputEntry *entry = &stage->run.data.inputs.entries[i];
        Stamp now;
        if (!stamp_entry(entry, &now, failure))
            return false;
        if (memcmp(&now, &stage->stamps[i], sizeof now) != 0)
            return fail(failure, FAILURE_INPUT,
                        "%s: changed since the plan was made; run stage plan and the steps again, "
                        "which redoes only what is stale",
                        entry->path ? entry->path : "a source");
    }
    return true;
}

bool stage_is_stamped(const Stage *stage, uint64_t shard) {
    size_t first = stage->firsts[shard];
    return first == stage->firsts[shard + 1] || stage->stamps[first].changed != 0;
}

uint64_t stage_shard_identity(const Stage *stage, uint64_t shard) {
    uint64_t identity = hash_mix(stage->recipe + stage->firsts[shard]);
    for (size_t i = stage->firsts[shard]; i < stage->firsts[shard + 1]; i++) {
        const InputEntry *entry = &stage->run.data.inputs.entries[i];
        const char *path = entry->path ? entry->path : "";
        identity = hash_bytes(path, strlen(path), identity + entry->in_folder);
        identity = hash_bytes(&stage->stamps[i], sizeof(Stamp), identity);
    }
    return identity;
}
