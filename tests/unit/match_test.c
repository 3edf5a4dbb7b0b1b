/* Matching against brute force, on sets drawn from a small universe and with made-up band keys. */
#include "graph/components.h"
#include "hash/mix.h"
#include "match/match.h"
#include "match/template_join.h"

#include "check.h"

enum { WORDS = 6, UNIVERSE = WORDS * 64, BANDS = 3, MAX_DOCUMENTS = 1400 };
/* The template join takes a group of at least this size, with at most this many references. */
enum { TEMPLATE_GROUP = 1024 };

typedef struct {
    size_t count, references;
    Ratio threshold;
    bool is_exhaustive, has_groups;
    uint64_t sets[MAX_DOCUMENTS][WORDS]; /* a bit for each member */
    uint64_t keys[MAX_DOCUMENTS][BANDS];
    uint64_t groups[MAX_DOCUMENTS];
    Corpus corpus;
    size_t seen;
} World;

static Score score_plainly(const World *world, uint64_t a, uint64_t b) {
    Score score = {0, 0};
    for (size_t i = 0; i < WORDS; i++) {
        score.shared += (uint32_t)__builtin_popcountll(world->sets[a][i] & world->sets[b][i]);
        score.total += (uint32_t)__builtin_popcountll(world->sets[a][i] | world->sets[b][i]);
    }
    return score;
}

static bool is_edge(const World *world, uint64_t a, uint64_t b) {
    bool is_candidate = world->is_exhaustive;
    for (size_t band = 0; band < BANDS; band++)
        is_candidate |= world->keys[a][band] == world->keys[b][band];
    if (world->has_groups)
        is_candidate &= world->groups[a] == world->groups[b] && world->groups[a] != MATCH_NO_GROUP;
    if (!is_candidate || b < world->references)
        return false;
    Score score = score_plainly(world, a, b);
    return score.shared > 0 &&
           score.shared * world->threshold.denominator >= score.total * world->threshold.numerator;
}

typedef void DrawSet(World *world, size_t number, uint64_t *seed);

static void flip_members(uint64_t *set, size_t flips, uint64_t *seed) {
    for (size_t i = 0; i < flips; i++) {
        uint64_t member = random_next(seed) % UNIVERSE;
        set[member / 64] ^= (uint64_t)1 << member % 64;
    }
}

/* A blank, a fresh set, or an earlier one with a few members flipped. */
static void draw_set(World *world, size_t number, uint64_t *seed) {
    uint64_t *set = world->sets[number];
    uint64_t kind = random_next(seed) % 20;
    size_t flips = kind == 0 ? 0 : 1 + random_next(seed) % (kind == 1 ? 6 : 300);
    if (kind > 3 && number > 0) {
        memcpy(set, world->sets[random_next(seed) % number], sizeof world->sets[0]);
        flips = kind < 7 ? 0 : random_next(seed) % 30;
    }
    flip_members(set, flips, seed);
}

/* The template, which is all but the last word, or an earlier set, with so many members flipped
 * that most pairs just miss the threshold. Components then hang on single edges. */
static void draw_near_copy(World *world, size_t number, uint64_t *seed) {
    uint64_t *set = world->sets[number];
    double threshold = ratio_value(world->threshold);
    /* The most members in which two sets of the template's size may differ. */
    size_t reach = (size_t)(2 * (UNIVERSE - 64) * (1 - threshold) / (1 + threshold));
    if (number > 0 && random_next(seed) % 3 == 0) {
        memcpy(set, world->sets[random_next(seed) % number], sizeof world->sets[0]);
        flip_members(set, reach + random_next(seed) % 4, seed);
    } else {
        memset(set, 0xff, (WORDS - 1) * sizeof *set);
        flip_members(set, reach / 2 + random_next(seed) % (reach / 2), seed);
    }
}

