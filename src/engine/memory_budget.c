#include "engine/memory_budget.h"

/* Past the fixed part, a quarter holds the corpus's sections and a sixteenth edges. The rest is the
 * current stage's: the union-find and its tables when matching, the graph when clustering. */
enum { SIXTEENTHS_RESIDENT = 4, SIXTEENTHS_EDGES = 1, SIXTEENTHS_STAGE = 11 };

/* Test items take the corpus's share, and then most of the stage's. */
enum { SIXTEENTHS_ITEMS = 13 };

/* The graph at its worst, with every document in a cluster, and a block's place in the list. */
enum { GRAPH_BYTES_PER_DOCUMENT = 32, UNION_FIND_BYTES_PER_DOCUMENT = 8, BYTES_PER_BLOCK = 320 };

/* Under containment: the clusters, a rank and a mark. */
enum { RANKING_BYTES_PER_DOCUMENT = 25 };

#define PROGRAM_BYTES (10 * MIB)
#define MIN_SHARED (8 * MIB)
#define SMALL_BATCH (128 * KIB)
#define LARGE_BATCH (256 * KIB)

static uint64_t fixed_bytes(unsigned threads, size_t batch_bytes) {
    return PROGRAM_BYTES + threads * (3 * MIB + 8 * batch_bytes);
}

static uint64_t share(const Budget *budget, unsigned sixteenths) {
    return (budget->total - budget->fixed) / 16 * sixteenths;
}

static uint64_t megabytes(uint64_t bytes) {
    return (bytes + MIB - 1) / MIB;
}

bool budget_make(Budget *budget, const Settings *settings, unsigned threads, Failure *failure) {
    uint64_t total = settings->memory ? settings->memory : machine_memory() / 4 * 3;
    while (!settings->threads && threads > 1 && fixed_bytes(threads, SMALL_BATCH) > total / 2)
        threads--;
    size_t batch_bytes = fixed_bytes(threads, LARGE_BATCH) <= total / 8 ? LARGE_BATCH : SMALL_BATCH;
    *budget = (Budget){.total = total,
                       .fixed = fixed_bytes(threads, batch_bytes),
                       .batch_bytes = batch_bytes,
                       .threads = threads};
    if (total < budget->fixed + MIN_SHARED)
        return fail(failure, FAILURE_USAGE,
                    "%" PRIu64 "M of memory is too little for %u thread%s; the least that works is "
                    "--memory %" PRIu64 "M",
                    megabytes(total), threads, threads == 1 ? "" : "s",
                    megabytes(budget->fixed + MIN_SHARED));
    /* With no cap to keep to, the last quarter of the machine covers the worst case of the graph.
     */
    budget->resident = share(budget, SIXTEENTHS_RESIDENT) * (settings->memory ? 1 : 2);
    return true;
}

bool budget_check(const Budget *budget, uint64_t documents, uint64_t blocks, Failure *failure) {
    uint64_t needed = documents * GRAPH_BYTES_PER_DOCUMENT + blocks * BYTES_PER_BLOCK;
    if (needed <= share(budget, SIXTEENTHS_STAGE))
        return true;
    return fail(
        failure, FAILURE_MEMORY,
        "%" PRIu64 "M of memory is too little for the %" PRIu64
        " documents read so far; the least that "
        "works for them is --memory %" PRIu64 "M, and each further million take %" PRIu64 "M more",
        megabytes(budget->total), documents,
        megabytes(fixed_bytes(budget->threads, LARGE_BATCH) + (needed / SIXTEENTHS_STAGE + 1) * 16),
        megabytes((uint64_t)1000000 * GRAPH_BYTES_PER_DOCUMENT / SIXTEENTHS_STAGE * 16));
}

/* Half of what is left, since a single bucket can be larger than its share. */
uint64_t budget_work(const Budget *budget, uint64_t documents) {
    uint64_t stage = share(budget, SIXTEENTHS_STAGE);
    return (stage - least(documents * UNION_FIND_BYTES_PER_DOCUMENT, stage / 2)) / 2;
}

/* A quarter is left for what the threads have found, and for their sets. */
uint64_t budget_containment(const Budget *budget, uint64_t documents) {
    uint64_t stage = share(budget, SIXTEENTHS_STAGE);
    return (stage - least(documents * RANKING_BYTES_PER_DOCUMENT, stage / 8 * 7)) / 4 * 3;
}

uint64_t budget_output(const Budget *budget) {
    return share(budget, SIXTEENTHS_STAGE);
}

uint64_t budget_graph(uint64_t documents) {
    return documents * GRAPH_BYTES_PER_DOCUMENT;
}

uint64_t budget_items(const Budget *budget) {
    return share(budget, SIXTEENTHS_ITEMS);
}

uint64_t budget_items_from_output(const Budget *budget, uint64_t bytes) {
    return bytes - least(bytes, share(budget, SIXTEENTHS_RESIDENT));
}

uint64_t budget_megabytes_for_items(unsigned threads, uint64_t bytes) {
    return megabytes(fixed_bytes(threads, LARGE_BATCH) + (bytes / SIXTEENTHS_ITEMS + 1) * 16);
}

uint64_t budget_edges(const Budget *budget) {
    return share(budget, SIXTEENTHS_EDGES);
}

uint64_t budget_for_trim(const Budget *budget, TrimShare part) {
    _Static_assert(TRIM_REPEATS + TRIM_SIGHTINGS + TRIM_TABLES == SIXTEENTHS_STAGE,
                   "all is shared");
    return share(budget, part);
}
