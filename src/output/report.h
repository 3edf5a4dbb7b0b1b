/* The Jaccard report: what each threshold would do to one corpus. */
#ifndef DEDUP_OUTPUT_REPORT_H
#define DEDUP_OUTPUT_REPORT_H

#include "output/compare.h"
#include "output/tune.h"
#include "text/preview.h"

enum {
    MAX_LEVELS = 22, /* every twentieth, --min-threshold and --threshold */
    MAX_BINS = 102,  /* the same in hundredths */
    MAX_EXAMPLES = 3,
    MAX_CLUSTERS = 5,
    MAX_PASSAGES = 8,
    QUOTE_COLUMNS = 200,
};

/* A bin reaches up to the next, and the last holds the pairs at exactly 1. */
typedef struct {
    Ratio from;
    uint64_t pairs;
} Bin;

/* Of the true pairs of the sampled documents, the share that have a band in common. The figures are
 * NaN if there are no pairs. */
typedef struct {
    uint64_t pairs;
    double value, low, high; /* with a 95% confidence interval */
} Recall;

typedef struct {
    Name kept, farthest;
    Preview kept_text, farthest_text;
    uint64_t size;
    Score least; /* of the farthest member against the kept one */
} ClusterNote;

typedef struct {
    ClusterNote items[MAX_CLUSTERS];
    size_t count;
} ClusterNotes;

/* One row of the sweep. Its step is the range of Jaccard up to the next row. */
typedef struct {
    Ratio threshold;
    uint64_t pairs, clusters, duplicates, duplicate_bytes;
    size_t bands, rows; /* what find would choose; 0 if none would do */
    Recall recall;      /* of those bands and rows, at this threshold */
    Recall step_recall; /* of the report's own, within the step */
    ClusterNotes largest, loosest;
    Pair examples[MAX_EXAMPLES]; /* within the step */
    size_t example_count;
} Level;

typedef struct {
    const char *name; /* borrowed */
    uint64_t documents;
    uint64_t duplicates[MAX_LEVELS];
} InputLoss;

typedef struct {
    uint64_t documents; /* that have the rarest of its shingles; copies count once */
    uint64_t tokens;
    Name source; /* the document that it is quoted from */
    char quote[4 * QUOTE_COLUMNS];
    size_t quote_size;
} SharedPassage;

static inline Slice passage_quote(const SharedPassage *passage) {
    return (Slice){passage->quote, passage->quote_size};
}

/* What a level would be under --ignore-common. */
typedef struct {
    uint64_t clusters, duplicates, duplicate_bytes, largest_cluster;
    uint64_t spared, newly_removed; /* documents whose fate it changes */
} DiscountedLevel;

typedef struct {
    uint64_t most;    /* a shingle in more documents is common */
    bool is_applied;  /* the run has --ignore-common itself */
    bool is_left_out; /* for want of memory */
    uint64_t common_shingles;
    uint64_t documents; /* that have one */
    double share;       /* of all the documents' shingles */
    SharedPassage passages[MAX_PASSAGES];
    size_t passage_count;
    DiscountedLevel levels[MAX_LEVELS];
} SharedText;

static inline bool shared_text_has_levels(const SharedText *shared) {
    return !shared->is_applied && shared->common_shingles > 0;
}

/* A zeroed Report may be freed. */
typedef struct {
    uint64_t documents, blank, bytes;
    const char *keep, *linkage; /* as the options spell them; borrowed */
    Curve curve;                /* of the bands that found the pairs; none under --exhaustive */
    Bin bins[MAX_BINS];
    size_t bin_count;
    bool pairs_are_estimated;
    uint64_t pairs_checked; /* behind that estimate */
    Level levels[MAX_LEVELS];
    size_t level_count;
    size_t chosen; /* the level of --threshold */
    SharedText shared;
    InputLoss *inputs;
    size_t input_count;
    uint64_t sample; /* documents searched exhaustively */
    Recall recall;   /* of the report's bands, at the lowest threshold */
    bool has_suggestion;
    size_t suggested; /* a level */
    Buffer reason;    /* terminated; also for the lack of a suggestion */
} Report;

static inline double report_share_of(const Report *report, uint64_t bytes) {
    return (double)bytes / (double)greatest(report->bytes, 1);
}

void report_free(Report *report);

void report_write_json(Sink *sink, const Report *report);

/* Writes one page that needs no network, and draws the report's JSON. */
void report_write_html(Sink *sink, const Report *report);

#endif