static void store_set(World *world, size_t number, uint64_t spread, BlockBuilder *builder) {
    uint64_t set[UNIVERSE], bitmap[UNIVERSE];
    uint32_t size = 0;
    for (uint64_t member = 0; member < UNIVERSE; member++)
        if (world->sets[number][member / 64] >> member % 64 & 1)
            set[size++] = hash_mix(member + 1);
    bitmap_fill(set, size, bitmap);
    /* As with MinHash, equal sets have equal keys. */
    for (size_t band = 0; band < BANDS; band++)
        world->keys[number][band] =
            hash_mix(1 + band * spread + hash_bytes(set, size * sizeof *set, band) % spread);
    Sketch sketch = {
        .size = size, .set = set, .bitmap = bitmap, .keys = size ? world->keys[number] : NULL};
    sketch.fingerprint = set_fingerprint(set, size);
    succeed(block_add(builder, &sketch, &failure));
}

static Ratio draw_threshold(uint64_t *seed) {
    static const Ratio thresholds[] = {{7, 10}, {1, 1}, {1, 2}, {3, 10}, {9, 10}, {1, 20}, {2, 3}};
    return thresholds[random_next(seed) % COUNT_OF(thresholds)];
}

static World *draw_world(uint64_t *seed, size_t count, Ratio threshold, DrawSet *draw) {
    World *world = memory_zeroed(1, sizeof *world, &failure);
    succeed(world);
    world->count = count;
    world->references =
        random_next(seed) % 3 ? 0 : random_next(seed) % least(count, TEMPLATE_GROUP);
    world->threshold = threshold;
    world->is_exhaustive = random_next(seed) % 3 == 0;
    world->has_groups = random_next(seed) % 5 == 0;
    uint64_t spread = (uint64_t[]){1, 2, 5, 40}[random_next(seed) % 4];
    succeed(corpus_init(&world->corpus, BANDS, random_next(seed) % 2 ? GIB : count * 40, "/tmp",
                        &failure));
    BlockBuilder builder = {.bands = BANDS};
    for (size_t number = 0; number < count; number++) {
        draw(world, number, seed);
        world->groups[number] = random_next(seed) % 3 - 1; /* one of them is MATCH_NO_GROUP */
        store_set(world, number, spread, &builder);
        BlockOrder order = {.is_reference = number < world->references, .run = number};
        if (random_next(seed) % 30 == 0 || number + 1 == count || number + 1 == world->references)
            succeed(corpus_add(&world->corpus, &builder, order, 0, &failure));
    }
    block_builder_free(&builder);
    succeed(corpus_number(&world->corpus, &failure));
    return world;
}

/* Little memory forces many passes and tiers, and sends buckets to the join. */
static Edges *find_edges(const World *world, bool is_spanning, uint64_t *seed) {
    Edges *edges =
        edges_new(random_next(seed) % 2 ? GIB : 64 * KIB, "/tmp", (Threads){2, NULL}, &failure);
    Kernel kernel = (Kernel)(random_next(seed) % KERNEL_COUNT);
    Matching matching = {.corpus = &world->corpus,
                         .rule = match_rule(VERIFY_EXACT, world->threshold,
                                            kernel_is_supported(kernel) ? kernel : KERNEL_PORTABLE),
                         .is_exhaustive = world->is_exhaustive,
                         .threads = {1 + (unsigned)(random_next(seed) % 2), NULL},
                         .memory = random_next(seed) % 2 ? GIB : world->count * 50,
                         .parts = (uint64_t[]){1, 1, 2, 5}[random_next(seed) % 4],
                         .groups = world->has_groups ? world->groups : NULL,
                         .edges = edges};
    for (; matching.part < matching.parts; matching.part++) {
        UnionFind union_find;
        succeed(edges && union_find_init(&union_find, world->count, ONE_THREAD, &failure));
        matching.union_find = is_spanning ? &union_find : NULL;
        succeed(match_run(&matching, &failure));
        union_find_free(&union_find);
    }
    return edges;
}

