/* A run's statistics, and their JSON form for --stats. */
#ifndef DEDUP_OUTPUT_STATS_H
#define DEDUP_OUTPUT_STATS_H

#include "output/sink.h"

/* Keys are literals in the code, so there are few. The room is fixed so that setting cannot fail.
 */
enum { MAX_STATS = 96 };

typedef enum { STAT_COUNT, STAT_MEASURE, STAT_WORD, STAT_LIST, STAT_STAGE } StatKind;

typedef struct {
    const char *key;
    StatKind kind;
    uint64_t count;
    double value;     /* of a count too; NaN for a word or a list; for a stage, its seconds */
    const char *word; /* of a list, its JSON */
} Stat;

/* A zeroed Stats is empty. */
typedef struct {
    Stat items[MAX_STATS];
    size_t count;
} Stats;

/* Replaces the statistic of that key, or adds to the time of that stage. */
void stats_set(Stats *stats, Stat item);

/* NULL if there is none. Stages are not looked at. */
const Stat *stats_find(const Stats *stats, const char *key);

void stats_write_json(const Stats *stats, Sink *sink);

#endif
