/* The banding curve, and the bands and rows that suit a threshold. */
#ifndef DEDUP_SKETCH_BANDING_H
#define DEDUP_SKETCH_BANDING_H

#include <stdbool.h>
#include <stddef.h>

#define BANDING_MISS_CHANCE 0.01

typedef struct {
    size_t bands, rows;
} Banding;

/* Returns (1 - J^r)^b: the probability that two documents of this Jaccard share no band. */
double banding_miss_chance(Banding banding, double jaccard);

/* Returns 1 - (1 - J^r)^b, accurate also where it is tiny. */
double banding_collision_chance(Banding banding, double jaccard);

/* Each fills in whichever of bands and rows is 0, within `most_hashes`, and is false if nothing
 * fits. The first misses a pair at the threshold with BANDING_MISS_CHANCE at most, for a run that
 * checks its candidates. The second centres the curve on the threshold, for one that does not. */
bool banding_for_recall(Banding *banding, double threshold, size_t most_hashes);
bool banding_centred(Banding *banding, double threshold, size_t most_hashes);

/* What bands and rows must achieve with no check: pairs of Jaccard `high` are missed, and pairs of
 * Jaccard `low` collide, each with probability `delta` at most. */
typedef struct {
    double low, high, delta;
} Tolerance;

bool banding_meets(Banding banding, Tolerance tolerance);

/* Fills in whichever of bands and rows is 0 so that the tolerance is met with the fewest hashes. */
bool banding_cheapest(Banding *banding, Tolerance tolerance, size_t most_hashes);

#endif