static bool check_edge(void *context, const Edge *edge, Failure *cause) {
    (void)cause;
    World *world = context;
    Score expected = score_plainly(world, edge->a, edge->b);
    assert_true(edge->a < edge->b && is_edge(world, edge->a, edge->b));
    assert_memory_equal(&edge->score, &expected, sizeof expected);
    world->seen++;
    return true;
}

static bool add_to_graph(void *context, const Edge *edge, Failure *cause) {
    (void)cause;
    Graph *graph = context;
    (graph->neighbours ? graph_link : graph_count)(graph, edge->a, edge->b);
    return true;
}

/* Labels each document with the least of its component, and counts the edges. */
static size_t label_plainly(const World *world, uint64_t *labels) {
    size_t edges = 0;
    for (uint64_t b = 0; b < world->count; b++) {
        labels[b] = b;
        for (uint64_t a = 0; a < b; a++) {
            if (!is_edge(world, a, b))
                continue;
            edges++;
            uint64_t low = least(labels[a], labels[b]);
            uint64_t high = greatest(labels[a], labels[b]);
            for (uint64_t each = 0; low != high && each <= b; each++)
                labels[each] = labels[each] == high ? low : labels[each];
        }
    }
    return edges;
}

static void label_by_search(const World *world, Edges *edges, uint64_t *labels) {
    Graph graph;
    Components components;
    succeed(graph_init(&graph, world->count, &failure) &&
            edges_visit(edges, add_to_graph, &graph, &failure) &&
            graph_make_room(&graph, &failure) &&
            edges_visit(edges, add_to_graph, &graph, &failure) &&
            graph_components(&graph, &components, &failure));
    for (uint64_t number = 0; number < world->count; number++)
        labels[number] = number;
    for (size_t c = 0; c < components.count; c++)
        for (uint64_t i = components.starts[c]; i < components.starts[c + 1]; i++)
            labels[components.members[i]] = components.members[components.starts[c]];
    graph_free(&graph);
    components_free(&components);
}

static void free_world(World *world) {
    corpus_free(&world->corpus);
    free(world);
}

/* Checks each edge's score and the components, and frees the edges. Returns how many there were. */
static size_t check_edges(World *world, Edges *edges, const uint64_t *expected) {
    uint64_t actual[MAX_DOCUMENTS];
    world->seen = 0;
    succeed(edges_visit(edges, check_edge, world, &failure));
    label_by_search(world, edges, actual);
    assert_memory_equal(actual, expected, world->count * sizeof *actual);
    edges_free(edges);
    return world->seen;
}

/* Matches for every edge, then for spanning edges only. Returns the number of edges. */
static size_t check_world(World *world, uint64_t *seed) {
    uint64_t expected[MAX_DOCUMENTS];
    size_t count = label_plainly(world, expected);
    assert_int_equal(check_edges(world, find_edges(world, false, seed), expected), count);
    check_edges(world, find_edges(world, true, seed), expected);
    return count;
}

static void check_worlds(uint64_t seed, int rounds, size_t fewest, size_t most) {
    size_t all_edges = 0;
    for (int round = 0; round < rounds; round++) {
        size_t count = fewest + random_next(&seed) % (most - fewest);
        World *world = draw_world(&seed, count, draw_threshold(&seed), draw_set);
        all_edges += check_world(world, &seed);
        free_world(world);
    }
    assert_true(all_edges > (size_t)rounds * fewest);
}

static void small_corpora_match_brute_force(void **state) {
    (void)state;
    check_worlds(1, 300, 1, 80);
}

static void crowded_buckets_match_brute_force(void **state) {
    (void)state;
    check_worlds(2, 16, 600, 900);
}

