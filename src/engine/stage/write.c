#include "engine/stage/write.h"

#include "engine/job/filter_output.h"
#include "engine/stage/output_owner.h"
#include "engine/stage/work_folder.h"
#include "engine/steps/write.h"

typedef struct {
    ShardOutcome shard;
    uint64_t *removed; /* a bit for each of the shard's documents */
    /* If the records are annotated: the kept document of each that is removed, and by kept
     * document how many are removed for it. */
    bool annotates;
    Table kept, removed_for;
    Lister lister;
} Writing;

static bool table_put(Table *table, uint64_t key, uint64_t value, Failure *failure) {
    uint64_t *slot = table_claim(table, key, failure);
    if (slot)
        *slot = value;
    return slot != NULL;
}

static bool mark_removal(void *context, const Edge *removal, Failure *failure) {
    Writing *writing = context;
    if (removal->b < writing->shard.first || removal->b >= writing->shard.end)
        return fail(failure, FAILURE_INPUT,
                    "the outcome file lists a removal under the wrong shard");
    uint64_t position = removal->b - writing->shard.first;
    writing->removed[position / 64] |= (uint64_t)1 << position % 64;
    return (!writing->annotates || (table_put(&writing->kept, removal->b, removal->a, failure) &&
                                    table_put(&writing->removed_for, removal->a, 0, failure))) &&
           lister_add(&writing->lister, removal->a, removal->b, removal->score, failure);
}

/* A cluster of this shard may have members in any other, so every removal is looked at. */
static bool count_removal(void *context, const Edge *removal, Failure *failure) {
    Writing *writing = context;
    uint64_t count = table_get(&writing->removed_for, removal->a);
    bool is_own = removal->a >= writing->shard.first && removal->a < writing->shard.end;
    return (count == TABLE_ABSENT && !is_own) ||
           table_put(&writing->removed_for, removal->a, count == TABLE_ABSENT ? 1 : count + 1,
                     failure);
}

static Annotation annotation_of(void *context, uint64_t position) {
    const Writing *writing = context;
    const uint64_t number = writing->shard.first + position;
    uint64_t kept = table_get(&writing->kept, number);
    kept = kept == TABLE_ABSENT ? number : kept;
    uint64_t removed = table_get(&writing->removed_for, kept);
    return (Annotation){(int64_t)kept, removed == TABLE_ABSENT ? 1 : removed + 1, kept == number};
}

static bool is_removed(void *context, uint64_t position) {
    const Writing *writing = context;
    return position < writing->shard.end - writing->shard.first &&
           writing->removed[position / 64] >> position % 64 & 1;
}

/* Fails unless the shard's sketch is the one that the outcome was made from. */
static bool open_sketch(const Stage *stage, uint64_t shard, const ShardOutcome *made,
                        WorkFile *file, Failure *failure) {
    if (!product_open(stage, sketch_of(stage, shard), file, failure))
        return false;
    return (file->paged.digest == made->digest && made->end - made->first <= file->paged.size) ||
           fail(failure, FAILURE_INPUT,
                "%s/outcome: stale: %s is newer; run the match and cluster steps again",
                stage->work, file->paged.path);
}

/* The plan vouches for the other shards, unless they are sources with no file behind them. */
static bool check_unstamped(const Stage *stage, const ShardOutcome *shards, Failure *failure) {
    bool ok = true;
    for (uint64_t shard = 0; ok && shard < stage->shards; shard++) {
        WorkFile file = {0};
        ok = stage_is_stamped(stage, shard) ||
             open_sketch(stage, shard, &shards[shard], &file, failure);
        work_close(&file);
    }
    return ok;
}

/* Ids of kept documents may lie in any sketch. Without a log, the shard's own is enough. */
static bool load_for_writing(Stage *stage, uint64_t shard, const Writing *writing,
                             uint64_t *documents, Failure *failure) {
    WorkFile file;
    bool ok = open_sketch(stage, shard, &writing->shard, &file, failure);
    if (ok)
        stage_take_traces(stage, shard, &file);
    work_close(&file);
    *documents = UINT64_MAX;
    if (!ok || !results_are_wanted(writing->lister.results))
        return ok;
    uint64_t sketches = 0;
    ok = stage_load_sketches(stage, NULL, &sketches, failure);
    *documents = stage->run.data.corpus.count;
    return ok;
}

static bool load_removals(Stage *stage, uint64_t shard, Writing *writing, Failure *failure) {
    WorkFile file;
    const ShardOutcome *shards = open_outcome(stage, &file, failure);
    const ShardOutcome *own = &writing->shard;
    uint64_t documents = 0;
    if (shards)
        writing->shard = shards[shard];
    if (shards && check_unstamped(stage, shards, failure) &&
        load_for_writing(stage, shard, writing, &documents, failure))
        writing->removed = memory_zeroed((own->end - own->first) / 64 + 1, 8, failure);
    bool ok = writing->removed &&
              product_visit(&file, own->first_removal, own->end_removal, documents, mark_removal,
                            writing, failure) &&
              (!writing->annotates ||
               product_visit(&file, 0, UINT64_MAX, documents, count_removal, writing, failure));
    work_close(&file);
    job_count(stage->job, "documents", own->end - own->first);
    job_count(stage->job, "duplicates", own->end_removal - own->first_removal);
    return ok;
}

bool stage_write(Stage *stage, uint64_t shard, bool keeps_all, Failure *failure) {
    Run *run = &stage->run;
    if (!stage_check_inputs(stage, shard, failure) || !output_owner_check(stage, shard, failure))
        return false;
    run->config.input.will_rewrite = true;
    size_t first = stage->firsts[shard];
    FilterOutput output = {0};
    Writing writing = {.annotates = keeps_all || stage->job->settings.annotate,
                       .lister = {&run->config, &run->data.corpus, .results = &output.removals}};
    const RewriteRules rules = {keeps_all ? NULL : is_removed,
                                writing.annotates ? annotation_of : NULL, .context = &writing};
    run->config.input.edit = writing.annotates ? EDIT_FIELDS : EDIT_NOTHING;
    bool ok = filter_output_open(&output, run, first, stage->firsts[shard + 1] - first, failure) &&
              load_removals(stage, shard, &writing, failure) &&
              lister_flush(&writing.lister, failure) &&
              rewriter_replay(output.rewriter, &rules, failure) &&
              rewriter_finish(output.rewriter, failure) &&
              output_owner_check(stage, shard, failure) && /* another shard may have ended since */
              filter_output_publish(&output, failure) && output_owner_record(stage, shard, failure);
    lister_free(&writing.lister);
    free(writing.removed);
    table_free(&writing.kept);
    table_free(&writing.removed_for);
    filter_output_free(&output);
    return ok;
}
