#include "engine/side_inputs.h"

#include "engine/group_check.h"
#include "input/byte_search.h"
#include "input/format/text_shape.h"
#include "output/summary.h"
#include "output/text_layout.h"
#include "store/index/index.h"

#include <stdio.h>

/* What was read of one argument. */
typedef struct {
    uint64_t documents, group_fields;
    bool has_text;
} ArgumentTally;

/* The files of several lines that were read as one document each. */
typedef struct {
    const InputEntry *first;
    uint64_t count;
} WholeFiles;

typedef struct {
    const Config *config;
    const Pipeline *inner;
    InputOptions options;
    ArgumentTally argument;
    uint64_t documents;
    InputCounts counts;
    WholeFiles lists, proses; /* those that seem to hold many documents, and the rest */
} SideReading;

static const char *option_of(InputRole role) {
    return role == ROLE_REFERENCE ? "--against" : "--ignore-text";
}

/* ---- Reading ---- */

static bool process_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    const Pipeline *inner = ((const SideReading *)context)->inner;
    return !inner->process || inner->process(inner->context, batch, failure);
}

static void note_whole_file(SideReading *reading, const InputEntry *entry, Slice text) {
    if (entry->shape == SHAPE_UNKNOWN || !text.size || !memchr(text.data, '\n', text.size))
        return;
    WholeFiles *files = entry->shape == SHAPE_BLOCKS ? &reading->proses : &reading->lists;
    if (files->count++ == 0)
        files->first = entry;
}

static bool commit_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    SideReading *reading = context;
    const Pipeline *inner = reading->inner;
    const InputParsed *parsed = &batch->parsed;
    for (size_t i = 0; i < parsed->count; i++) {
        Slice text = slice_trim(parsed->documents[i].text);
        reading->argument.has_text |= text.size > 0;
        note_whole_file(reading, &inner->list->entries[parsed->documents[i].entry], text);
    }
    reading->argument.documents += parsed->count;
    reading->argument.group_fields |= group_fields_in(reading->config, parsed);
    reading->documents += parsed->count;
    input_counts_add(&reading->counts, &parsed->counts);
    return !inner->commit || inner->commit(inner->context, batch, failure);
}

/* ---- Warnings ---- */

static void review_argument(const SideReading *reading, const InputArgument *argument) {
    const ArgumentTally *tally = &reading->argument;
    Job *job = reading->config->job;
    const char *name = argument->name ? argument->name : "a source";
    if (reading->options.role == ROLE_IGNORED) {
        if (!tally->has_text)
            job_warn(job, "--ignore-text: %s holds no text, so nothing is ignored for it", name);
    } else if (tally->documents > 0) {
        group_fields_warn(reading->config, tally->group_fields, "no document of a reference");
    } else if (argument->source || !index_exists(argument->name)) {
        job_warn(job, "--against %s: this reference has no documents, so it %s nothing", name,
                 job->settings.finds_leaks ? "finds" : "removes");
    }
}

/* A file of paragraphs may well be meant as one reference, so it is named only if it is all there
 * is. Under containment, a file serves as the container of its lines just as it is. */
static void warn_of_whole_files(const SideReading *reading) {
    const WholeFiles *files =
        reading->documents == 1 && reading->proses.count > 0 ? &reading->proses : &reading->lists;
    if (files->count == 0 ||
        (config_is_containment(reading->config) && files->first->shape != SHAPE_JSON))
        return;
    const char *noun = text_shape_noun(files->first->shape);
    /* Only a field of the references' own says that this is a table. */
    InputOptions own = {.text_fields = reading->options.against.text_fields};
    Failure rest = {0};
    if (noun)
        failure_append(&rest, ", though it seems to be %s", noun);
    if (files->count > 1)
        failure_append(&rest, " (1 of %" PRIu64 " such files)", files->count);
    input_warn(&reading->options, "--against %s is one document%s; %s", entry_title(files->first),
               rest.message, text_shape_advice(files->first->shape, &own));
}

/* ---- Counts ---- */

typedef struct {
    const char *of_inputs, *of_references, *of_ignored;
} CountKeys;

#define KEYS(key) ((CountKeys){key, "against_" key, "ignore_text_" key})

/* A count that may mean missing documents is a warning, and any other is a line of the summary. */
static void tell_count(Job *job, InputRole role, CountKeys keys, uint64_t count, bool is_warning) {
    if (count == 0)
        return;
    job_count(job, role == ROLE_REFERENCE ? keys.of_references : keys.of_ignored, count);
    const SummaryRemark *remark = summary_remark(keys.of_inputs);
    char message[FAILURE_MESSAGE_SIZE];
    (void)snprintf(message, sizeof message, "%s: %s%s", option_of(role),
                   cell_noun(count, remark->noun).text, remark->rest);
    input_adapt_advice(role, message);
    (is_warning ? job_warn : job_note)(job, "%s", message);
}

static void tell_counts(const SideReading *reading) {
    Job *job = reading->config->job;
    const InputRole role = reading->options.role;
    const InputList *list = reading->inner->list;
    const InputCounts *counts = &reading->counts;
    if (role == ROLE_REFERENCE) {
        tell_count(job, role, KEYS("piped_lines"), counts->by_lines, false);
    } else if (counts->by_lines > 1) {
        job_count(job, KEYS("piped_lines").of_ignored, counts->by_lines);
        job_warn(job,
                 "--ignore-text: each of %" PRIu64 " piped lines is a text of its own, so shingles "
                 "that span lines still count; name a file to have it read as one text",
                 counts->by_lines);
    }
    tell_count(job, role, KEYS("plain_files"), counts->plain, true);
    tell_count(job, role, KEYS("damaged"), counts->damaged, true);
    tell_count(job, role, KEYS("binary"), counts->binary, true);
    tell_count(job, role, KEYS("hidden"), list->hidden, false);
    tell_count(job, role, KEYS("links"), list->links, true);
    tell_count(job, role, KEYS("repeated_links"), list->repeated_links, false);
    tell_count(job, role, KEYS("unread_records"), list->unread_records, false);
}

void side_inputs_tell_blank(Job *job, uint64_t references) {
    tell_count(job, ROLE_REFERENCE, KEYS("blank"), references, false);
}

bool side_inputs_read(const Config *config, InputRole role, const Arguments *arguments,
                      Pipeline pipeline, Failure *failure) {
    SideReading reading = {config, &pipeline, .options = input_options_for(&config->input, role)};
    const InputList *list = pipeline.list;
    Pipeline outer = pipeline;
    outer.options = &reading.options;
    outer.process = process_batch;
    outer.commit = commit_batch;
    outer.context = &reading;
    for (size_t argument = 0, end = 0; argument < arguments->count; argument++) {
        for (outer.first = end; end < list->count && list->entries[end].argument == argument;)
            end++;
        outer.count = end - outer.first;
        reading.argument = (ArgumentTally){0};
        if (!pipeline_run(&outer, failure))
            return false;
        review_argument(&reading, &arguments->items[argument]);
    }
    if (role == ROLE_REFERENCE)
        warn_of_whole_files(&reading);
    tell_counts(&reading);
    return true;
}
