#include "engine/report/suggest.h"

#include "output/text_layout.h"

enum {
    MIN_DUPLICATES = 5, /* above a gap */
    VALLEY_DEPTH = 4,   /* times fewer documents than in the peaks on both sides */
    EMPTY_SHARE = 100,  /* one in this many near copies is as good as none */
};

#define USUAL_STEP 0.05
#define NOISE 3.0 /* standard deviations of a Poisson count */

static double threshold_at(const Report *report, size_t level) {
    return ratio_value(report->levels[level].threshold);
}

/* Returns how many documents go at one level and stay at a higher one. */
static uint64_t hinging(const Report *report, size_t from, size_t to) {
    uint64_t low = report->levels[from].duplicates;
    return low - least(low, report->levels[to].duplicates);
}

/* Returns how many documents go at level `step` and stay at the next, scaled to a step of the usual
 * width. */
static double density(const Report *report, size_t step) {
    double width = threshold_at(report, step + 1) - threshold_at(report, step);
    return (double)hinging(report, step, step + 1) * USUAL_STEP / fmax(width, USUAL_STEP / 100);
}

/* Steps that an odd threshold cuts short are too noisy to count as peaks. */
static double peak(const Report *report, size_t from, size_t to) {
    uint64_t most = 0;
    for (size_t step = from; step < to; step++)
        most = greatest(most, hinging(report, step, step + 1));
    return (double)most;
}

/* Whether the step lies between two peaks of near copies, or below all of them. Exact copies count
 * as no peak: they are a spike in most corpora, and a thin tail before it is not a gap. */
static bool is_quiet(const Report *report, size_t step) {
    size_t last = report->level_count - 1;
    if (report->levels[step + 1].duplicates < MIN_DUPLICATES)
        return false;
    if (hinging(report, 0, step + 1) * EMPTY_SHARE <= hinging(report, 0, last))
        return true;
    double here = density(report, step);
    double sides = fmin(peak(report, 0, step), peak(report, step + 1, last));
    return here * (double)VALLEY_DEPTH <= sides && sides - here > NOISE * sqrt(sides + here);
}

typedef struct {
    size_t from, to; /* levels */
    double width;
} Gap;

static Gap widest_gap(const Report *report) {
    Gap best = {0};
    for (size_t from = 0, to = 0; from + 1 < report->level_count; from = ++to) {
        while (to + 1 < report->level_count && is_quiet(report, to))
            to++;
        double width = round((threshold_at(report, to) - threshold_at(report, from)) * 1e6) / 1e6;
        /* One quiet step at the bottom says nothing of what lies below the report. */
        if (width >= (from ? USUAL_STEP : 2 * USUAL_STEP) && width >= best.width)
            best = (Gap){from, to, width};
    }
    return best;
}

static bool explain_gap(Report *report, Gap gap, Failure *failure) {
    bool holds_chosen = gap.from < report->chosen && report->chosen < gap.to;
    uint64_t inside = hinging(report, gap.from, gap.to);
    report->has_suggestion = true;
    report->suggested = holds_chosen ? report->chosen : (gap.from + gap.to + 1) / 2;
    return buffer_printf(
        &report->reason, failure,
        "There is a gap from %s to %s: %s removed at its top, and %s more at its bottom. Any "
        "threshold within it gives %s result.",
        cell_threshold(threshold_at(report, gap.from)).text,
        cell_threshold(threshold_at(report, gap.to)).text,
        cell_of("%s documents are", cell_count(report->levels[gap.to].duplicates).text).text,
        inside ? cell_of("only %s", cell_count(inside).text).text : "no",
        inside ? "nearly the same" : "the same");
}

bool report_suggest(Report *report, Failure *failure) {
    const Level *first = &report->levels[0];
    const Level *last = &report->levels[report->level_count - 1];
    Cell lowest = cell_threshold(ratio_value(first->threshold));
    Gap gap = widest_gap(report);
    if (gap.width > 0)
        return explain_gap(report, gap, failure);
    if (!first->duplicates)
        return buffer_printf(&report->reason, failure,
                             "No pair was found at %s or above, so there is no gap to see. A lower "
                             "--min-threshold looks for looser matches.",
                             lowest.text);
    if (first->duplicates < MIN_DUPLICATES || first == last)
        return buffer_printf(&report->reason, failure,
                             "With %s at %s and above, there is too little to show a gap. Judge by "
                             "the examples.",
                             cell_noun(first->duplicates, "duplicate").text, lowest.text);
    return buffer_printf(&report->reason, failure,
                         "The data shows no gap: duplicates fall from %s at %s to %s at 1.00 with "
                         "no quiet stretch between. Choose the lowest level whose examples you "
                         "would still call duplicates.",
                         cell_count(first->duplicates).text, lowest.text,
                         cell_count(last->duplicates).text);
}