/* Gives the whole corpus to the template join alone, as one group, which it must not decline. */
static Edges *join_by_template(const World *world) {
    Edges *edges = edges_new(GIB, "/tmp", (Threads){2, NULL}, &failure);
    UnionFind union_find;
    succeed(edges && union_find_init(&union_find, world->count, ONE_THREAD, &failure));
    uint64_t groups[MAX_DOCUMENTS] = {0};
    Matching matching = {.corpus = &world->corpus,
                         .rule = match_rule(VERIFY_EXACT, world->threshold, KERNEL_PORTABLE),
                         .is_exhaustive = world->is_exhaustive,
                         .threads = {2, NULL},
                         .memory = GIB,
                         .union_find = &union_find,
                         .groups = groups,
                         .edges = edges};
    succeed(template_join(&matching, groups, &failure));
    for (size_t number = 0; number < world->count; number++)
        require(groups[number] == MATCH_NO_GROUP, "the template join declined the group");
    union_find_free(&union_find);
    return edges;
}

static void near_copies_of_a_template_match_brute_force(void **state) {
    (void)state;
    static const Ratio thresholds[] = {{19, 20}, {9, 10}, {49, 50}, {17, 20}};
    uint64_t seed = 3;
    for (size_t round = 0; round < 3 * COUNT_OF(thresholds); round++) {
        size_t count = TEMPLATE_GROUP + round * 30;
        World *world =
            draw_world(&seed, count, thresholds[round % COUNT_OF(thresholds)], draw_near_copy);
        world->has_groups = false;
        uint64_t expected[MAX_DOCUMENTS];
        label_plainly(world, expected);
        size_t spanning = check_edges(world, join_by_template(world), expected);
        assert_in_range(spanning, 20, count - 20);
        check_world(world, &seed);
        free_world(world);
    }
}

static bool expect_next(void *context, const Edge *edge, Failure *cause) {
    (void)cause;
    uint64_t *position = context;
    assert_int_equal(edge->a, *position / 40 << 30);
    assert_int_equal(edge->b, (*position % 40 + 100) << 33);
    ++*position;
    return true;
}

static void edges_sort_and_spill_with_numbers_past_32_bits(void **state) {
    (void)state;
    Edges *edges = edges_new(4 * KIB, "/tmp", (Threads){2, NULL}, &failure);
    for (uint64_t i = 0; i < 3 * 2000; i++) {
        uint64_t position = i * 777 % 2000;
        Edge edge = {position / 40 << 30, (position % 40 + 100) << 33, {1, 1}};
        succeed(edges && edges_add(edges, &edge, 1, &failure));
    }
    uint64_t position = 0;
    succeed(edges_visit(edges, expect_next, &position, &failure));
    assert_int_equal(position, 2000);
    assert_true(edges_temp_bytes(edges) > 0);
    edges_free(edges);
}

/* Blocks that only claim to hold their documents: the last one alone is read. */
static void document_numbers_go_past_32_bits(void **state) {
    (void)state;
    Corpus corpus;
    succeed(corpus_init(&corpus, 0, GIB, "/tmp", &failure));
    for (uint64_t run = 0; run < 5; run++)
        succeed(corpus_adopt(&corpus, &(Block){.order.run = run, .count = 1U << 30}, &failure));
    BlockBuilder builder = {0};
    succeed(block_add(&builder, &(Sketch){.label.id = slice_of("last")}, &failure) &&
            corpus_add(&corpus, &builder, (BlockOrder){.run = 5}, 0, &failure) &&
            corpus_number(&corpus, &failure));
    Document document;
    Buffer scratch = {0};
    Label label;
    assert_int_equal(corpus.count, ((uint64_t)5 << 30) + 1);
    succeed(corpus_document(&corpus, corpus.count - 1, &document, &failure) &&
            document_label(&document, &scratch, &label, &failure));
    assert_int_equal(slice_compare(label.id, slice_of("last")), 0);
    buffer_free(&scratch);
    block_builder_free(&builder);
    corpus_free(&corpus);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_corpora_match_brute_force),
        cmocka_unit_test(crowded_buckets_match_brute_force),
        cmocka_unit_test(near_copies_of_a_template_match_brute_force),
        cmocka_unit_test(edges_sort_and_spill_with_numbers_past_32_bits),
        cmocka_unit_test(document_numbers_go_past_32_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
