#include "rewrite/rewrite.h"

#include "input/file_names.h"
#include "input/stream/raw.h"
#include "rewrite/input_codecs.h"
#include "rewrite/replay.h"

#include <sys/stat.h>

/* With neither a mirror nor a sink, nobody would see the records. */
struct Rewriter {
    RewriteJob job;
    const InputEntry *entries; /* the job's part of its list */
    Mirror *mirror;
    Sink *sink;
    const FileFormat *named; /* by the output's name */
    bool compresses, has_begun, has_finished;
    Router router;
};

/* As cp does, a folder goes to a folder, unless the output's name says that it is a file. */
static bool means_folder(const RewriteJob *job, NameMeaning named) {
    const char *output = job->output;
    const InputList *list = job->list;
    struct stat status;
    if (!output || !*output || strcmp(output, "-") == 0)
        return false;
    if (output[strlen(output) - 1] == '/')
        return true;
    if (stat(output, &status) == 0)
        return S_ISDIR(status.st_mode);
    if (named.format != &NO_FORMAT || named.compression != COMPRESSION_NONE ||
        (job->options->extracts && slice_is_loosely(named.extension, "mbox")))
        return false;
    for (size_t i = 0; i < list->count; i++)
        if (list->entries[i].in_folder)
            return true;
    return false;
}

static bool check_level(Rewriter *rewriter, Failure *failure) {
    const RewriteJob *job = &rewriter->job;
    if (!job->compressors->level.is_given || !rewriter_is_wanted(rewriter))
        return true;
    const FileFormat *format = rewriter->named;
    const InputEntry *entry = rewriter->entries;
    const char *first = entry && !entry->source ? entry->path : "";
    if (format == &NO_FORMAT)
        format = job->options->format ? format_for_option(job->options->format)
                                      : name_meaning(first).format;
    rewriter->compresses =
        rewriter->sink && (format == &ZIP_FORMAT || (job->output && output_codec_for(job->output)));
    return (rewriter->sink && !format->is_archive) ||
           input_codecs_check(job, rewriter->mirror != NULL, &rewriter->compresses, failure);
}

/* The output's name decides between an archive and a stream, or else the first input's format. */
static bool begin_sink(Rewriter *rewriter, const FileFormat *first, Failure *failure) {
    if (!rewriter->sink || rewriter->has_begun)
        return true;
    rewriter->has_begun = true;
    return router_begin_sink(&rewriter->router,
                             rewriter->named != &NO_FORMAT ? rewriter->named : first, failure);
}

Rewriter *rewriter_open(const RewriteJob *job, Failure *failure) {
    Rewriter *rewriter = memory_zeroed(1, sizeof *rewriter, failure);
    if (!rewriter)
        return NULL;
    NameMeaning name = name_meaning(job->output ? job->output : "");
    *rewriter =
        (Rewriter){*job, job->count ? &job->list->entries[job->first] : NULL, .named = name.format};
    bool ok = true;
    if (means_folder(job, name))
        ok = (rewriter->mirror = mirror_open(&rewriter->job, failure)) != NULL;
    else if (job->open_sink)
        ok = (rewriter->sink = job->open_sink(job->context, failure)) != NULL;
    if (ok && job->list->first_link && rewriter_is_wanted(rewriter))
        input_warn(job->options,
                   job->options->follows_links
                       ? "%s is left out of the output, as is any other link to what is read under "
                         "another name"
                       : "%s and any other symbolic link in a folder is left out of the output; "
                         "--follow-links reads and writes what they lead to",
                   job->list->first_link);
    rewriter->router = (Router){.compressors = job->compressors,
                                .temp_dir = job->options->temp_dir,
                                .mirror = rewriter->mirror,
                                .sink = rewriter->sink};
    if (ok && check_level(rewriter, failure) &&
        (rewriter->named == &NO_FORMAT || begin_sink(rewriter, &NO_FORMAT, failure)))
        return rewriter;
    rewriter_free(rewriter);
    return NULL;
}

bool rewriter_is_wanted(const Rewriter *rewriter) {
    return rewriter->mirror || rewriter->sink;
}

bool rewriter_compresses(const Rewriter *rewriter) {
    return rewriter->compresses;
}

bool rewriter_write(Rewriter *rewriter, const InputBatch *batch, const bool *removed,
                    Failure *failure) {
    if (!rewriter_is_wanted(rewriter) || batch->piece_count == 0)
        return true;
    return begin_sink(rewriter, batch->pieces[0].info.format, failure) &&
           router_write(&rewriter->router, batch, removed, failure) &&
           (!rewriter->sink || sink_flush(rewriter->sink, failure));
}

/* Bytes that have gone down a pipe cannot be taken back, so what can be known is checked first. */
static bool check_sink(Rewriter *rewriter, Failure *failure) {
    if (!begin_sink(rewriter, format_at(rewriter->job.count ? rewriter->entries->trace.format : 0),
                    failure))
        return false;
    StreamForm stream = {0};
    for (size_t i = 0; i < rewriter->job.count; i++) {
        const InputEntry *entry = &rewriter->entries[i];
        struct stat status;
        if (!entry->source && !entry->is_pipe && stat(input_entry_location(entry), &status) == 0 &&
            status.st_size && (uint64_t)status.st_size != entry->trace.size)
            return entry_has_changed(entry, failure);
        if (!rewriter->router.archive &&
            !(stream_form_admit(&stream, entry->trace.first, entry_title(entry), failure) &&
              stream_form_admit(&stream, entry->trace.other, entry_title(entry), failure)))
            return false;
    }
    return true;
}

bool rewriter_replay(Rewriter *rewriter, const RewriteRules *rules, Failure *failure) {
    const RewriteJob *job = &rewriter->job;
    if (!rewriter_is_wanted(rewriter))
        return !rules->trims || replay_entries(job, NULL, 0, rules, failure);
    unsigned lanes = rewriter->mirror ? input_codecs_streams(job) : 1;
    return (rewriter->mirror || check_sink(rewriter, failure)) &&
           replay_entries(job, &rewriter->router, lanes, rules, failure);
}

bool rewriter_finish(Rewriter *rewriter, Failure *failure) {
    if (!rewriter_is_wanted(rewriter) || rewriter->has_finished)
        return true;
    rewriter->has_finished = true;
    if (rewriter->mirror)
        return mirror_finish(rewriter->mirror, failure);
    Router *router = &rewriter->router;
    const FileFormat *named = rewriter->named;
    const FileFormat *held = format_at(router->form.form.format);
    if (named != &NO_FORMAT && named != &TEXT_FORMAT && held->is_structured &&
        named->parse != held->parse)
        input_warn(rewriter->job.options,
                   "%s has the input's format, whatever its name: filter copies records",
                   rewriter->job.output);
    return begin_sink(rewriter, &NO_FORMAT, failure) && router_end_sink(router, failure) &&
           sink_finish(rewriter->sink, failure);
}

bool rewriter_publish(Rewriter *rewriter, Failure *failure) {
    if (!rewriter_finish(rewriter, failure) ||
        !cancel_check(rewriter->job.options->cancel, failure))
        return false;
    if (rewriter->mirror)
        return mirror_publish(rewriter->mirror, failure);
    return !rewriter->sink || sink_publish(rewriter->sink, failure);
}

void rewriter_free(Rewriter *rewriter) {
    if (!rewriter)
        return;
    router_free(&rewriter->router);
    sink_free(rewriter->sink);
    mirror_free(rewriter->mirror);
    free(rewriter);
}
