#include "engine/steps/contain.h"

#include "overlap/containment.h"

/* With the default --ngram, fewer shingles than this are fewer than 20 words. */
enum { PHRASE_SHINGLES = 16 };

/* An index fixes the tokens, and may have those that containment does not take from its user. */
static void tell_of_limits(const Config *config) {
    if (config->plan.tokens == TOKENS_AUTO)
        job_warn(config->job,
                 "the index was built with --tokens auto, so a text of under %d words that has "
                 "symbols may not be found within a longer one; build it with --tokens symbols",
                 AUTO_WORDS);
    if (config->plan.keep != KEEP_FIRST)
        job_note(config->job, "the container always stays; --keep only decides between documents "
                              "with as many shingles");
}

bool step_contain(const Config *config, const Dataset *data, const Counters *counters, Edges *edges,
                  Clusters *clusters, Failure *failure) {
    double start = clock_seconds();
    Job *job = config->job;
    const Corpus *corpus = &data->corpus;
    job->phase =
        (dedup_progress){"matching", corpus->count - corpus->references, counters->inputs.bytes, 0};
    ContainmentRequest request = {config_clustering(config, corpus, data->threads), edges,
                                  job_advance, job};
    request.clustering.memory = budget_containment(&config->budget, corpus->count);
    tell_of_limits(config);
    if (!containment_find(&request, clusters, failure))
        return false;
    job_time(job, "match", start);
    job_word(job, "measure", "containment");
    job_measure(job, "miss_chance", 0);
    job_count(job, "candidates", clusters->candidates);
    job_count(job, "exact_checks", clusters->exact_checks);
    job_count(job, "temp_bytes",
              corpus_temp_bytes(corpus) + data->temp_bytes + (edges ? edges_temp_bytes(edges) : 0));
    return true;
}

/* A near copy of its kept document is a duplicate by any measure, however short. */
bool warn_of_phrases(const Config *config, const Corpus *corpus, const Clusters *clusters,
                     Failure *failure) {
    const unsigned words = PHRASE_SHINGLES + config->plan.ngram - 1;
    uint64_t count = 0, example = 0;
    for (uint64_t number = 0; config->plan.min_words < words && number < corpus->count; number++) {
        Score score = clusters->scores[number];
        if (clusters->kept[number] == number || score.shared >= PHRASE_SHINGLES ||
            score_reaches(score, config->plan.threshold))
            continue;
        Document document;
        if (!corpus_document(corpus, number, &document, failure))
            return false;
        if (document.record.size < PHRASE_SHINGLES && count++ == 0)
            example = number;
    }
    if (count == 0)
        return true;
    Buffer scratch = {0};
    Label label;
    bool ok = corpus_label(corpus, example, &scratch, &label, failure);
    if (ok)
        job_warn(config->job,
                 "%" PRIu64 " of the duplicates, such as %.*s, are under %d shingles long, and a "
                 "larger document may have so little by chance; %s--min-words %u keeps every "
                 "document of fewer words",
                 count, (int)least(label.id.size, 200), label.id.data, PHRASE_SHINGLES,
                 config->adopted ? "an index that is built with " : "", words);
    buffer_free(&scratch);
    return ok;
}
