#include "ingest/sketcher.h"

#include "hash/digest.h"
#include "input/byte_search.h"
#include "text/word_count.h"

#include <stdio.h>

typedef struct {
    const Plan *plan;
    Shingler *shingler;
    PatternMatcher *matcher; /* NULL if the plan has no patterns */
    uint32_t *signature;
    uint64_t *keys, *signature_set;
    uint64_t *bitmap;
    size_t bitmap_capacity;
    Numbers uncommon;
    Buffer rank;
    uint64_t digest[DIGEST_WORDS];
    Tokeniser words; /* for --min-words; made on first use */
    Preview preview;
} Sketcher;

struct Sketchers {
    const Plan *plan;
    const InputOptions *options;
    MinHasher *hasher;
    atomic_bool has_warned_of_encoding;
    unsigned count;
    Sketcher *each[]; /* made on first use, by the thread that uses it */
};

Sketchers *sketchers_new(const Plan *plan, const InputOptions *options, unsigned threads,
                         Failure *failure) {
    Sketchers *all = memory_zeroed(1, sizeof *all + threads * sizeof(void *), failure);
    if (!all)
        return NULL;
    *all = (Sketchers){.plan = plan, .options = options, .count = threads};
    all->hasher =
        minhasher_new(plan->family, plan->seed, plan_hashes(plan), options->kernel, failure);
    if (all->hasher)
        return all;
    free(all);
    return NULL;
}

void sketchers_free(Sketchers *sketchers) {
    if (!sketchers)
        return;
    for (Sketcher **each = sketchers->each; each < sketchers->each + sketchers->count; each++) {
        if (!*each)
            continue;
        shingler_free((*each)->shingler);
        pattern_matcher_free((*each)->matcher);
        tokeniser_free(&(*each)->words);
        free((*each)->bitmap);
        free((*each)->uncommon.items);
        buffer_free(&(*each)->rank);
        free(*each);
    }
    free(sketchers->hasher);
    free(sketchers);
}

static Sketcher *sketcher_of(Sketchers *sketchers, unsigned thread, Failure *failure) {
    if (sketchers->each[thread])
        return sketchers->each[thread];
    const Plan *plan = sketchers->plan;
    size_t hashes = plan_hashes(plan);
    /* Its three arrays follow it. */
    size_t words = plan->banding.bands + hashes + minhash_room(hashes) / 2;
    Sketcher *sketcher = memory_zeroed(1, sizeof *sketcher + words * sizeof(uint64_t), failure);
    if (!sketcher || !(sketcher->shingler = shingler_new(plan->tokens, plan->ngram,
                                                         sketchers->options->kernel, failure))) {
        free(sketcher);
        return NULL;
    }
    if (plan->patterns && !(sketcher->matcher = pattern_matcher_new(plan->patterns, failure))) {
        shingler_free(sketcher->shingler);
        free(sketcher);
        return NULL;
    }
    if (plan->folds_accents)
        shingler_fold_accents(sketcher->shingler);
    sketcher->plan = plan;
    sketcher->keys = (uint64_t *)(sketcher + 1);
    sketcher->signature_set = sketcher->keys + plan->banding.bands;
    sketcher->signature = (uint32_t *)(sketcher->signature_set + hashes);
    if (plan->verify != VERIFY_EXACT && !plan->counts_shingles)
        shingler_allow_repeats(sketcher->shingler);
    return sketchers->each[thread] = sketcher;
}

static bool set_rank(Sketcher *sketcher, const InputDocument *document, Label *label,
                     Failure *failure) {
    KeepRule keep = sketcher->plan->keep;
    bool is_by_length = keep == KEEP_LONGEST || keep == KEEP_SHORTEST;
    if (!is_by_length && !document->rank.data)
        return true;
    bool ok = is_by_length ? rank_of_length(document->text, &sketcher->rank, failure)
                           : rank_of_value(document->rank, &sketcher->rank, failure);
    label->rank = buffer_slice(&sketcher->rank);
    return ok;
}

