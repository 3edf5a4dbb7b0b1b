/* The tune command: bands and rows that tell two levels of Jaccard apart by themselves. */
#include "engine/commands/describe.h"
#include "output/layout.h"

typedef struct {
    Banding given; /* 0 where it is open */
    double threshold, epsilon, delta;
} Request;

static double low_of(const Request *request) {
    return fmax(request->threshold - request->epsilon, 0);
}

static double high_of(const Request *request) {
    return fmin(request->threshold + request->epsilon, 1);
}

static double collision_chance(Banding banding, double jaccard) {
    return -expm1((double)banding.bands * log1p(-pow(jaccard, (double)banding.rows)));
}

static bool meets(const Request *request, Banding banding) {
    return banding_miss_chance(banding, high_of(request)) <= request->delta &&
           collision_chance(banding, low_of(request)) <= request->delta;
}

/* More bands only make false collisions likelier, so for each number of rows the one candidate is
 * the fewest bands that miss seldom enough. */
static bool find_cheapest(const Request *request, Banding *best) {
    *best = (Banding){0};
    size_t most = MOST_HASHES;
    size_t last_rows = request->given.rows ? request->given.rows : MOST_HASHES;
    for (size_t rows = greatest(request->given.rows, 1); rows <= least(last_rows, most); rows++) {
        double fewest = log(request->delta) / log1p(-pow(high_of(request), (double)rows));
        if (!(fewest * (double)rows <= (double)most + 1))
            break;
        size_t bands = request->given.bands ? request->given.bands : greatest((size_t)fewest, 1);
        if (!request->given.bands && !meets(request, (Banding){bands, rows}))
            bands++;
        if (bands * rows <= most && meets(request, (Banding){bands, rows})) {
            *best = (Banding){bands, rows};
            most = bands * rows - 1;
        }
    }
    return best->bands != 0;
}

/* Raises one figure of the request by hundredths, short of `limit`, until it can be met. */
static void offer(Request *request, double *figure, double limit, const char *option,
                  Failure *failure) {
    double asked = *figure;
    Banding banding = {0};
    for (int step = (int)(asked * 100) + 1; !banding.bands && step < limit * 100; step++) {
        *figure = step / 100.0;
        if (find_cheapest(request, &banding))
            failure_append(failure, " --%s %s would take %zu bands x %zu rows.", option,
                           cell_threshold(*figure).text, banding.bands, banding.rows);
    }
    *figure = asked;
}

static bool refuse(Request request, Banding find, Failure *failure) {
    bool has_given = request.given.bands || request.given.rows;
    failure_set(failure, FAILURE_USAGE,
                "no bands and rows within %s hash functions%s tell %s from %s with at most %s "
                "wrong.",
                cell_count(MOST_HASHES).text,
                !has_given            ? ""
                : request.given.bands ? " and the given --bands"
                                      : " and the given --rows",
                cell_threshold(high_of(&request)).text, cell_threshold(low_of(&request)).text,
                cell_odds(request.delta).text);
    offer(&request, &request.epsilon, 1, "epsilon", failure);
    offer(&request, &request.delta, 0.5, "delta", failure);
    if (find.bands)
        failure_append(failure,
                       " find checks every pair exactly, and needs only %zu bands x %zu rows.",
                       find.bands, find.rows);
    return false;
}

static bool work_out(const Settings *settings, Tuning *tuning, Failure *failure) {
    Request request = {{settings->bands, settings->rows},
                       ratio_value(settings->threshold),
                       settings->epsilon,
                       settings->delta};
    Banding find = default_banding(settings->threshold);
    Banding banding = request.given;
    bool is_given = banding.bands && banding.rows;
    Plan plan; /* only to refuse what find would */
    if (is_given && !plan_choose(&plan, settings, settings->threshold, failure))
        return false;
    if (!is_given && !find_cheapest(&request, &banding))
        return refuse(request, find, failure);
    *tuning = (Tuning){
        .threshold = request.threshold,
        .epsilon = request.epsilon,
        .delta = request.delta,
        .low = low_of(&request),
        .high = high_of(&request),
        .curve = describe_curve(banding),
        .is_given = is_given,
        .miss_chance = banding_miss_chance(banding, high_of(&request)),
        .false_chance = collision_chance(banding, low_of(&request)),
        .meets_tolerance = meets(&request, banding),
        .threshold_miss_chance = banding_miss_chance(banding, request.threshold),
        .find = describe_curve(find),
        .find_miss_chance = find.bands ? banding_miss_chance(find, request.threshold) : (double)NAN,
    };
    return true;
}

static bool tune(Job *job, void *argument, Failure *failure) {
    (void)argument;
    Tuning tuning;
    if (!work_out(&job->settings, &tuning, failure))
        return false;
    job_count(job, "bands", tuning.curve.bands);
    job_count(job, "rows", tuning.curve.rows);
    Sink *sink = job_open_output(job, failure);
    if (!sink)
        return false;
    tuning_write(sink, &tuning, job->settings.format);
    bool ok = sink_publish(sink, failure);
    sink_free(sink);
    return ok;
}

dedup_status dedup_tune(dedup_job *job) {
    return job_run(job, "tune", tune, NULL);
}
