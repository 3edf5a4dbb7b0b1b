#include "engine/steps/write.h"

#include "match/component_labels.h"

dedup_document describe_label(const Label *label, uint64_t position, bool is_reference) {
    return (dedup_document){.position = position,
                            .id = label->id.data,
                            .id_size = label->id.size,
                            .file = label->file.data,
                            .file_size = label->file.size,
                            .line = label->line,
                            .is_reference = is_reference,
                            .preview = label->is_shown ? label->preview.data : NULL,
                            .preview_size = label->is_shown ? label->preview.size : 0};
}

bool describe_document(const Corpus *corpus, uint64_t number, Buffer *scratch,
                       dedup_document *document, Failure *failure) {
    Label label;
    if (!corpus_label(corpus, number, scratch, &label, failure))
        return false;
    bool is_reference = number < corpus->references;
    *document =
        describe_label(&label, is_reference ? number : number - corpus->references, is_reference);
    return true;
}

bool lister_add(Lister *lister, uint64_t a, uint64_t b, Score score, Failure *failure) {
    if (!results_are_wanted(lister->results))
        return true;
    dedup_document other;
    if (!cancel_check(lister->config->threads.cancel, failure) ||
        (lister->described != a + 1 &&
         !describe_document(lister->corpus, a, &lister->scratch[0], &lister->a, failure)) ||
        !describe_document(lister->corpus, b, &lister->scratch[1], &other, failure))
        return false;
    lister->described = a + 1;
    dedup_match match = {.a = &lister->a,
                         .b = &other,
                         .jaccard = score_value(score),
                         .is_estimated = lister->config->plan.verify == VERIFY_ESTIMATE,
                         .cluster = lister->cluster,
                         .cluster_size = lister->cluster_size};
    return results_add(lister->results, &match, failure);
}

void lister_free(Lister *lister) {
    buffer_free(&lister->scratch[0]);
    buffer_free(&lister->scratch[1]);
}

/* `next` leads from a kept document through those removed for it, in order. */
static bool list_cluster(Lister *lister, const Clusters *clusters, const uint64_t *next,
                         uint64_t kept, Failure *failure) {
    lister->cluster++;
    lister->cluster_size = 0;
    for (uint64_t member = kept; member != GROUP_END; member = next[member])
        lister->cluster_size++;
    uint32_t is_scored = lister->config->plan.verify != VERIFY_NONE;
    bool ok = lister_add(lister, kept, kept, (Score){is_scored, is_scored}, failure);
    for (uint64_t member = next[kept]; ok && member != GROUP_END; member = next[member])
        ok = lister_add(lister, kept, member, clusters->scores[member], failure);
    return ok;
}

bool list_clusters(const Config *config, const Corpus *corpus, const Clusters *clusters,
                   Results *results, Failure *failure) {
    if (!results_are_wanted(results))
        return true;
    const uint64_t count = corpus->count;
    uint64_t *next = groups_link(clusters->kept, count, failure);
    Lister lister = {.config = config, .corpus = corpus, .results = results};
    bool ok = next != NULL;
    for (uint64_t number = 0; ok && number < count; number++) {
        uint64_t kept = clusters->kept[number];
        if (next[kept] != GROUP_END && number == least(kept, next[kept]))
            ok = list_cluster(&lister, clusters, next, kept, failure);
    }
    lister_free(&lister);
    free(next);
    return ok;
}

bool list_removals(const Config *config, const Corpus *corpus, const Clusters *clusters,
                   Results *results, Failure *failure) {
    Lister lister = {.config = config, .corpus = corpus, .results = results};
    bool ok = true;
    for (uint64_t number = 0; ok && number < corpus->count; number++)
        if (clusters->kept[number] != number)
            ok = lister_add(&lister, clusters->kept[number], number, clusters->scores[number],
                            failure);
    lister_free(&lister);
    return ok;
}

bool step_write(const Config *config, const Corpus *corpus, const Clusters *clusters,
                Results *results, Failure *failure) {
    double start = clock_seconds();
    bool ok = list_clusters(config, corpus, clusters, results, failure) &&
              results_publish(results, failure);
    job_time(config->job, "write", start);
    return ok;
}