/* Fills in the band keys, set and bitmap, from the sketcher's signature and `size` shingles. */
static bool complete(Sketcher *sketcher, const uint64_t *shingles, Sketch *sketch,
                     Failure *failure) {
    const Plan *plan = sketcher->plan;
    band_keys(sketcher->signature, plan->banding.bands, plan->banding.rows, sketcher->keys);
    sketch->keys = sketcher->keys;
    if (plan->verify == VERIFY_NONE)
        return true;
    sketch->set = shingles;
    if (plan->verify == VERIFY_ESTIMATE) {
        sketch->size = (uint32_t)plan_hashes(plan);
        sketch->set = sketcher->signature_set;
        signature_to_set(sketcher->signature, sketch->size, sketcher->signature_set);
    }
    if (!RESERVE(sketcher->bitmap, sketcher->bitmap_capacity, bitmap_words(sketch->size), failure))
        return false;
    sketch->fingerprint = bitmap_fill(sketch->set, sketch->size, sketcher->bitmap);
    sketch->bitmap = sketcher->bitmap;

    return true;
}

typedef struct {
    char text[KIB + 24];
} DocumentPlace;

static DocumentPlace place_of(const InputDocument *document) {
    Slice name = document->line && document->file.size ? document->file : document->id;
    DocumentPlace place;
    (void)snprintf(place.text, sizeof place.text,
                   document->line && document->file.size ? "%.*s:%" PRIu64 : "%.*s",
                   (int)least(name.size, KIB), name.data, document->line);
    return place;
}

void sketch_check_encoding(Sketchers *sketchers, const InputDocument *document,
                           const Shingles *shingles) {
    if (!shingles->has_stray_bytes || atomic_exchange(&sketchers->has_warned_of_encoding, true))
        return;
    input_warn(sketchers->options,
               "%s: bytes that are not UTF-8 are read as Windows-1252, here and anywhere else; %s",
               place_of(document).text,
               document->has_fixed_encoding
                   ? "this input must be UTF-8, so convert its text where it is made"
                   : "--encoding names another encoding");
}

bool sketch_text(Sketchers *sketchers, unsigned thread, const InputDocument *document,
                 BlankedText *text, Failure *failure) {
    Sketcher *sketcher = sketcher_of(sketchers, thread, failure);
    *text = (BlankedText){document->text, document->text, false};
    if (!sketcher)
        return false;
    if (!sketcher->matcher || patterns_blank(sketcher->matcher, document->text, text, failure))
        return true;
    Failure cause = *failure;
    failure->kind = FAILURE_NONE;
    return fail(failure, cause.kind, "%s: %s", place_of(document).text, cause.message);
}

static bool check_length(const Sketchers *sketchers, Sketcher *sketcher, Slice text, bool *is_short,
                         Failure *failure) {
    uint64_t needed = sketchers->plan->min_words, words = 0;
    bool ok = needed == 0 ||
              ((sketcher->words.kernel ||
                tokeniser_init(&sketcher->words, false, sketchers->options->kernel, failure)) &&
               words_count(&sketcher->words, text, needed, &words, failure));
    *is_short = words < needed;
    return ok;
}

/* The sets of different groups then have nothing in common, so no search can pair them. */
static void salt_with_group(Shingles *shingles, Group group) {
    for (size_t i = 0; group.fields && i < shingles->count; i++)
        shingles->hashes[i] = hash_mix(shingles->hashes[i] ^ group.hash);
}

bool sketch_all_shingles(Sketchers *sketchers, unsigned thread, const InputDocument *document,
                         Shingles *shingles, Failure *failure) {
    const Plan *plan = sketchers->plan;
    BlankedText text;
    if (!sketch_text(sketchers, thread, document, &text, failure))
        return false;
    Sketcher *sketcher = sketchers->each[thread];
    bool is_short = false;
    *shingles = (Shingles){.hashes = sketcher->digest};
    if (!check_length(sketchers, sketcher, text.blanked, &is_short, failure))
        return false;
    if (is_short)
        return true;
    if (plan->is_exact) {
        digest_bytes(document->text, sketcher->digest);
        shingles->count = slice_is_blank(document->text) ? 0 : DIGEST_WORDS;
        return true;
    }
    if (!shingler_run(sketcher->shingler, text.blanked, shingles, failure))
        return false;
    shingles->has_stray_bytes |= text.had_stray_bytes;
    if (plan->ignored.count > 0)
        shingles->count = perfect_drop_members(&plan->ignored, shingles->hashes, shingles->count);
    return true;
}

