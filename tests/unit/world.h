/* Corpora for the tests of matching: sets drawn from a small universe, with made-up band keys, and
 * their edges and components by brute force. */
#ifndef DEDUP_TESTS_WORLD_H
#define DEDUP_TESTS_WORLD_H

#include "hash/mix.h"
#include "match/match_request.h"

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

static inline Score score_plainly(const World *world, uint64_t a, uint64_t b) {
    Score score = {0, 0};
    for (size_t i = 0; i < WORDS; i++) {
        score.shared += (uint32_t)__builtin_popcountll(world->sets[a][i] & world->sets[b][i]);
        score.total += (uint32_t)__builtin_popcountll(world->sets[a][i] | world->sets[b][i]);
    }
    return score;
}

static inline bool is_edge(const World *world, uint64_t a, uint64_t b) {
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

static inline void flip_members(uint64_t *set, size_t flips, uint64_t *seed) {
    for (size_t i = 0; i < flips; i++) {
        uint64_t member = random_next(seed) % UNIVERSE;
        set[member / 64] ^= (uint64_t)1 << member % 64;
    }
}

/* A blank, a fresh set, or an earlier one with a few members flipped. */
static inline void draw_set(World *world, size_t number, uint64_t *seed) {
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
static inline void draw_near_copy(World *world, size_t number, uint64_t *seed) {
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

static inline void store_set(World *world, size_t number, uint64_t spread, BlockBuilder *builder) {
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

static inline Ratio draw_threshold(uint64_t *seed) {
    static const Ratio thresholds[] = {{7, 10}, {1, 1}, {1, 2}, {3, 10}, {9, 10}, {1, 20}, {2, 3}};
    return thresholds[random_next(seed) % COUNT_OF(thresholds)];
}

static inline World *draw_world(uint64_t *seed, size_t count, Ratio threshold, DrawSet *draw) {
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

/* Labels each document with the least of its component, and counts the edges. */
static inline size_t label_plainly(const World *world, uint64_t *labels) {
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

static inline void free_world(World *world) {
    corpus_free(&world->corpus);
    free(world);
}

#endif
