/* --ignore-text: the shingles that count for nothing. */
#include "engine/run.h"
#include "input/reader.h"
#include "input/walk.h"

static bool add_batch(InputBatch *batch, Shingler *shingler, HashSet *all, Failure *failure) {
    InputParsed parsed;
    if (!input_parse(batch, &parsed, failure))
        return false;
    for (size_t i = 0; i < parsed.count; i++) {
        Shingles shingles;
        if (!shingler_run(shingler, parsed.documents[i].text, &shingles, failure) ||
            !hash_set_add(all, shingles.hashes, shingles.count, failure))
            return false;
    }
    return true;
}

static bool collect(const Run *run, InputList *list, const InputOptions *options, HashSet *all,
                    Failure *failure) {
    Shingler *shingler = shingler_new(run->plan.tokens, run->plan.ngram, run->kernel, failure);
    InputBatch *batch = shingler ? input_batch_new(options, failure) : NULL;
    InputReader *reader = batch ? input_reader_new(list, 0, list->count, options, failure) : NULL;
    bool ok = reader && hash_set_reset(all, 0, failure);
    for (bool ended = false; ok && !ended;)
        ok = input_read(reader, batch, &ended, failure) &&
             (ended || add_batch(batch, shingler, all, failure));
    input_reader_free(reader);
    input_batch_free(batch);
    shingler_free(shingler);
    return ok;
}

bool run_load_ignored(Run *run, Failure *failure) {
    const Strings *paths = &run->job->settings.ignore_text;
    if (paths->count == 0 || run->ignored.count > 0)
        return true;
    InputArgument *arguments = memory_zeroed(paths->count, sizeof *arguments, failure);
    if (!arguments)
        return false;
    for (size_t i = 0; i < paths->count; i++)
        arguments[i].name = paths->items[i];
    InputOptions options = input_options_for(&run->input, ROLE_IGNORED);
    InputList list = {0};
    HashSet all = {0};
    bool ok = input_list_build(&list, arguments, paths->count, &options, failure) &&
              job_guard_inputs(run->job, &list, failure) &&
              collect(run, &list, &options, &all, failure) &&
              perfect_build(&run->ignored, all.members, all.count, failure);
    if (ok && all.count == 0)
        job_warn(run->job, "--ignore-text: %s holds no text, so nothing is ignored",
                 paths->items[0]);
    hash_set_free(&all);
    input_list_free(&list);
    free(arguments);
    return ok;
}