static bool drop_common(Sketcher *sketcher, Shingles *shingles, Failure *failure) {
    Numbers *own = &sketcher->uncommon;
    if (sketcher->plan->common.count == 0 || shingles->count == 0)
        return true;
    if (!RESERVE(own->items, own->capacity, shingles->count, failure))
        return false;
    memcpy(own->items, shingles->hashes, shingles->count * sizeof *own->items);
    own->count = perfect_drop_members(&sketcher->plan->common, own->items, shingles->count);
    if (!keeps_common_shingles(own->count, shingles->count)) {
        shingles->hashes = own->items;
        shingles->count = own->count;
    }
    return true;
}

bool sketch_shingles(Sketchers *sketchers, unsigned thread, const InputDocument *document,
                     Shingles *shingles, Failure *failure) {
    if (!sketch_all_shingles(sketchers, thread, document, shingles, failure) ||
        !drop_common(sketchers->each[thread], shingles, failure))
        return false;
    salt_with_group(shingles, document->group);
    return true;
}

static void sign(const Sketchers *sketchers, const uint64_t *set, size_t size,
                 uint32_t *signature) {
    if (!sketchers->plan->is_exact)
        minhash(sketchers->hasher, set, size, signature);
    else
        memcpy(signature, &(uint64_t){set_fingerprint(set, size)}, sizeof(uint64_t));
}

bool sketch_document(Sketchers *sketchers, unsigned thread, const InputDocument *document,
                     Sketch *sketch, Failure *failure) {
    const Plan *plan = sketchers->plan;
    Sketcher *sketcher = sketcher_of(sketchers, thread, failure);
    if (!sketcher)
        return false;
    if (document->text.size >= UINT32_MAX || document->id.size >= UINT32_MAX)
        return fail(failure, FAILURE_INPUT, "%.*s: a document of 4 GiB or more is too long",
                    (int)least(document->id.size, 200), document->id.data);
    *sketch =
        (Sketch){.bytes = (uint32_t)document->text.size,
                 .entry = (uint32_t)document->entry,
                 .record = (uint32_t)document->place,
                 .label = {.id = document->id, .file = document->file, .line = document->line},
                 .text = plan->keeps_text ? document->text : (Slice){NULL, 0}};
    Shingles shingles;
    if (!sketch_shingles(sketchers, thread, document, &shingles, failure) ||
        !set_rank(sketcher, document, &sketch->label, failure))
        return false;
    if (plan->shows_text || (shingles.count > 0 && may_be_placeholder(document->text)))
        sketch->label.preview = preview_make(&sketcher->preview, document->text);
    sketch->label.is_shown = plan->shows_text;
    sketch_check_encoding(sketchers, document, &shingles);
    sign(sketchers, shingles.hashes, shingles.count, sketcher->signature);
    sketch->size = (uint32_t)least(shingles.count, UINT32_MAX);
    return shingles.count == 0 || complete(sketcher, shingles.hashes, sketch, failure);
}

bool sketch_stored(Sketchers *sketchers, unsigned thread, const void *values, Sketch *sketch,
                   Failure *failure) {
    Sketcher *sketcher = sketcher_of(sketchers, thread, failure);
    if (!sketcher)
        return false;
    if (sketchers->plan->verify == VERIFY_EXACT)
        sign(sketchers, values, sketch->size, sketcher->signature);
    else
        memcpy(sketcher->signature, values, sketch->size * sizeof *sketcher->signature);
    return complete(sketcher, values, sketch, failure);
}
