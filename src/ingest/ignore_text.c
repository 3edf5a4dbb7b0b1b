#include "ingest/ignore_text.h"

#include "ingest/pipeline.h"

typedef struct {
    Shingler *shingler;
    HashSet all;
} IgnoredTexts;

static bool add_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    IgnoredTexts *texts = context;
    for (size_t i = 0; i < batch->parsed.count; i++) {
        Shingles shingles;
        if (!shingler_run(texts->shingler, batch->parsed.documents[i].text, &shingles, failure) ||
            !hash_set_add(&texts->all, shingles.hashes, shingles.count, failure))
            return false;
    }
    return true;
}

bool ignore_text_load(Plan *plan, InputList *list, const InputOptions *options, Failure *failure) {
    IgnoredTexts texts = {.shingler =
                              shingler_new(plan->tokens, plan->ngram, options->kernel, failure)};
    Pipeline pipeline = {list, 0, list->count, options, 1, .process = add_batch, .context = &texts};
    bool ok = texts.shingler && hash_set_reset(&texts.all, 0, failure) &&
              pipeline_run(&pipeline, failure) &&
              perfect_build(&plan->ignored, texts.all.members, texts.all.count, failure);
    shingler_free(texts.shingler);
    hash_set_free(&texts.all);
    return ok;
}
