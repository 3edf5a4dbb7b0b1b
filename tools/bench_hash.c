/* Compares ways to resolve collisions: probes beside the textbook formulas (Knuth, volume 3,
 * section 6.4), and time. Linear probing and the cuckoo table are the product's own code. */
#include "base/threads.h"
#include "hash/cuckoo.h"
#include "hash/table.h"

#include <math.h>
#include <stdio.h>

#define SPECIALISED static inline __attribute__((always_inline))
#define CHAIN_END UINT32_MAX

enum { ROUNDS = 3, MIN_OPERATIONS = 1 << 19 };

typedef enum { CHAINING, LINEAR, QUADRATIC, DOUBLE, CUCKOO, SCHEME_COUNT } Scheme;
typedef enum { INSERT, HIT, MISS, OPERATION_COUNT } Operation;

static const char *const NAMES[SCHEME_COUNT] = {"chaining", "linear", "quadratic", "double",
                                                "cuckoo"};

typedef struct {
    TableSlot slot;
    uint32_t next;
} Link;

typedef struct {
    size_t slots, count;
    Table open;
    uint32_t *heads;
    Link *links;
    Cuckoo cuckoo;
    uint64_t *keys; /* `count` to insert, the same shuffled, and as many that are absent */
} Bench;

static Failure failure;

static void require(bool ok) {
    if (!ok) {
        (void)fprintf(stderr, "bench_hash: %s\n", failure.message);
        exit(1);
    }
}

/* ---- The schemes. `probes` is NULL in timed code, and the counting is then compiled away. ---- */

SPECIALISED TableSlot *probe_open(Scheme scheme, const Table *table, uint64_t key, size_t *probes) {
    size_t mask = table->size - 1;
    size_t at = (size_t)(table_home(table, key) - table->slots);
    if (scheme == LINEAR) {
        TableSlot *slot = table_probe(table, key);
        if (probes)
            *probes += 1 + (((size_t)(slot - table->slots) - at) & mask);
        return slot;
    }
    /* Both an odd step and the triangular numbers reach every slot of a power of two. */
    for (size_t step = scheme == DOUBLE ? key >> 32 | 1 : 1;; step += scheme == QUADRATIC) {
        if (probes)
            ++*probes;
        if (table->slots[at].value == TABLE_ABSENT || table->slots[at].key == key)
            return &table->slots[at];
        at = (at + step) & mask;
    }
}

static inline uint32_t *chain_of(const Bench *bench, uint64_t key) {
    return &bench->heads[hash_fold(key, HASH_GOLDEN) & (bench->slots - 1)];
}

SPECIALISED bool has_key(Scheme scheme, const Bench *bench, uint64_t key, size_t *probes) {
    if (scheme == CUCKOO) {
        uint64_t homes[2];
        cuckoo_homes(bench->cuckoo.shape, key, homes);
        if (probes)
            *probes +=
                cuckoo_bucket_find(&bench->cuckoo.buckets[homes[0]], key) < CUCKOO_SLOTS ? 1 : 2;
        return cuckoo_get(&bench->cuckoo, key) != CUCKOO_ABSENT;
    }
    if (scheme != CHAINING)
        return probe_open(scheme, &bench->open, key, probes)->value != TABLE_ABSENT;
    uint32_t link = *chain_of(bench, key);
    if (probes)
        *probes += link == CHAIN_END;
    for (; link != CHAIN_END; link = bench->links[link].next) {
        if (probes)
            ++*probes;
        if (bench->links[link].slot.key == key)
            return true;
    }
    return false;
}

SPECIALISED void insert_key(Scheme scheme, Bench *bench, uint64_t key, uint32_t number) {
    uint32_t old = 0;
    if (scheme == CUCKOO) {
        require(cuckoo_put(&bench->cuckoo, key, number, &old, &failure));
    } else if (scheme != CHAINING) {
        *probe_open(scheme, &bench->open, key, NULL) = (TableSlot){key, number};
    } else if (!has_key(CHAINING, bench, key, NULL)) {
        bench->links[number] = (Link){{key, number}, *chain_of(bench, key)};
        *chain_of(bench, key) = number;
    }
}

static void empty_table(Scheme scheme, Bench *bench) {
    if (scheme == CUCKOO)
        require(cuckoo_reset(&bench->cuckoo, bench->slots * CUCKOO_LOAD_PERCENT / 100, &failure));
    else if (scheme == CHAINING)
        memset(bench->heads, 0xFF, bench->slots * sizeof *bench->heads);
    else
        require(table_reset(&bench->open, bench->slots / 2 - 1, &failure));
}

/* ---- Measuring ---- */

SPECIALISED void operate_as(Scheme scheme, Operation operation, Bench *bench, size_t *probes) {
    const uint64_t *keys = bench->keys + operation * bench->count;
    size_t found = 0;
    if (operation == INSERT)
        for (uint32_t i = 0; i < bench->count; i++)
            insert_key(scheme, bench, keys[i], i);
    else
        for (size_t i = 0; i < bench->count; i++)
            found += has_key(scheme, bench, keys[i], probes);
    require(found == (operation == HIT ? bench->count : 0) ||
            fail(&failure, FAILURE_INPUT, "%s gave a wrong answer", NAMES[scheme]));
}

