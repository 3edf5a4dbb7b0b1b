#include "sketch/banding.h"

#include "base/memory.h"

#include <math.h>

/* More rows mean fewer false candidates, and more hashes. About this many hashes cost no more than
 * splitting the words. One row lets through so much that a second is worth several times more. */
enum { CHEAP_HASHES = 160, TWO_ROW_HASHES = 512, CENTRED_HASHES = 128, MAX_ROWS = 32 };

enum { INTEGRATION_STEPS = 64 };

double banding_miss_chance(Banding banding, double jaccard) {
    return exp((double)banding.bands * log1p(-pow(jaccard, (double)banding.rows)));
}

/* Returns the fewest bands that miss seldom enough, or 0 if they take more than `most_hashes`. */
static size_t fewest_bands(size_t rows, double threshold, size_t most_hashes) {
    double exact = log(BANDING_MISS_CHANCE) / log1p(-pow(threshold, (double)rows));
    double bands = fmax(1, ceil(exact));
    return isfinite(exact) && bands * (double)rows <= (double)most_hashes ? (size_t)bands : 0;
}

bool banding_for_recall(Banding *banding, double threshold, size_t most_hashes) {
    if (banding->bands && !banding->rows) {
        banding->rows = 1;
        for (Banding more = {banding->bands, 2};
             more.rows <= MAX_ROWS && more.bands * more.rows <= most_hashes &&
             banding_miss_chance(more, threshold) <= BANDING_MISS_CHANCE;
             more.rows++)
            banding->rows = more.rows;
    } else if (!banding->rows) {
        banding->rows = 1;
        for (size_t rows = 2; rows <= MAX_ROWS; rows++)
            if (fewest_bands(rows, threshold, rows == 2 ? TWO_ROW_HASHES : CHEAP_HASHES))
                banding->rows = rows;
    }
    if (!banding->bands)
        banding->bands = fewest_bands(banding->rows, threshold, most_hashes);
    return banding->bands && banding->bands * banding->rows <= most_hashes;
}

/* Returns the area between the curve and a step at the threshold. */
static double misjudged_area(Banding banding, double threshold) {
    double area = 0;
    for (int step = 0; step < INTEGRATION_STEPS; step++) {
        double part = (step + 0.5) / (double)INTEGRATION_STEPS;
        area += threshold * (1 - banding_miss_chance(banding, threshold * part));
        area += (1 - threshold) * banding_miss_chance(banding, threshold + (1 - threshold) * part);
    }
    return area / (double)INTEGRATION_STEPS;
}

bool banding_centred(Banding *banding, double threshold, size_t most_hashes) {
    const Banding given = *banding;
    size_t hashes = given.bands || given.rows ? most_hashes : CENTRED_HASHES;
    double smallest = INFINITY;
    for (size_t rows = given.rows ? given.rows : 1; rows <= hashes; rows++) {
        for (size_t bands = given.bands ? given.bands : 1; bands * rows <= hashes; bands++) {
            double area = misjudged_area((Banding){bands, rows}, threshold);
            if (area < smallest) {
                smallest = area;
                *banding = (Banding){bands, rows};
            }
            if (given.bands)
                break;
        }
        if (given.rows || rows == CENTRED_HASHES)
            break;
    }
    return isfinite(smallest);
}

double banding_collision_chance(Banding banding, double jaccard) {
    return -expm1((double)banding.bands * log1p(-pow(jaccard, (double)banding.rows)));
}

bool banding_meets(Banding banding, Tolerance tolerance) {
    return banding_miss_chance(banding, tolerance.high) <= tolerance.delta &&
           banding_collision_chance(banding, tolerance.low) <= tolerance.delta;
}

/* More bands only make false collisions likelier, so for each number of rows the one candidate is
 * the fewest bands that miss seldom enough. */
bool banding_cheapest(Banding *banding, Tolerance tolerance, size_t most_hashes) {
    const Banding given = *banding;
    bool is_found = false;
    for (size_t rows = greatest(given.rows, 1); rows <= most_hashes; rows++) {
        double fewest = log(tolerance.delta) / log1p(-pow(tolerance.high, (double)rows));
        if ((given.rows && rows > given.rows) ||
            !(fewest * (double)rows <= (double)most_hashes + 1))
            break;
        Banding next = {given.bands ? given.bands : greatest((size_t)fewest, 1), rows};
        next.bands += !given.bands && !banding_meets(next, tolerance);
        if (next.bands * rows <= most_hashes && banding_meets(next, tolerance)) {
            *banding = next;
            most_hashes = next.bands * rows - 1;
            is_found = true;
        }
    }
    return is_found;
}
