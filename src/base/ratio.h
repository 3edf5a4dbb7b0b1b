/* Thresholds and scores as fractions, so that comparing them has no rounding error. */
#ifndef DEDUP_BASE_RATIO_H
#define DEDUP_BASE_RATIO_H

#include "base/little_endian.h"

#include <math.h>
#include <stdbool.h>

/* 0 < numerator <= denominator <= 10^18. */
typedef struct {
    uint64_t numerator, denominator;
} Ratio;

/* Shared shingles of those in the union, or agreeing signature values of all. A total of 0 means
 * that the pair was not scored. */
typedef struct {
    uint32_t shared, total;
} Score;

static inline double ratio_value(Ratio ratio) {
    return (double)ratio.numerator / (double)ratio.denominator;
}

static inline bool ratio_is_below(Ratio a, Ratio b) {
    return (uint128)a.numerator * b.denominator < (uint128)b.numerator * a.denominator;
}

static inline double score_value(Score score) {
    return score.total ? (double)score.shared / (double)score.total : (double)NAN;
}

static inline bool score_reaches(Score score, Ratio threshold) {
    return (uint128)score.shared * threshold.denominator >=
           (uint128)score.total * threshold.numerator;
}

#endif
