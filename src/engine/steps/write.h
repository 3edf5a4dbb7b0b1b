/* The write step: turns pairs of document numbers into results. */
#ifndef DEDUP_ENGINE_STEPS_WRITE_H
#define DEDUP_ENGINE_STEPS_WRITE_H

#include "cluster/clusters.h"
#include "engine/config.h"
#include "engine/job/results.h"

/* Lists the clusters, and publishes the results. */
bool step_write(const Config *config, const Corpus *corpus, const Clusters *clusters,
                Results *results, Failure *failure);

/* Sets the public view of a document that is not in the corpus. Threads call it at once. */
typedef bool DescribeOther(const void *context, uint64_t number, Buffer *scratch,
                           dedup_document *document, Failure *failure);

/* Lists pairs: gathers them, and has all the threads format a round of them at a time. Zeroed but
 * for its first three fields, it is ready. */
typedef struct {
    const Config *config;
    const Corpus *corpus;
    Results *results;
    DescribeOther *describe_other; /* for numbers past the corpus, if there are any */
    const void *context;
    bool a_is_contained;            /* under containment; else `b` is */
    uint64_t cluster, cluster_size; /* as in dedup_match */
    uint64_t members;               /* of that cluster, so far */
    struct ListedPair *pairs;
    size_t count, capacity;
    struct ListerThread *threads;
} Lister;

/* The pair reaches the results by lister_flush at the latest. */
bool lister_add(Lister *lister, uint64_t a, uint64_t b, Score score, Failure *failure);
bool lister_flush(Lister *lister, Failure *failure);
void lister_free(Lister *lister);

/* These add to the results, and do not publish them. Removals come in input order. */
bool list_clusters(const Config *config, const Corpus *corpus, const Clusters *clusters,
                   Results *results, Failure *failure);
bool list_removals(const Config *config, const Corpus *corpus, const Clusters *clusters,
                   Results *results, Failure *failure);

/* Sets `containment` from a pair's Jaccard and the document that is contained. It is unscored
 * unless the run measures containment. */
bool describe_containment(const Config *config, const Corpus *corpus, uint64_t contained,
                          Score jaccard, Score *containment, Failure *failure);

/* Returns the public view of a label, which borrows the label's strings. */
dedup_document describe_label(const Label *label, uint64_t position, bool is_reference);

/* Sets the public view of a document, whose strings lie in `scratch`. */
bool describe_document(const Corpus *corpus, uint64_t number, Buffer *scratch,
                       dedup_document *document, Failure *failure);

#endif
