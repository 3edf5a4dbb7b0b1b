#include "engine/report/histogram.h"

#include "engine/steps/match.h"
#include "hash/mix.h"
#include "match/component_labels.h"
#include "match/search/pair_count.h"

/* In shingles looked up: a flat amount, and a multiple of the work of reading. */
#define EXACT_WORK(read) (((uint64_t)1 << 31) + 8 * (read))
#define SAMPLED_WORK(read) (((uint64_t)1 << 27) + 2 * (read))

#define PAIR_COUNT_SALT 0x63656E737573U

/* A possible example, with two random priorities: for its component and then for the pair, so that
 * one huge cluster does not supply them all. The lowest win, in whatever order they are offered. */
typedef struct {
    uint64_t component_lot, pair_lot;
    Edge edge;
} Candidate;

typedef struct {
    Candidate items[MAX_EXAMPLES]; /* of different components, in order of lot */
    size_t count;
} Draw;

typedef struct {
    uint128 weights[MAX_BINS];
    Draw draws[MAX_LEVELS];
} BinTally;

typedef struct {
    const Report *report;
    const uint64_t *groups;
    uint64_t seed;
    BinTally *tallies; /* one for each thread */
} Histogram;

static void offer(Draw *draw, Candidate candidate) {
    size_t at = 0;
    while (at < draw->count && draw->items[at].component_lot < candidate.component_lot)
        at++;
    if (at == MAX_EXAMPLES)
        return;
    Candidate *place = &draw->items[at];
    if (at == draw->count || place->component_lot != candidate.component_lot) {
        draw->count += draw->count < MAX_EXAMPLES;
        memmove(place + 1, place, (draw->count - 1 - at) * sizeof *place);
    } else if (place->pair_lot < candidate.pair_lot) {
        return;
    }
    *place = candidate;
}

static size_t bin_of(const Report *report, Score score) {
    size_t low = 0;
    for (size_t high = report->bin_count; high - low > 1;) {
        size_t middle = (low + high) / 2;
        *(score_reaches(score, report->bins[middle].from) ? &low : &high) = middle;
    }
    return low;
}

static void take_edge(void *context, unsigned thread, const Edge *edge, uint64_t weight) {
    const Histogram *histogram = context;
    BinTally *tally = &histogram->tallies[thread];
    size_t level = report_level_of(histogram->report, edge->score);
    uint64_t salt = hash_mix(histogram->seed + level);
    tally->weights[bin_of(histogram->report, edge->score)] += weight;
    offer(&tally->draws[level], (Candidate){hash_mix(histogram->groups[edge->a] ^ salt),
                                            hash_mix(hash_mix(edge->a ^ salt) ^ edge->b), *edge});
}

static void merge_tally(BinTally *into, const BinTally *from) {
    for (size_t bin = 0; bin < MAX_BINS; bin++)
        into->weights[bin] += from->weights[bin];
    for (size_t level = 0; level < MAX_LEVELS; level++)
        for (size_t i = 0; i < from->draws[level].count; i++)
            offer(&into->draws[level], from->draws[level].items[i]);
}

static bool show_examples(const Reporter *reporter, const Draw *draw, Level *level,
                          Failure *failure) {
    const Run *run = &reporter->run;
    level->example_count = least(draw->count, reporter->example_count);
    for (size_t i = 0; i < level->example_count; i++) {
        const Edge *edge = &draw->items[i].edge;
        Pair *pair = &level->examples[i];
        pair->score = edge->score;
        if (!describe_pair(run, edge->a, edge->b, reporter->example_limits, pair, failure))
            return false;
    }
    return true;
}

bool report_histogram(Reporter *reporter, Edges *edges, Failure *failure) {
    const Run *run = &reporter->run;
    Report *report = &reporter->report;
    double start = clock_seconds();
    uint64_t *groups = groups_of_edges(edges, run->data.corpus.count, failure);
    Histogram histogram = {
        report, groups, hash_mix(run->config.plan.seed ^ PAIR_COUNT_SALT),
        groups ? memory_zeroed(run->data.threads.count, sizeof(BinTally), failure) : NULL};
    if (!histogram.tallies) {
        free(groups);
        return false;
    }
    bool wants_all = run->config.job->settings.sample >= report->documents - report->blank;
    PairCount counting = {.matching = matching_for(&run->config, &run->data, &run->counters),
                          .seed = histogram.seed,
                          .exact_work = wants_all ? UINT64_MAX : EXACT_WORK(reporter->read_work),
                          .sampled_work = SAMPLED_WORK(reporter->read_work),
                          .take = take_edge,
                          .context = &histogram};
    counting.matching.groups = groups;
    bool ok = pair_count_run(&counting, failure);
    report->pairs_are_estimated = counting.is_sampled;
    report->pairs_checked = counting.matching.candidates;
    BinTally *all = &histogram.tallies[0];
    for (unsigned thread = 1; thread < run->data.threads.count; thread++)
        merge_tally(all, &histogram.tallies[thread]);
    for (size_t bin = 0; bin < report->bin_count; bin++)
        report->bins[bin].pairs = (uint64_t)((all->weights[bin] + WEIGHT_ONE / 2) / WEIGHT_ONE);
    for (size_t level = 0; ok && level < report->level_count; level++)
        ok = show_examples(reporter, &all->draws[level], &report->levels[level], failure);
    free(histogram.tallies);
    free(groups);
    job_time(run->config.job, "histogram", start);
    return ok;
}
