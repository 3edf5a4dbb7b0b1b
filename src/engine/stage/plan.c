#include "engine/stage/plan.h"

#include "engine/job/execute.h"
#include "engine/steps/count.h"
#include "engine/steps/open.h"
#include "engine/stored_options.h"
#include "input/file_names.h"
#include "input/html/visible_text.h"
#include "store/work_file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { MAX_DEFAULT_SHARDS = 1024, BYTES_PER_FILE = 4096 };

#define DEFAULT_SHARD_BYTES (16 * MIB)

static uint64_t nanoseconds(struct timespec time) {
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

/* A source's name need not be a file's. */
bool stamp_entry(const InputEntry *entry, Stamp *stamp, Failure *failure) {
    struct stat status;
    *stamp = (Stamp){0};
    bool exists = entry->path && stat(input_entry_location(entry), &status) == 0;
    if (exists && S_ISREG(status.st_mode))
        *stamp = (Stamp){(uint64_t)status.st_size, nanoseconds(status.st_mtim),
                         nanoseconds(status.st_ctim)};
    return exists || entry->source || fail_system(failure, errno, "%s", entry->path);
}

static bool stamp_inputs(const InputList *list, Stamp *stamps, Failure *failure) {
    for (size_t i = 0; i < list->count; i++) {
        if (list->entries[i].is_pipe)
            return fail(failure, FAILURE_USAGE,
                        "%s: stages read their inputs more than once, so they need files; save the "
                        "pipe to one",
                        list->entries[i].path);
        if (!stamp_entry(&list->entries[i], &stamps[i], failure))
            return false;
    }
    return true;
}

static uint64_t weigh(const Stamp *stamps, size_t count) {
    uint64_t bytes = 0;
    for (size_t i = 0; i < count; i++)
        bytes += stamps[i].size + BYTES_PER_FILE;
    return bytes;
}

static bool count_shards(const Run *run, const Stamp *stamps, uint64_t *shards, Failure *failure) {
    const InputList *list = &run->data.inputs;
    uint64_t asked = run->config.job->settings.shards;
    uint64_t by_size = weigh(stamps, list->count) / DEFAULT_SHARD_BYTES;
    *shards = asked ? asked : greatest(1, least(least(by_size, MAX_DEFAULT_SHARDS), list->count));
    for (size_t i = 0; i < list->count; i++)
        if (list->entries[i].source)
            *shards = list->count;
    return !asked || asked == *shards ||
           fail(failure, FAILURE_USAGE, "each source is a shard of its own; leave out --shards");
}

/* Cuts the entries into shards of about equal weight, and writes them to the table. No shard is
 * empty unless there are too few entries. */
static void put_shards(TableWriter *table, const Stamp *stamps, size_t count, uint64_t shards) {
    uint64_t left = weigh(stamps, count);
    size_t next = 0;
    for (uint64_t remaining = shards; remaining > 0; remaining--) {
        put_number(table, next);
        uint64_t goal = left - left / remaining;
        while (next < count) {
            left -= weigh(&stamps[next++], 1);
            if (next < count && remaining > 1 &&
                (count - next < remaining || left <= goal + weigh(&stamps[next], 1) / 2))
                break;
        }
    }
    put_number(table, count);
}

static bool put_option(void *table, const char *name, const char *value, Failure *failure) {
    if (strcmp(name, "tokens") == 0 && strcmp(value, "words") == 0)
        return true;
    /* The plan holds what these come to. */
    if (strcmp(name, "shards") != 0 && strcmp(name, "parts") != 0 &&
        strcmp(name, "ignore-text") != 0) {
        put_string(table, name);
        put_string(table, value);
    }
    return table_writer_check(table, failure);
}

static bool put_shingles(TableWriter *table, const PerfectSet *set, Failure *failure) {
    uint64_t *shingles = memory_new(set->count, sizeof *shingles, failure);
    if (!shingles)
        return false;
    perfect_list(set, shingles);
    put_number(table, set->count);
    put_words(table, shingles, set->count);
    free(shingles);
    return true;
}

static bool may_have_pages(const Run *run) {
    const InputList *list = &run->data.inputs;
    const FileFormat *chosen = format_for_option(run->config.input.format);
    for (const InputEntry *entry = list->entries; entry < list->entries + list->count; entry++) {
        if (entry->source)
            continue;
        const FileFormat *format = chosen != &NO_FORMAT ? chosen : name_meaning(entry->path).format;
        if (format == &HTML_FORMAT || format == &NO_FORMAT || format->is_archive)
            return true;
    }
    return false;
}

/* The reader of HTML is left out where it cannot matter, so that a change in it redoes no shard. */
static void put_versions(TableWriter *table, const Run *run) {
    char versions[64];
    (void)snprintf(versions, sizeof versions, "%s" PLAN_HTML_READER "%d",
                   shingler_unicode_version(), HTML_READER_VERSION);
    put_string(table, may_have_pages(run) ? versions : shingler_unicode_version());
}

/* A plan that names no tokens means words, as in version 1, and never today's default. */
static bool put_recipe(TableWriter *table, Run *run, Failure *failure) {
    if (!settings_has(&run->config.job->settings, "tokens") && !run->config.plan.is_exact &&
        !put_option(table, "tokens", "auto", failure))
        return false;
    if (!settings_each(&run->config.job->settings, true, put_option, table, failure))
        return false;
    put_string(table, NULL);
    put_versions(table, run);
    put_number(table, run->config.plan.banding.bands);
    put_number(table, run->config.plan.banding.rows);
    return put_shingles(table, &run->config.plan.ignored, failure) &&
           (!run->config.job->settings.ignore_common ||
            put_shingles(table, &run->config.plan.common, failure));
}

static bool put_inputs(TableWriter *table, const Run *run, const Stamp *stamps, Failure *failure) {
    char *directory = getcwd(NULL, 0);
    if (!directory)
        return fail_system(failure, errno, "the working directory");
    put_string(table, directory);
    free(directory);
    const Arguments *arguments = &run->config.job->inputs;
    put_number(table, arguments->count);
    for (size_t i = 0; i < arguments->count; i++)
        put_string(table, arguments->items[i].name);
    put_number(table, run->data.inputs.count);
    for (size_t i = 0; i < run->data.inputs.count; i++) {
        const InputEntry *entry = &run->data.inputs.entries[i];
        put_string(table, entry->path);
        put_number(table, entry->argument);
        put_number(table, entry->root);
        put_number(table, (entry->in_folder ? ENTRY_IN_FOLDER : 0U) |
                              (entry->source ? ENTRY_IS_SOURCE : 0U));
    }
    put_words(table, stamps, run->data.inputs.count * STAMP_WORDS);
    return true;
}

static bool has_work_name(const char *name) {
    return strcmp(name, "outcome") == 0 || fnmatch("sketch-[0-9]*", name, 0) == 0 ||
           fnmatch("edges-[0-9]*", name, 0) == 0;
}

static bool check_is_work_file(const char *work, const char *name, Failure *failure) {
    char *path = memory_printf(failure, "%s/%s", work, name);
    File file = {0};
    char magic[sizeof WORK_MAGIC] = "";
    size_t got = 0;
    bool ok =
        path && file_open(&file, path, O_RDONLY | O_NONBLOCK, failure) &&
        file_read_some(&file, magic, sizeof magic - 1, &got, failure) &&
        (strcmp(magic, WORK_MAGIC) == 0 ||
         fail(failure, FAILURE_INPUT,
              "%s: not a work file, and a step would replace it; use another work folder", path));
    file_drop(&file);
    free(path);
    return ok;
}

/* Steps replace what they take for damaged work, so a folder with no plan must have none. */
static bool check_unclaimed(const char *work, Failure *failure) {
    DIR *folder = opendir(work);
    if (!folder)
        return fail_system(failure, errno, "%s", work);
    bool ok = true;
    for (const struct dirent *entry; ok && (entry = readdir(folder));)
        ok = !has_work_name(entry->d_name) || check_is_work_file(work, entry->d_name, failure);
    (void)closedir(folder);
    return ok;
}

static WorkVersion plan_version(const Config *config) {
    return config->plan.tokens > TOKENS_CODE || stored_options_any(&config->job->settings)
               ? WORK_VERSION_2
               : WORK_VERSION_1;
}

static bool create_plan(const char *work, WorkVersion version, PagedWriter *writer,
                        Failure *failure) {
    if (mkdir(work, 0777) != 0 && errno != EEXIST)
        return fail_system(failure, errno, "%s: cannot make the work folder", work);
    char *path = memory_printf(failure, "%s/plan", work);
    WorkFile old = {0};
    bool ok = path != NULL;
    /* A user's own file of that name must not be lost, and a damaged plan looks like one. */
    if (ok && access(path, F_OK) != 0) {
        ok = check_unclaimed(work, failure);
    } else if (ok && !work_open(&old, path, WORK_PLAN, failure)) {
        if (failure->kind == FAILURE_INPUT)
            failure_set(failure, FAILURE_INPUT,
                        "%s: not a plan, or a damaged one; remove it, or use another work folder",
                        path);
        ok = false;
    }
    ok = ok && work_create(writer, path, WORK_PLAN, version, 0, failure);
    work_close(&old);
    free(path);
    return ok;
}

/* Work files that a rerun found among the inputs would change the plan each time. */
static bool check_outside_inputs(const Run *run, const char *work, Failure *failure) {
    struct stat plan, input;
    char *path = memory_printf(failure, "%s/plan", work);
    bool has_plan = path && stat(path, &plan) == 0;
    bool ok = path != NULL;
    for (size_t i = 0; ok && has_plan && i < run->data.inputs.count; i++) {
        const InputEntry *entry = &run->data.inputs.entries[i];
        const char *name = entry->in_folder ? strrchr(entry->path, '/') : NULL;
        if (name && strcmp(name, "/plan") == 0 && stat(entry->path, &input) == 0 &&
            is_same_file(&input, &plan))
            ok = fail(failure, FAILURE_USAGE, "%s: the work folder is among the inputs; move it",
                      work);
    }
    free(path);
    return ok;
}

static bool plan(Job *job, void *work, Failure *failure) {
    Run run;
    PagedWriter writer = {0};
    TableWriter table = {0};
    Stamp *stamps = NULL;
    uint64_t shards = 0;
    const RunNeeds needs = {0};
    if (run_list_inputs(&run, job, needs, failure))
        stamps = memory_new(run.data.inputs.count, sizeof *stamps, failure);
    bool ok = stamps && check_outside_inputs(&run, work, failure) &&
              stamp_inputs(&run.data.inputs, stamps, failure) &&
              count_shards(&run, stamps, &shards, failure) && run_fix_plan(&run, needs, failure) &&
              create_plan(work, plan_version(&run.config), &writer, failure) &&
              step_count_only(&run, failure) && put_recipe(&table, &run, failure) &&
              put_inputs(&table, &run, stamps, failure);
    if (ok) {
        size_t bands = run.config.plan.banding.bands;
        uint64_t usual_parts = bands ? least(shards, bands) : shards;
        uint64_t parts = job->settings.parts ? job->settings.parts : usual_parts;
        put_number(&table, parts);
        put_number(&table, shards);
        put_shards(&table, stamps, run.data.inputs.count, shards);
        job_count(job, "shards", shards);
        job_count(job, "parts", parts);
        job_note(job, "planned shards 0 to %" PRIu64 " and parts 0 to %" PRIu64, shards - 1,
                 parts - 1);
    }
    ok = ok && work_publish(&writer, &table, failure);
    paged_writer_free(&writer);
    buffer_free(&table.bytes);
    free(stamps);
    run_close(&run);
    return ok;
}

dedup_status dedup_stage_plan(dedup_job *job, const char *work) {
    return job_run(job, "stage plan", plan, (void *)work);
}