static double time_operation(Scheme scheme, Operation operation, Bench *bench) {
    double start = clock_seconds();
#pragma GCC unroll 5
    for (Scheme constant = 0; constant < SCHEME_COUNT; constant++)
        if (scheme == constant)
            operate_as(constant, operation, bench, NULL);
    return clock_seconds() - start;
}

/* New keys each time, or the branch predictor would learn those of a small table. */
static void draw_keys(Bench *bench, uint64_t *random) {
    uint64_t *shuffled = bench->keys + HIT * bench->count;
    for (size_t i = 0; i < bench->count; i++) {
        bench->keys[i] = random_next(random);
        bench->keys[MISS * bench->count + i] = random_next(random);
        size_t other = hash_reduce(random_next(random), i + 1);
        shuffled[i] = shuffled[other];
        shuffled[other] = bench->keys[i];
    }
}

typedef struct {
    double probes[OPERATION_COUNT], nanoseconds[OPERATION_COUNT];
} Result;

static Result run_round(Scheme scheme, Bench *bench) {
    Result result = {0};
    uint64_t random = 1;
    size_t tables = MIN_OPERATIONS / bench->count + 1;
    double operations = (double)(tables * bench->count);
    for (size_t table = 0; table < tables; table++) {
        draw_keys(bench, &random);
        empty_table(scheme, bench);
        for (Operation each = INSERT; each <= MISS; each++)
            result.nanoseconds[each] += time_operation(scheme, each, bench) * 1e9 / operations;
        for (Operation each = HIT; each <= MISS; each++) {
            size_t probes = 0;
            operate_as(scheme, each, bench, &probes);
            result.probes[each] += (double)probes / operations;
        }
    }
    return result;
}

/* For the cuckoo table, the bound. */
static double textbook_probes(Scheme scheme, Operation operation, double load) {
    double spare = 1 - load;
    const double hits[SCHEME_COUNT] = {1 + load / 2, (1 + 1 / spare) / 2, 1 - log(spare) - load / 2,
                                       -log(spare) / load, 2};
    const double misses[SCHEME_COUNT] = {exp(-load) + load, (1 + 1 / (spare * spare)) / 2,
                                         1 / spare - load - log(spare), 1 / spare, 2};
    return operation == HIT ? hits[scheme] : misses[scheme];
}

/* The schemes take turns, and the best time of each counts. */
static void compare_at(Bench *bench, double load) {
    bench->count = (size_t)((double)bench->slots * load);
    Result best[SCHEME_COUNT];
    for (unsigned round = 0; round < ROUNDS; round++)
        for (Scheme scheme = 0; scheme < SCHEME_COUNT; scheme++) {
            Result result = run_round(scheme, bench);
            for (Operation each = INSERT; round && each <= MISS; each++)
                result.nanoseconds[each] =
                    fmin(result.nanoseconds[each], best[scheme].nanoseconds[each]);
            best[scheme] = result;
        }
    for (Scheme scheme = 0; scheme < SCHEME_COUNT; scheme++) {
        printf("| %.2f | %-9s |", load, NAMES[scheme]);
        for (Operation each = HIT; each <= MISS; each++)
            printf(" %6.2f | %7.2f |", best[scheme].probes[each],
                   textbook_probes(scheme, each, load));
        for (Operation each = INSERT; each <= MISS; each++)
            printf(" %9.1f |", best[scheme].nanoseconds[each]);
        printf("\n");
    }
}

static void compare_schemes(size_t slots) {
    Bench bench = {.slots = slots};
    require((bench.heads = memory_new(slots, sizeof *bench.heads, &failure)) &&
            (bench.links = memory_new(slots, sizeof *bench.links, &failure)) &&
            (bench.keys = memory_zeroed(OPERATION_COUNT * slots, sizeof *bench.keys, &failure)));
    printf("\n%zu slots. Hit and Miss are probes; a cuckoo probe reads five slots.\n\n"
           "| Load | Scheme    |    Hit | Formula |   Miss | Formula | Insert ns |    Hit ns |"
           "   Miss ns |\n"
           "| ---- | --------- | ------ | ------- | ------ | ------- | --------- | --------- |"
           " --------- |\n",
           slots);
    const double loads[] = {0.5, 0.9, 0.95};
    for (size_t i = 0; i < COUNT_OF(loads); i++)
        compare_at(&bench, loads[i]);
    table_free(&bench.open);
    cuckoo_free(&bench.cuckoo);
    free(bench.heads);
    free(bench.links);
    free(bench.keys);
}

int main(void) {
    compare_schemes((size_t)1 << 12); /* in the cache */
    compare_schemes((size_t)1 << 21); /* in memory */
    return 0;
}
