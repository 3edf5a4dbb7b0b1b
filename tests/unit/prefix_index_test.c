/* The prefix index, and the searches that rest on it, against brute force. */
#include "match/search/representatives.h"
#include "match/search/shortest_path.h"

#include "world.h"

enum { THREADS = 2 };

/* Two families of near copies that are far apart, and sets that are like neither. */
static void draw_mixture(World *world, size_t number, uint64_t *seed) {
    if (number % 5 == 4) {
        draw_set(world, number, seed);
        return;
    }
    draw_near_copy(world, number, seed);
    if (number % 5 == 3)
        world->sets[number][0] = world->sets[number][1] = world->sets[number][2] = 0;
}

/* A walk, so that chains are long. */
static void draw_step(World *world, size_t number, uint64_t *seed) {
    if (number > 0)
        memcpy(world->sets[number], world->sets[number - 1 - random_next(seed) % least(number, 60)],
               sizeof world->sets[0]);
    flip_members(world->sets[number], number ? random_next(seed) % 14 : UNIVERSE, seed);
}

static World *draw_any_world(uint64_t *seed, size_t round) {
    static DrawSet *const draws[] = {draw_set, draw_near_copy, draw_mixture, draw_step};
    static const Ratio high[] = {{19, 20}, {9, 10}, {17, 20}};
    DrawSet *draw = draws[round % COUNT_OF(draws)];
    Ratio threshold = draw == draw_set ? draw_threshold(seed) : high[random_next(seed) % 3];
    World *world = draw_world(seed, 500 + random_next(seed) % 400, threshold, draw);
    world->has_groups = false;
    world->is_exhaustive = false;
    return world;
}

static bool are_linked(const World *world, uint64_t a, uint64_t b) {
    return a != b && is_edge(world, least(a, b), greatest(a, b));
}

/* The world's documents that are not blank, references first and the rest shuffled. */
typedef struct {
    uint64_t numbers[MAX_DOCUMENTS];
    NeighbourScratch workers[THREADS];
    Neighbours members;
} Cast;

static void cast_members(Cast *cast, const World *world, uint64_t *seed) {
    size_t count = 0;
    size_t references = 0;
    for (uint64_t number = 0; number < world->count; number++) {
        if (score_plainly(world, number, number).total == 0)
            continue;
        references += number < world->references;
        size_t place =
            count < references ? count : references + random_next(seed) % (count + 1 - references);
        cast->numbers[count++] = cast->numbers[place];
        cast->numbers[place] = number;
    }
    for (size_t i = 0; i < THREADS; i++)
        cast->workers[i].verifier.rule =
            match_rule(VERIFY_EXACT, world->threshold, KERNEL_PORTABLE);
    cast->members = (Neighbours){.corpus = &world->corpus,
                                 .numbers = cast->numbers,
                                 .count = count,
                                 .threads = {1 + (unsigned)(random_next(seed) % THREADS), NULL},
                                 .memory = random_next(seed) % 2 ? GIB : 400 * KIB,
                                 .workers = cast->workers};
}

static void free_cast(Cast *cast) {
    for (size_t i = 0; i < THREADS; i++)
        neighbour_scratch_free(&cast->workers[i]);
}

/* NOLINTNEXTLINE(readability-non-const-parameter): it is a NeighbourVisitor */
static void count_visit(void *visits, size_t member, Score score, size_t *end) {
    (void)score;
    (void)end;
    ((unsigned *)visits)[member]++;
}

/* Removes members as it goes, so that searches meet bounds that are stale and that are tightened.
 */
static void check_tier(const World *world, Neighbours *members, uint64_t *seed) {
    PrefixIndex *index = &members->index;
    for (size_t member = 0; member < members->count; member += 1 + random_next(seed) % 4) {
        unsigned visits[MAX_DOCUMENTS] = {0};
        size_t end = random_next(seed) % 2 ? SIZE_MAX : random_next(seed) % members->count;
        succeed(neighbours_search(members, 0, member, end, count_visit, visits, &failure));
        for (size_t other = 0; other < members->count; other++) {
            bool is_sought =
                other >= index->from && other < least(index->to, end) && !index->is_removed[other];
            if (other != member)
                assert_int_equal(visits[other],
                                 is_sought && are_linked(world, members->numbers[member],
                                                         members->numbers[other]));
        }
        for (size_t i = 0; i < 3 && index->to > index->from; i++)
            index->is_removed[index->from + random_next(seed) % (index->to - index->from)] = true;
    }
}

static void searches_find_every_neighbour_once(void **state) {
    (void)state;
    uint64_t seed = 1;
    size_t with_tiers = 0, with_template = 0, without_template = 0;
    for (size_t round = 0; round < 24; round++) {
        World *world = draw_any_world(&seed, round);
        Cast cast = {0};
        cast_members(&cast, world, &seed);
        PrefixIndex *index = &cast.members.index;
        succeed(neighbours_index(&cast.members, cast.members.count, &failure));
        while (index->to < cast.members.count) {
            succeed(prefix_index_load(index, index->to, &failure));
            check_tier(world, &cast.members, &seed);
        }
        with_tiers += index->from > 0;
        for (size_t i = 0; i < index->template_count; i++)
            ++*(index->templates[i].shingles.count ? &with_template : &without_template);
        neighbours_free(&cast.members);
        free_cast(&cast);
        free_world(world);
    }
    assert_true(with_tiers >= 3 && with_template >= 3 && without_template >= 3);
}

