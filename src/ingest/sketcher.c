#include "ingest/sketcher.h"

#include "graph/rank.h"

#include <stdio.h>

struct Sketcher {
    Run *run;
    Shingler *shingler;
    MinHasher *hasher;
    uint32_t *signature;
    uint64_t *keys, *signature_set;
    uint64_t *bitmap;
    size_t bitmap_capacity;
    Buffer rank;
};

Sketcher *sketcher_new(Run *run, Failure *failure) {
    const Plan *plan = &run->plan;
    size_t hashes = plan_hashes(plan);
    /* Its three arrays follow it. */
    size_t words = plan->banding.bands + hashes + minhash_room(hashes) / 2;
    Sketcher *sketcher = memory_zeroed(1, sizeof *sketcher + words * sizeof(uint64_t), failure);
    if (!sketcher)
        return NULL;
    sketcher->run = run;
    sketcher->keys = (uint64_t *)(sketcher + 1);
    sketcher->signature_set = sketcher->keys + plan->banding.bands;
    sketcher->signature = (uint32_t *)(sketcher->signature_set + hashes);
    sketcher->shingler = shingler_new(plan->tokens, plan->ngram, run->kernel, failure);
    if (sketcher->shingler && plan->verify != VERIFY_EXACT)
        shingler_allow_repeats(sketcher->shingler);
    if (sketcher->shingler)
        sketcher->hasher = minhasher_new(plan->family, plan->seed, hashes, run->kernel, failure);
    if (sketcher->hasher)
        return sketcher;
    sketcher_free(sketcher);
    return NULL;
}

void sketcher_free(Sketcher *sketcher) {
    if (!sketcher)
        return;
    shingler_free(sketcher->shingler);
    free(sketcher->hasher);
    free(sketcher->bitmap);
    buffer_free(&sketcher->rank);
    free(sketcher);
}

static bool set_rank(Sketcher *sketcher, const InputDocument *document, Label *label,
                     Failure *failure) {
    KeepRule keep = sketcher->run->job->settings.keep;
    bool is_by_length = keep == KEEP_LONGEST || keep == KEEP_SHORTEST;
    if (!is_by_length && !document->rank.data)
        return true;
    bool ok = is_by_length ? rank_of_length(document->text, &sketcher->rank, failure)
                           : rank_of_value(document->rank, &sketcher->rank, failure);
    label->rank = buffer_slice(&sketcher->rank);
    return ok;
}

static bool set_members(Sketcher *sketcher, Shingles shingles, Sketch *sketch, Failure *failure) {
    const Plan *plan = &sketcher->run->plan;
    sketch->size = (uint32_t)least(shingles.count, UINT32_MAX);
    if (plan->verify == VERIFY_NONE)
        return true;
    sketch->set = shingles.hashes;
    if (plan->verify == VERIFY_ESTIMATE) {
        sketch->size = (uint32_t)plan_hashes(plan);
        sketch->set = sketcher->signature_set;
        signature_to_set(sketcher->signature, sketch->size, sketcher->signature_set);
    }
    if (!RESERVE(sketcher->bitmap, sketcher->bitmap_capacity, bitmap_words(sketch->size), failure))
        return false;
    bitmap_fill(sketch->set, sketch->size, sketcher->bitmap);
    sketch->bitmap = sketcher->bitmap;
    return true;
}

static void warn_of_encoding(Job *job, const InputDocument *document) {
    Slice name = document->line ? document->file : document->id;
    char line[24] = "";
    if (document->line)
        (void)snprintf(line, sizeof line, ":%llu", (unsigned long long)document->line);
    job_warn(job,
             "%.*s%s: bytes that are not UTF-8 are read as Windows-1252, here and anywhere else; "
             "--encoding names another encoding",
             (int)least(name.size, KIB), name.data, line);
}

bool sketcher_run(Sketcher *sketcher, const InputDocument *document, Sketch *sketch,
                  Failure *failure) {
    Run *run = sketcher->run;
    const Banding banding = run->plan.banding;
    if (document->text.size >= UINT32_MAX || document->id.size >= UINT32_MAX)
        return fail(failure, FAILURE_INPUT, "%.*s: a document of 4 GiB or more is too long",
                    (int)least(document->id.size, 200), document->id.data);
    *sketch =
        (Sketch){.bytes = (uint32_t)document->text.size,
                 .entry = (uint32_t)document->entry,
                 .label = {.id = document->id, .file = document->file, .line = document->line},
                 .text = run->keeps_text ? document->text : (Slice){NULL, 0}};
    Shingles shingles;
    if (!shingler_run(sketcher->shingler, document->text, &shingles, failure) ||
        !set_rank(sketcher, document, &sketch->label, failure))
        return false;
    if (shingles.has_stray_bytes && !atomic_exchange(&run->has_warned_of_encoding, true))
        warn_of_encoding(run->job, document);
    if (run->ignored.count > 0)
        shingles.count = perfect_drop_members(&run->ignored, shingles.hashes, shingles.count);
    minhash(sketcher->hasher, shingles.hashes, shingles.count, sketcher->signature);
    if (shingles.count == 0)
        return true;
    band_keys(sketcher->signature, banding.bands, banding.rows, sketcher->keys);
    sketch->keys = sketcher->keys;
    return set_members(sketcher, shingles, sketch, failure);
}
