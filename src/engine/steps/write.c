#include "engine/steps/write.h"

#include "cluster/listing_order.h"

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

bool describe_containment(const Config *config, const Corpus *corpus, uint64_t contained,
                          Score jaccard, Score *containment, Failure *failure) {
    *containment = config_is_containment(config) ? jaccard : (Score){0, 0};
    if (containment->shared == containment->total) /* unscored, or the same sets */
        return true;
    Document document;
    if (!corpus_document(corpus, contained, &document, failure))
        return false;
    containment->total = document.record.size;
    return true;
}

enum { TASKS_PER_THREAD = 4 };

typedef struct ListedPair {
    uint64_t a, b, cluster, cluster_size, member;
    Score score;
} ListedPair;

/* The documents of the match that a thread made last. */
typedef struct ListerThread {
    uint64_t described; /* the number of `a`, plus one */
    dedup_document a, b;
    Buffer scratch[2];
    char apart[64]; /* from the next thread's, in the cache */
} ListerThread;

static bool make_match(void *context, size_t index, unsigned thread, dedup_match *match,
                       uint64_t *member, Failure *failure) {
    const Lister *lister = context;
    const Corpus *corpus = lister->corpus;
    const ListedPair *pair = &lister->pairs[index];
    ListerThread *own = &lister->threads[thread];
    bool is_described = own->described == pair->a + 1;
    own->described = 0;
    if ((!is_described &&
         !describe_document(corpus, pair->a, &own->scratch[0], &own->a, failure)) ||
        !(lister->describe_other && pair->b >= corpus->count
              ? lister->describe_other(lister->context, pair->b, &own->scratch[1], &own->b, failure)
              : describe_document(corpus, pair->b, &own->scratch[1], &own->b, failure)))
        return false;
    own->described = pair->a + 1;
    Score containment;
    if (!describe_containment(lister->config, corpus, lister->a_is_contained ? pair->a : pair->b,
                              pair->score, &containment, failure))
        return false;
    *member = pair->member;
    *match = (dedup_match){.a = &own->a,
                           .b = &own->b,
                           .jaccard = score_value(pair->score),
                           .is_estimated = lister->config->plan.verify == VERIFY_ESTIMATE,
                           .cluster = pair->cluster,
                           .cluster_size = pair->cluster_size,
                           .containment = score_value(containment)};
    return true;
}

bool lister_flush(Lister *lister, Failure *failure) {
    const Config *config = lister->config;
    size_t count = lister->count;
    lister->count = 0;
    if (count == 0)
        return true;
    if (!lister->threads) {
        config_limit_output(config, budget_graph(lister->corpus->count));
        lister->threads = memory_zeroed(config->threads.count, sizeof(ListerThread), failure);
    }
    return lister->threads &&
           results_add_all(lister->results, config->threads, count, make_match, lister, failure);
}

bool lister_add(Lister *lister, uint64_t a, uint64_t b, Score score, Failure *failure) {
    if (!results_are_wanted(lister->results))
        return true;
    if (!RESERVE(lister->pairs, lister->capacity, lister->count + 1, failure))
        return false;
    uint64_t member = lister->cluster_size ? lister->members++ : 0;
    lister->pairs[lister->count++] =
        (ListedPair){a, b, lister->cluster, lister->cluster_size, member, score};
    size_t round = (size_t)lister->config->threads.count * TASKS_PER_THREAD * RESULTS_PER_TASK;
    return lister->count < round || lister_flush(lister, failure);
}

void lister_free(Lister *lister) {
    for (unsigned i = 0; lister->threads && i < lister->config->threads.count; i++) {
        buffer_free(&lister->threads[i].scratch[0]);
        buffer_free(&lister->threads[i].scratch[1]);
    }
    free(lister->threads);
    free(lister->pairs);
}

/* `members` are the kept document and those that were removed for it. */
static bool list_cluster(Lister *lister, const Clusters *clusters, const uint64_t *members,
                         size_t size, Failure *failure) {
    lister->cluster++;
    lister->cluster_size = size;
    lister->members = 0;
    uint64_t kept = members[0] & ~LISTED_AS_KEPT;
    uint32_t is_scored = lister->config->plan.verify != VERIFY_NONE;
    bool ok = lister_add(lister, kept, kept, (Score){is_scored, is_scored}, failure);
    for (size_t i = 1; ok && i < size; i++)
        ok = lister_add(lister, kept, members[i], clusters->scores[members[i]], failure);
    return ok;
}

bool list_clusters(const Config *config, const Corpus *corpus, const Clusters *clusters,
                   Results *results, Failure *failure) {
    enum { PREFETCH_DISTANCE = 32 };
    if (!results_are_wanted(results))
        return true;
    Numbers listed;
    Lister lister = {.config = config, .corpus = corpus, .results = results};
    bool ok = listing_order(clusters->kept, corpus->count, config->threads, &listed, failure);
    for (size_t first = 0, end = 1; ok && first < listed.count; end++) {
        if (end + PREFETCH_DISTANCE < listed.count)
            __builtin_prefetch(
                &clusters->scores[listed.items[end + PREFETCH_DISTANCE] & ~LISTED_AS_KEPT]);
        if (end < listed.count && !(listed.items[end] & LISTED_AS_KEPT))
            continue;
        ok = list_cluster(&lister, clusters, listed.items + first, end - first, failure);
        first = end;
    }
    ok = ok && lister_flush(&lister, failure);
    lister_free(&lister);
    free(listed.items);
    return ok;
}

bool list_removals(const Config *config, const Corpus *corpus, const Clusters *clusters,
                   Results *results, Failure *failure) {
    if (!results_are_wanted(results))
        return true;
    Lister lister = {.config = config, .corpus = corpus, .results = results};
    bool ok = true;
    for (uint64_t number = 0; ok && number < corpus->count; number++)
        if (clusters->kept[number] != number)
            ok = lister_add(&lister, clusters->kept[number], number, clusters->scores[number],
                            failure);
    ok = ok && lister_flush(&lister, failure);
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