/* Returns how many members are kept for others to go to. */
static size_t choose_plainly(const World *world, const Neighbours *members, bool keeps_unmatched,
                             uint64_t *kept) {
    uint64_t listed[MAX_DOCUMENTS];
    size_t count = 0;
    for (size_t member = 0; member < members->count; member++) {
        uint64_t number = members->numbers[member];
        size_t at = 0;
        while (at < count && !are_linked(world, listed[at], number))
            at++;
        if (at < count)
            kept[number] = listed[at];
        else if (keeps_unmatched || number < world->references)
            listed[count++] = number;
    }
    return count;
}

static void representatives_are_the_first_kept_with_an_edge(void **state) {
    (void)state;
    uint64_t seed = 2;
    size_t indexed[2] = {0};
    for (size_t round = 0; round < 90; round++) {
        World *world = draw_any_world(&seed, round);
        Cast cast = {0};
        cast_members(&cast, world, &seed);
        bool is_direct = !world->references || random_next(&seed) % 2;
        uint64_t expected[MAX_DOCUMENTS], kept[MAX_DOCUMENTS];
        Score scores[MAX_DOCUMENTS] = {0};
        for (uint64_t number = 0; number < world->count; number++)
            expected[number] = kept[number] = number;
        /* No more than 256 are ever searched without the index. */
        indexed[is_direct] += choose_plainly(world, &cast.members, is_direct, expected) > 256;
        succeed(representatives_choose(&cast.members, is_direct, kept, scores, &failure));
        assert_memory_equal(kept, expected, world->count * sizeof *kept);
        for (uint64_t number = 0; number < world->count; number++) {
            Score score =
                kept[number] == number ? (Score){0, 0} : score_plainly(world, number, kept[number]);
            assert_memory_equal(&scores[number], &score, sizeof score);
        }
        free_cast(&cast);
        free_world(world);
    }
    assert_true(indexed[false] >= 3 && indexed[true] >= 20);
}

/* Fills the queue and `before` by breadth-first search. Returns the length of the queue. */
static size_t search_plainly(const World *world, uint64_t start, uint64_t *queue,
                             uint64_t *before) {
    memset(before, 0xff, world->count * sizeof *before);
    size_t queued = 1;
    queue[0] = before[start] = start;
    for (size_t place = 0; place < queued; place++) {
        for (uint64_t number = 0; number < world->count; number++) {
            if (before[number] != UINT64_MAX || !are_linked(world, queue[place], number))
                continue;
            before[number] = queue[place];
            queue[queued++] = number;
        }
    }
    return queued;
}

static void check_path(World *world, uint64_t start, uint64_t goal, const uint64_t *before,
                       uint64_t *seed) {
    Matching matching = {.corpus = &world->corpus,
                         .rule = match_rule(VERIFY_EXACT, world->threshold, KERNEL_PORTABLE),
                         .threads = {1 + (unsigned)(random_next(seed) % THREADS), NULL},
                         .memory = random_next(seed) % 2 ? GIB : 300 * KIB,
                         .groups = world->groups};
    Path path;
    succeed(shortest_path_find(&matching, start, goal, &path, &failure));
    for (size_t link = path.count; link-- > 0; goal = before[goal]) {
        Score score = score_plainly(world, goal, before[goal]);
        assert_int_equal(path.links[link].number, goal);
        assert_memory_equal(&path.links[link].score, &score, sizeof score);
    }
    assert_int_equal(goal, start);
    free(path.links);
}

static void chains_are_those_of_a_plain_search(void **state) {
    (void)state;
    uint64_t seed = 3;
    size_t indexed = 0;
    for (size_t round = 0; round < 40; round++) {
        World *world = draw_any_world(&seed, round % 2 ? 3 : round / 2); /* half are walks */
        uint64_t queue[MAX_DOCUMENTS], before[MAX_DOCUMENTS];
        uint64_t start = random_next(&seed) % world->count;
        size_t queued = search_plainly(world, start, queue, before);
        for (uint64_t number = 0; number < world->count; number++)
            world->groups[number] = before[number] == UINT64_MAX ? MATCH_NO_GROUP : 0;
        for (size_t place = queued - 1; place > 0; place = place * 2 / 3) {
            check_path(world, start, queue[place], before, &seed);
            /* Only the first 15 of the queue are expanded without the index. */
            uint64_t last_expanded = before[before[queue[place]]];
            size_t at = 0;
            while (queue[at] != last_expanded)
                at++;
            indexed += at >= 15;
        }
        free_world(world);
    }
    assert_in_range(indexed, 30, SIZE_MAX);
}

static void tokens_sort(void **state) {
    (void)state;
    uint64_t seed = 4;
    for (size_t count = 0; count < 300; count++) {
        uint64_t tokens[300], expected[300];
        for (size_t i = 0; i < count; i++)
            tokens[i] = expected[i] = random_next(&seed) % (count % 2 ? 20 : UINT64_MAX);
        qsort(expected, count, sizeof *expected, compare_words);
        frequency_sort(tokens, count);
        assert_memory_equal(tokens, expected, count * sizeof *tokens);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(searches_find_every_neighbour_once),
        cmocka_unit_test(representatives_are_the_first_kept_with_an_edge),
        cmocka_unit_test(chains_are_those_of_a_plain_search),
        cmocka_unit_test(tokens_sort),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
