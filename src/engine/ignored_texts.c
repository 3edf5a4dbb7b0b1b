#include "engine/ignored_texts.h"

#include "engine/job/output_guard.h"
#include "engine/side_inputs.h"
#include "ingest/sketcher.h"
#include "input/walk.h"

/* Under --tokens auto a template may stand in short texts and in long ones, whatever its own
 * length, so it is shingled both ways. */
typedef struct {
    Plan plans[2];
    Sketchers *sketchers[2];
    size_t count;
    HashSet all;
} IgnoredTexts;

static bool add_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    IgnoredTexts *texts = context;
    for (size_t i = 0; i < batch->parsed.count; i++) {
        for (size_t way = 0; way < texts->count; way++) {
            Shingles shingles;
            if (!sketch_shingles(texts->sketchers[way], 0, &batch->parsed.documents[i], &shingles,
                                 failure) ||
                !hash_set_add(&texts->all, shingles.hashes, shingles.count, failure))
                return false;
        }
    }
    return true;
}

static bool read_texts(Config *config, const Arguments *arguments, InputList *list,
                       const InputOptions *options, Failure *failure) {
    Plan *plan = &config->plan;
    IgnoredTexts texts = {.count = plan->tokens == TOKENS_AUTO ? 2 : 1};
    bool ok = hash_set_reset(&texts.all, 0, failure);
    for (size_t way = 0; ok && way < texts.count; way++) {
        texts.plans[way] = plan_of_tokens(plan);
        if (texts.count > 1)
            texts.plans[way].tokens = way ? TOKENS_SYMBOLS : TOKENS_WORDS;
        ok = (texts.sketchers[way] = sketchers_new(&texts.plans[way], options, 1, failure)) != NULL;
    }
    Pipeline pipeline = {list, .threads = 1, .process = add_batch, .context = &texts};
    ok = ok && side_inputs_read(config, ROLE_IGNORED, arguments, pipeline, failure) &&
         perfect_build(&plan->ignored, texts.all.members, texts.all.count, failure);
    sketchers_free(texts.sketchers[0]);
    sketchers_free(texts.sketchers[1]);
    hash_set_free(&texts.all);
    return ok;
}

bool ignored_texts_load(Config *config, Failure *failure) {
    const Strings *paths = &config->job->settings.ignore_text;
    if (paths->count == 0 || config->plan.ignored.count > 0)
        return true;
    Arguments arguments = {memory_zeroed(paths->count, sizeof(InputArgument), failure),
                           paths->count, paths->count};
    for (size_t i = 0; arguments.items && i < paths->count; i++)
        arguments.items[i].name = paths->items[i];
    InputOptions options = input_options_for(&config->input, ROLE_IGNORED);
    InputList list = {0};
    bool ok = arguments.items &&
              input_list_build(&list, arguments.items, paths->count, &options, failure) &&
              job_guard_inputs(config->job, &list, failure) &&
              read_texts(config, &arguments, &list, &options, failure);
    input_list_free(&list);
    free(arguments.items);
    return ok;
}
