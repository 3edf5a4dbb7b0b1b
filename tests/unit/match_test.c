/* Matching against brute force. */
#include "graph/components.h"
#include "match/match.h"
#include "match/template_join.h"

#include "world.h"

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
