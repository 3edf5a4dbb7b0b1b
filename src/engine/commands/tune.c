/* The tune command: bands and rows that tell two levels of Jaccard apart by themselves. */
#include "engine/commands/presentation.h"
#include "engine/job/execute.h"
#include "engine/job/results.h"
#include "output/text_layout.h"

typedef struct {
    Banding given; /* 0 where it is open */
    double threshold, epsilon, delta;
} TuneRequest;

static Tolerance tolerance_of(const TuneRequest *request) {
    return (Tolerance){fmax(request->threshold - request->epsilon, 0),
                       fmin(request->threshold + request->epsilon, 1), request->delta};
}

/* Appends to the failure the least value of `option`, in hundredths below `limit`, with which the
 * request can be met. `setting` is that option's field in the request. */
static void offer(TuneRequest *request, double *setting, double limit, const char *option,
                  Failure *failure) {
    double asked = *setting;
    for (int step = (int)(asked * 100) + 1; step < limit * 100; step++) {
        Banding banding = request->given;
        *setting = step / 100.0;
        if (banding_cheapest(&banding, tolerance_of(request), MAX_HASHES)) {
            failure_append(failure, " --%s %s would take %zu bands x %zu rows.", option,
                           cell_threshold(*setting).text, banding.bands, banding.rows);
            break;
        }
    }
    *setting = asked;
}

static bool refuse(TuneRequest request, Banding find, Failure *failure) {
    bool has_given = request.given.bands || request.given.rows;
    failure_set(failure, FAILURE_USAGE,
                "no bands and rows within %s hash functions%s separate a Jaccard of %s from %s "
                "with an error probability of at most %s.",
                cell_count(MAX_HASHES).text,
                !has_given            ? ""
                : request.given.bands ? " and the given --bands"
                                      : " and the given --rows",
                cell_threshold(tolerance_of(&request).high).text,
                cell_threshold(tolerance_of(&request).low).text, cell_odds(request.delta).text);
    offer(&request, &request.epsilon, 1, "epsilon", failure);
    offer(&request, &request.delta, 0.5, "delta", failure);
    if (find.bands)
        failure_append(failure,
                       " find checks every pair exactly, and needs only %zu bands x %zu rows.",
                       find.bands, find.rows);
    return false;
}

static bool work_out(const Job *job, Tuning *tuning, Failure *failure) {
    const Settings *settings = &job->settings;
    TuneRequest request = {{settings->bands, settings->rows},
                           ratio_value(settings->threshold),
                           settings->epsilon,
                           settings->delta};
    Banding find = default_banding(settings->threshold);
    Banding banding = request.given;
    bool is_given = banding.bands && banding.rows;
    Plan plan; /* only to refuse what find would */
    if (is_given && !plan_choose(&plan, job, settings->threshold, failure))
        return false;
    if (!is_given && !banding_cheapest(&banding, tolerance_of(&request), MAX_HASHES))
        return refuse(request, find, failure);
    *tuning = (Tuning){
        .threshold = request.threshold,
        .epsilon = request.epsilon,
        .delta = request.delta,
        .low = tolerance_of(&request).low,
        .high = tolerance_of(&request).high,
        .curve = describe_curve(banding),
        .is_given = is_given,
        .miss_chance = banding_miss_chance(banding, tolerance_of(&request).high),
        .false_chance = banding_collision_chance(banding, tolerance_of(&request).low),
        .meets_tolerance = banding_meets(banding, tolerance_of(&request)),
        .threshold_miss_chance = banding_miss_chance(banding, request.threshold),
        .find = describe_curve(find),
        .find_miss_chance = find.bands ? banding_miss_chance(find, request.threshold) : (double)NAN,
    };
    return true;
}

static bool tune(Job *job, void *argument, Failure *failure) {
    (void)argument;
    Tuning tuning;
    if (!work_out(job, &tuning, failure))
        return false;
    job_count(job, "bands", tuning.curve.bands);
    job_count(job, "rows", tuning.curve.rows);
    if (!job_open_report(job, failure))
        return false;
    tuning_write(job->report, &tuning, job->settings.format);
    return true;
}

dedup_status dedup_tune(dedup_job *job) {
    return job_run(job, "tune", tune, NULL);
}
