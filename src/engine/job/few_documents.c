#include "engine/job/few_documents.h"

#include "engine/job/notify.h"
#include "input/format/text_shape.h"
#include "options/table.h"

#include <stdio.h>

void few_documents_note(Job *job, const InputList *inputs, const InputOptions *options) {
    FilesRead *files = &job->files_read;
    *files = (FilesRead){0};
    /* Documents in memory are as many as the caller meant. */
    for (size_t i = 0; i < inputs->count; i++)
        if (inputs->entries[i].source)
            return;
    files->count = inputs->count;
    if (inputs->count != 1)
        return;
    const InputEntry *entry = inputs->entries;
    (void)snprintf(files->title, sizeof files->title, "%s", entry_title(entry));
    if (entry->shape != SHAPE_UNKNOWN) {
        files->noun = text_shape_noun(entry->shape);
        files->advice = text_shape_advice(entry->shape, options);
    }
}

/* Appends what was passed over, and returns whether anything was. */
static bool append_skipped(const Job *job, Failure *text) {
    static const struct {
        const char *key, *noun, *rest;
    } kinds[] = {
        {"damaged", "damaged record", " (leave out --on-error skip to see the cause)"},
        {"binary", "binary or foreign file", ""},
        {"unread_records", "WET record", " of another type than conversion"},
        {"links", "link", " (--follow-links follows those in folders)"},
        {"hidden", "hidden name", ""},
    };
    bool has_any = false;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        const Stat *stat = stats_find(&job->stats, kinds[i].key);
        if (!stat || stat->count == 0)
            continue;
        failure_append(text, "%s%" PRIu64 " %s%s%s", has_any ? ", " : "; skipped: ", stat->count,
                       kinds[i].noun, stat->count == 1 ? "" : "s", kinds[i].rest);
        has_any = true;
    }
    return has_any;
}

static void warn_of_none(Job *job) {
    const FilesRead *files = &job->files_read;
    const char *subject = files->count == 1 ? files->title : "each file";
    Failure text = {0};
    if (!append_skipped(job, &text))
        failure_append(&text,
                       dedup_job_stat(job, "bytes") > 0
                           ? ": %s has no record, only blank lines, a header or brackets"
                           : ": %s is empty, or has no member to read",
                       subject);
    job_warn(job, "no document was read%s", text.message);
}

static void warn_of_one(Job *job) {
    const FilesRead *files = &job->files_read;
    Failure text = {0};
    if (files->advice && files->noun)
        failure_append(&text, ", though it seems to be %s", files->noun);
    if (files->advice)
        failure_append(&text, "; %s", files->advice);
    bool has_skipped = append_skipped(job, &text);
    if (files->advice)
        job_warn(job, "%s is one document%s", files->title, text.message);
    else if (files->count == 1)
        job_warn(job, "%s holds only one document, so there is nothing to compare%s", files->title,
                 text.message);
    else
        job_warn(job, "the inputs hold only one document, so there is nothing to compare%s",
                 has_skipped ? text.message : "; the other files have no record");
}

/* A walk that finds no file says so itself. One document may be all that is to be compared with
 * references, and a shard may have none. */
void few_documents_warn(Job *job) {
    double documents = dedup_job_stat(job, "documents");
    if (job->files_read.count == 0 || command_is_among(job->command, "stage-sketch"))
        return;
    if (documents == 0)
        warn_of_none(job);
    else if (documents == 1 && job->references.count == 0 &&
             command_is_among(job->command,
                              "find pairs filter annotate trim report explain stage-cluster"))
        warn_of_one(job);
}
