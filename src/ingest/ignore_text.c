#include "ingest/ignore_text.h"

#include "ingest/pipeline.h"
#include "ingest/sketcher.h"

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

bool ignore_text_load(Plan *plan, InputList *list, const InputOptions *options, Failure *failure) {
    IgnoredTexts texts = {.count = plan->tokens == TOKENS_AUTO ? 2 : 1};
    bool ok = hash_set_reset(&texts.all, 0, failure);
    for (size_t way = 0; ok && way < texts.count; way++) {
        texts.plans[way] = plan_of_tokens(plan);
        if (texts.count > 1)
            texts.plans[way].tokens = way ? TOKENS_SYMBOLS : TOKENS_WORDS;
        ok = (texts.sketchers[way] = sketchers_new(&texts.plans[way], options, 1, failure)) != NULL;
    }
    Pipeline pipeline = {list, 0, list->count, options, 1, .process = add_batch, .context = &texts};
    ok = ok && pipeline_run(&pipeline, failure) &&
         perfect_build(&plan->ignored, texts.all.members, texts.all.count, failure);
    sketchers_free(texts.sketchers[0]);
    sketchers_free(texts.sketchers[1]);
    hash_set_free(&texts.all);
    return ok;
}
