#include "engine/config.h"

static bool refuse(Banding given, double threshold, Failure *failure) {
    if (given.bands && given.rows)
        return fail(
            failure, FAILURE_USAGE,
            "--bands %zu --rows %zu makes %zu hashes, and the most is %d; lower one of them",
            given.bands, given.rows, given.bands * given.rows, MOST_HASHES);
    if (given.rows)
        return fail(failure, FAILURE_USAGE,
                    "with --rows %zu, finding 99%% of the pairs at the threshold takes more than "
                    "%d hashes; use fewer rows, or give --bands too",
                    given.rows, MOST_HASHES);
    return fail(failure, FAILURE_USAGE,
                "a threshold of %g takes more than %d hashes; raise it, or use --exhaustive",
                threshold, MOST_HASHES);
}

bool plan_choose(Plan *plan, const Settings *settings, Ratio threshold, Failure *failure) {
    *plan = (Plan){.tokens = settings->tokens,
                   .ngram = (unsigned)settings->ngram,
                   .family = settings->hash,
                   .seed = settings->seed,
                   .verify = settings->stream ? VERIFY_NONE : settings->verify,
                   .threshold = threshold};
    if (settings->exhaustive)
        return true;
    const Banding given = {settings->bands, settings->rows};
    plan->banding = given;
    bool (*choose)(Banding *, double, size_t) =
        plan->verify == VERIFY_NONE ? banding_centred : banding_for_recall;
    return choose(&plan->banding, ratio_value(threshold), MOST_HASHES) ||
           refuse(given, ratio_value(threshold), failure);
}
