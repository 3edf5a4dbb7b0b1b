#include "engine/commands/presentation.h"

#include "ingest/shingle_places.h"
#include "ingest/sketcher.h"

#include <float.h>

/* Only at the ends is a probability 0 or 1, however near rounding takes it elsewhere. */
Curve describe_curve(Banding banding) {
    Curve curve = {.bands = banding.bands, .rows = banding.rows, .chances[CURVE_STEPS] = 1};
    for (size_t step = 1; banding.bands && step < CURVE_STEPS; step++) {
        double chance = 1 - banding_miss_chance(banding, (double)step / (double)CURVE_STEPS);
        curve.chances[step] = fmin(fmax(chance, DBL_EPSILON), 1 - DBL_EPSILON);
    }
    return curve;
}

Banding default_banding(Ratio threshold) {
    Banding banding = {0};
    return banding_for_recall(&banding, ratio_value(threshold), MAX_HASHES) ? banding
                                                                            : (Banding){0};
}

bool document_signature(const MinHasher *hasher, const Document *document, Buffer *scratch,
                        uint32_t *signature, Failure *failure) {
    const uint64_t *set = document_set(document, scratch, failure);
    if (set)
        minhash(hasher, set, document->record.size, signature);
    return set != NULL;
}

bool describe_name(const Corpus *corpus, uint64_t number, Name *name, Failure *failure) {
    Buffer scratch = {0};
    Label label = {0};
    bool ok =
        corpus_label(corpus, number, &scratch, &label, failure) &&
        buffer_append(&name->id, label.id.data, label.id.size, failure) &&
        (!label.file.data || buffer_append(&name->file, label.file.data, label.file.size, failure));
    name->line = label.line;
    name->is_reference = number < corpus->references;
    buffer_free(&scratch);
    return ok;
}

/* Blanks, in a copy, the words that only shingles of --ignore-text or --ignore-common hold. */
static bool blank_templates(const Config *config, Shingles shingles, Slice *text, char **copy,
                            Failure *failure) {
    static const PerfectSet none;
    const Plan *plan = &config->plan;
    size_t all = perfect_drop_members(&plan->ignored, shingles.hashes, shingles.count);
    size_t uncommon = perfect_drop_members(&plan->common, shingles.hashes, all);
    bool is_whole = keeps_common_shingles(uncommon, all);
    if ((is_whole ? all : uncommon) == shingles.count)
        return true;
    const PerfectSet *dropped[2] = {&plan->ignored, is_whole ? &none : &plan->common};
    ShinglePlaces places;
    bool ok = shingle_places_make(&places, plan, config->kernel, *text, failure) &&
              (*copy = memory_copy(text->data, text->size, failure)) &&
              shingle_places_blank(&places, dropped, *copy, failure);
    shingle_places_free(&places);
    text->data = *copy;
    return ok;
}

/* Tells the excerpt what counts in one of its texts. Each side uses the scratch space of a thread,
 * so that both results last. The caller frees `copy`. */
static bool find_what_counts(const Config *config, Sketchers *sketchers, unsigned side,
                             const Name *name, Excerpt *excerpt, char **copy, Failure *failure) {
    InputDocument document = {.id = buffer_slice(&name->id), .text = excerpt->texts[side]};
    Shingles shingles;
    BlankedText text;
    if (!sketch_shingles(sketchers, side, &document, &shingles, failure) ||
        !sketch_text(sketchers, side, &document, &text, failure))
        return false;
    excerpt->texts[side] = text.whole;
    excerpt->blanked[side] = text.blanked;
    excerpt->counts_symbols[side] = shingles.counts_symbols;
    return blank_templates(config, shingles, &excerpt->blanked[side], copy, failure);
}

bool describe_pair(const Run *run, uint64_t a, uint64_t b, DiffLimits limits, Pair *pair,
                   Failure *failure) {
    Document documents[2];
    if (!describe_name(&run->data.corpus, a, &pair->a, failure) ||
        !describe_name(&run->data.corpus, b, &pair->b, failure) ||
        !corpus_document(&run->data.corpus, a, &documents[0], failure) ||
        !corpus_document(&run->data.corpus, b, &documents[1], failure))
        return false;
    for (size_t side = 0; side < 2; side++)
        if (documents[side].record.size && !documents[side].block->sections[SECTION_TEXTS].size)
            return true;
    Buffer scratch[2] = {0};
    char *copies[2] = {NULL, NULL};
    const Plan plan = plan_of_tokens(&run->config.plan);
    Excerpt excerpt = {.is_code = plan.tokens == TOKENS_CODE,
                       .folds_accents = plan.folds_accents,
                       .limits = limits,
                       .cancel = run->config.threads.cancel};
    Sketchers *sketchers = sketchers_new(&plan, &run->config.input, 2, failure);
    bool ok =
        sketchers && document_text(&documents[0], &scratch[0], &excerpt.texts[0], failure) &&
        document_text(&documents[1], &scratch[1], &excerpt.texts[1], failure) &&
        find_what_counts(&run->config, sketchers, 0, &pair->a, &excerpt, &copies[0], failure) &&
        find_what_counts(&run->config, sketchers, 1, &pair->b, &excerpt, &copies[1], failure) &&
        excerpt_make(&excerpt, &pair->diff, failure);
    sketchers_free(sketchers);
    free(copies[0]);
    free(copies[1]);
    buffer_free(&scratch[0]);
    buffer_free(&scratch[1]);
    return ok;
}
