#include "engine/stage/work_folder.h"

#include <errno.h>

enum { EDGES_AT_ONCE = 1024, TRACE_WORDS = sizeof(InputTrace) / sizeof(uint64_t) };

_Static_assert(sizeof(InputTrace) == 64 && sizeof(Edge) == 24 && sizeof(Record) == 32,
               "work files hold these as they lie in memory");

static char *path_of(const Stage *stage, Product product, Failure *failure) {
    if (product.kind == WORK_OUTCOME)
        return memory_printf(failure, "%s/outcome", stage->work);
    return memory_printf(failure, "%s/%s-%" PRIu64, stage->work,
                         product.kind == WORK_SKETCH ? "sketch" : "edges", product.number);
}

static bool is_for_its_step_to_mend(const Failure *failure) {
    return failure->kind == FAILURE_INPUT || failure->system_error == ENOENT;
}

bool product_open(const Stage *stage, Product product, WorkFile *file, Failure *failure) {
    *file = (WorkFile){0};
    char *path = path_of(stage, product, failure);
    bool ok =
        path && work_open(file, path, product.kind, failure) &&
        (file->identity == product.identity ||
         fail(failure, FAILURE_INPUT, "%s: stale: it was made from other inputs or options", path));
    free(path);
    if (ok || !is_for_its_step_to_mend(failure))
        return ok;
    if (product.kind == WORK_OUTCOME)
        failure_append(failure, "; run dedup stage cluster %s", stage->work);
    else
        failure_append(failure, "; run dedup stage %s %s %" PRIu64,
                       product.kind == WORK_SKETCH ? "sketch" : "match", stage->work,
                       product.number);
    return false;
}

bool product_find(const Stage *stage, Product product, bool *is_done, Failure *failure) {
    WorkFile file;
    *is_done = product_open(stage, product, &file, failure) &&
               paged_check(&file.paged, stage->run.config.threads.cancel, failure);
    work_close(&file);
    job_count(stage->job, "reused", *is_done);
    if (!*is_done && !is_for_its_step_to_mend(failure))
        return false;
    *failure = (Failure){0};
    return true;
}

bool product_save(const Stage *stage, Product product, ProductFiller *fill, void *context,
                  Failure *failure) {
    double start = clock_seconds();
    char *path = path_of(stage, product, failure);
    PagedWriter writer = {0};
    TableWriter table = {0};
    bool ok = path &&
              work_create(&writer, path, product.kind, WORK_VERSION_1, product.identity, failure) &&
              fill(context, &writer, &table, failure) && work_publish(&writer, &table, failure);
    paged_writer_free(&writer);
    buffer_free(&table.bytes);
    free(path);
    job_time(stage->job, "write", start);
    return ok;
}

bool product_visit(const WorkFile *file, uint64_t first, uint64_t end, uint64_t documents,
                   EdgeVisitor *visit, void *context, Failure *failure) {
    end = least(end, (file->body_end - WORK_BODY_START) / sizeof(Edge));
    for (Edge edges[EDGES_AT_ONCE]; first < end; first += EDGES_AT_ONCE) {
        size_t count = least(end - first, EDGES_AT_ONCE);
        if (!paged_read(&file->paged, WORK_BODY_START + first * sizeof(Edge), edges,
                        count * sizeof(Edge), failure))
            return false;
        for (const Edge *edge = edges; edge < edges + count; edge++) {
            if (edge->a >= documents || edge->b >= documents || edge->a == edge->b)
                return paged_damaged(&file->paged, "an edge names no document", failure);
            if (!visit(context, edge, failure))
                return false;
        }
    }
    return true;
}

Product edges_of(const Stage *stage, uint64_t part, uint64_t sketches) {
    return (Product){WORK_EDGES, part, hash_mix(hash_mix(sketches + stage->parts) + part)};
}

bool write_edge(void *writer, const Edge *edge, Failure *failure) {
    return paged_write(writer, edge, sizeof *edge, failure);
}

/* Returns the outcome file's Product. Its identity comes from the plan and not from the sketches,
 * since a write step reads no sketch but its own. */
Product outcome_of(const Stage *stage) {
    uint64_t identity = 0;
    for (uint64_t shard = 0; shard < stage->shards; shard++)
        identity = hash_mix(identity + stage_shard_identity(stage, shard));
    return (Product){WORK_OUTCOME, 0, identity};
}

const ShardOutcome *open_outcome(const Stage *stage, WorkFile *file, Failure *failure) {
    if (!product_open(stage, outcome_of(stage), file, failure))
        return NULL;
    const uint64_t *words = take_words(file, stage->shards * SHARD_WORDS);
    return work_check_table(file, failure) ? (const ShardOutcome *)words : NULL;
}

bool stage_put_sketch(void *context, PagedWriter *writer, TableWriter *table, Failure *failure) {
    const Stage *stage = context;
    const Run *run = &stage->run;
    const InputCounts *counts = &run->counters.inputs;
    const uint64_t numbers[] = {counts->bytes, counts->damaged,  counts->binary,
                                counts->plain, counts->by_lines, run->counters.ranked};
    put_words(table, numbers, COUNT_OF(numbers));
    if (run->config.input.group_fields.count)
        put_number(table, run->counters.group_fields);
    for (size_t i = 0; i < stage->count; i++)
        put_words(table, &run->data.inputs.entries[stage->first + i].trace, TRACE_WORDS);
    return sketch_file_put(writer, table, &run->data.corpus, run->config.threads.cancel, failure);
}

void stage_take_traces(Stage *stage, uint64_t shard, WorkFile *file) {
    Run *run = &stage->run;
    const uint64_t *numbers = take_words(file, 6);
    if (numbers) {
        input_counts_add(&run->counters.inputs, &(InputCounts){numbers[0], numbers[1], numbers[2],
                                                               numbers[3], numbers[4]});
        run->counters.ranked += numbers[5];
    }
    if (run->config.input.group_fields.count)
        run->counters.group_fields |= take_number(file);
    for (size_t i = stage->firsts[shard]; i < stage->firsts[shard + 1]; i++) {
        const uint64_t *trace = take_words(file, TRACE_WORDS);
        if (trace)
            memcpy(&run->data.inputs.entries[i].trace, trace, sizeof(InputTrace));
    }
}

bool stage_load_sketches(Stage *stage, uint64_t *digests, uint64_t *identity, Failure *failure) {
    double start = clock_seconds();
    Run *run = &stage->run;
    stage->sketches = sketch_files_new(stage->shards, failure);
    bool ok = stage->sketches &&
              corpus_init(&run->data.corpus, run->config.plan.banding.bands,
                          run->config.budget.resident, run->config.input.temp_dir, failure);
    *identity = 0;
    for (uint64_t shard = 0; ok && shard < stage->shards; shard++) {
        WorkFile file;
        ok = product_open(stage, sketch_of(stage, shard), &file, failure);
        if (ok)
            stage_take_traces(stage, shard, &file);
        ok = ok && sketch_files_take(stage->sketches, shard, &file, &run->data.corpus, failure) &&
             work_check_table(&file, failure) && cancel_check(run->config.threads.cancel, failure);
        *identity = hash_mix(*identity + file.paged.digest);
        if (digests)
            digests[shard] = file.paged.digest;
        work_close(&file);
    }
    ok = ok && corpus_number(&run->data.corpus, failure) &&
         budget_check(&run->config.budget, run->data.corpus.count, run->data.corpus.block_count,
                      failure);
    job_time(stage->job, "load", start);
    return ok;
}
