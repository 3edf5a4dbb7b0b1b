/* What `tune` works out, and the banding curve that the report shows too. */
#ifndef DEDUP_OUTPUT_TUNE_H
#define DEDUP_OUTPUT_TUNE_H

#include "output/json.h"

enum { CURVE_STEPS = 100 };

/* The probability of sharing a band, at each hundredth of Jaccard. With no bands it is unset. */
typedef struct {
    size_t bands, rows;
    double chances[CURVE_STEPS + 1];
} Curve;

/* Writes the keys "bands", "rows" and "curve" of an open object; null if there is no curve. */
void curve_write_json(JsonWriter *json, const Curve *curve);

typedef struct {
    double threshold, epsilon, delta;
    double low, high; /* the threshold less and plus epsilon, within 0 and 1 */
    Curve curve;
    bool is_given;       /* by --bands and --rows both */
    double miss_chance;  /* at `high` */
    double false_chance; /* at `low` */
    bool meets_tolerance;
    double threshold_miss_chance;
    Curve find; /* what find chooses by itself */
    double find_miss_chance;
} Tuning;

void tuning_write(Sink *sink, const Tuning *tuning, OutputFormat format);

#endif
