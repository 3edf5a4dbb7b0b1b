/* The explain command: runs find, and accounts for what becomes of one document. */
#include "engine/commands/presentation.h"
#include "engine/job/execute.h"
#include "engine/job/results.h"
#include "engine/steps/cluster.h"
#include "engine/steps/count.h"
#include "engine/steps/match.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"
#include "engine/steps/write.h"
#include "match/component_labels.h"
#include "match/search/shortest_path.h"
#include "output/text_layout.h"

enum { MAX_MEMBERS = 10, MAX_PLACES = 5, LONGEST_QUOTE = 200 };

/* ---- Finding the document ---- */

typedef struct {
    uint64_t numbers[MAX_PLACES];
    uint64_t count;
} Hits;

static void add_hit(Hits *hits, uint64_t number) {
    if (hits->count < MAX_PLACES)
        hits->numbers[hits->count] = number;
    hits->count++;
}

static bool ends_with_path(Slice text, Slice end) {
    return end.size && text.size > end.size && text.data[text.size - end.size - 1] == '/' &&
           memcmp(text.data + text.size - end.size, end.data, end.size) == 0;
}

static int quoted(size_t size) {
    return (int)least(size, LONGEST_QUOTE);
}

/* Sets `place` to FILE:LINE for a record, ARCHIVE:MEMBER for a member, and else the id. */
static bool spell_place(const Label *found, Buffer *place, Failure *failure) {
    place->size = 0;
    if (found->file.data && !(buffer_append(place, found->file.data, found->file.size, failure) &&
                              buffer_append(place, ":", 1, failure)))
        return false;
    return found->file.data && found->line
               ? buffer_printf(place, failure, "%" PRIu64, found->line)
               : buffer_append(place, found->id.data, found->id.size, failure);
}

/* Appends the hits to the message. Where places repeat too, as in two archives with a shard of one
 * name, "#N" is what is left. */
static void append_hits(const Run *run, const Hits *hits, bool as_places, Failure *failure) {
    Buffer scratch = {0};
    Buffer names[MAX_PLACES] = {0};
    Failure ignored; /* the message is only shorter */
    Label found;
    size_t count = 0;
    while (count < least(hits->count, MAX_PLACES) &&
           corpus_label(&run->data.corpus, hits->numbers[count], &scratch, &found, &ignored) &&
           (as_places ? spell_place(&found, &names[count], &ignored)
                      : buffer_append(&names[count], found.id.data, found.id.size, &ignored)))
        count++;
    for (size_t i = 0; i < count; i++) {
        size_t alike = 0;
        for (size_t j = 0; as_places && j < count; j++)
            alike += slice_compare(buffer_slice(&names[i]), buffer_slice(&names[j])) == 0;
        if (alike > 1)
            failure_append(failure, "%s '#%" PRIu64 "'", i ? "," : "", hits->numbers[i] + 1);
        else
            failure_append(failure, "%s %.*s", i ? "," : "", quoted(names[i].size), names[i].data);
    }
    if (hits->count > MAX_PLACES)
        failure_append(failure, ", ...");
    for (size_t i = 0; i < MAX_PLACES; i++)
        buffer_free(&names[i]);
    buffer_free(&scratch);
}

static bool is_at_place(const Label *found, uint64_t number, Slice place) {
    Slice file = found->file;
    if (place.size && *place.data == '#' &&
        slice_compare(place, slice_of(cell_of("#%" PRIu64, number + 1).text)) == 0)
        return true;
    if (!file.data || found->line)
        return file.data && name_is_place(place, file, found->line);
    return place.size == file.size + 1 + found->id.size && place.data[file.size] == ':' &&
           memcmp(place.data, file.data, file.size) == 0 &&
           memcmp(place.data + file.size + 1, found->id.data, found->id.size) == 0;
}

/* The ways in which a typed id can name a document, best first. BY_ENDING only gives a hint. */
typedef enum { BY_ID, BY_PLACE, BY_REFERENCE, BY_ENDING, BY_COUNT } Likeness;

static bool gather_hits(const Run *run, Slice id, Hits hits[BY_COUNT], Failure *failure) {
    Buffer scratch = {0};
    bool ok = true;
    for (uint64_t number = 0; ok && number < run->data.corpus.count; number++) {
        Label found;
        if (!(ok = corpus_label(&run->data.corpus, number, &scratch, &found, failure)))
            break;
        if (slice_compare(found.id, id) == 0)
            add_hit(&hits[number < run->data.corpus.references ? BY_REFERENCE : BY_ID], number);
        else if (is_at_place(&found, number, id))
            add_hit(&hits[BY_PLACE], number);
        else if (ends_with_path(found.id, id) || ends_with_path(id, found.id))
            add_hit(&hits[BY_ENDING], number);
    }
    buffer_free(&scratch);
    return ok;
}

static bool find_document(const Run *run, Slice id, uint64_t *number, Failure *failure) {
    Hits hits[BY_COUNT] = {0};
    if (!gather_hits(run, id, hits, failure))
        return false;
    const Hits *best = hits;
    while (best < &hits[BY_ENDING] && !best->count)
        best++;
    *number = best->numbers[0];
    if (best != &hits[BY_ENDING] && best->count == 1)
        return true;
    if (best != &hits[BY_ENDING])
        failure_set(failure, FAILURE_INPUT, "%s documents have the id '%.*s'; name one of them as",
                    cell_count(best->count).text, quoted(id.size), id.data);
    else
        failure_set(failure, FAILURE_INPUT, "no document has the id '%.*s'; %s", quoted(id.size),
                    id.data,
                    best->count ? "did you mean"
                                : "give an id as `dedup find` prints it, or a record's FILE:LINE");
    append_hits(run, best, best != &hits[BY_ENDING], failure);
    return false;
}

/* ---- Its fate ---- */

typedef struct {
    Run run;
    Edges *edges;
    Clusters clusters;
    Explanation explanation;
} Inquiry;

static bool add_link(Inquiry *inquiry, uint64_t number, Score score, Failure *failure) {
    Explanation *explanation = &inquiry->explanation;
    if (!RESERVE(explanation->links, explanation->link_capacity, explanation->link_count + 1,
                 failure))
        return false;
    Link *link = &explanation->links[explanation->link_count++];
    *link = (Link){.score = score};
    return describe_name(&inquiry->run.data.corpus, number, &link->name, failure);
}

/* Adds a link for a removed document and its kept one, and names it after either. */
static bool add_removal(Inquiry *inquiry, uint64_t removed, uint64_t named, Failure *failure) {
    const Run *run = &inquiry->run;
    Explanation *explanation = &inquiry->explanation;
    Score score = inquiry->clusters.scores[removed];
    return add_link(inquiry, named, score, failure) &&
           describe_containment(&run->config, &run->data.corpus, removed, score,
                                &explanation->links[explanation->link_count - 1].containment,
                                failure);
}

static bool add_chain(Inquiry *inquiry, uint64_t number, Failure *failure) {
    const Run *run = &inquiry->run;
    if (config_is_containment(&run->config))
        return add_removal(inquiry, number, inquiry->clusters.kept[number], failure);
    Matching matching = matching_for(&run->config, &run->data, &run->counters);
    uint64_t *groups = groups_of_edges(inquiry->edges, inquiry->run.data.corpus.count, failure);
    matching.groups = groups;
    Path chain = {0};
    bool ok = groups && shortest_path_find(&matching, number, inquiry->clusters.kept[number],
                                           &chain, failure);
    for (size_t i = 0; ok && i < chain.count; i++)
        ok = add_link(inquiry, chain.links[i].number, chain.links[i].score, failure);
    job_count_checks(run->config.job, matching.candidates, matching.exact_checks);
    free(chain.links);
    free(groups);
    return ok;
}

static bool account_for(Inquiry *inquiry, uint64_t number, Failure *failure) {
    const Run *run = &inquiry->run;
    const Clusters *clusters = &inquiry->clusters;
    Explanation *explanation = &inquiry->explanation;
    uint64_t kept = clusters->kept[number];
    uint64_t first_removed = 0;
    explanation->threshold = ratio_value(run->config.plan.threshold);
    explanation->is_estimated = run->config.plan.verify == VERIFY_ESTIMATE;
    explanation->has_min_words = run->config.plan.min_words > 0;
    explanation->is_containment = config_is_containment(&run->config);
    explanation->cluster_size = 1;
    for (uint64_t other = 0; other < run->data.corpus.count; other++) {
        if (other == kept || clusters->kept[other] != kept)
            continue;
        first_removed = explanation->cluster_size++ == 1 ? other : first_removed;
        if (kept == number && explanation->link_count < MAX_MEMBERS &&
            !add_removal(inquiry, other, other, failure))
            return false;
    }
    Document document;
    if (!corpus_document(&run->data.corpus, number, &document, failure) ||
        !describe_name(&run->data.corpus, number, &explanation->document, failure))
        return false;
    if (explanation->cluster_size == 1) {
        explanation->fate = document.record.size ? FATE_UNIQUE : FATE_BLANK;
        return true;
    }
    explanation->fate = kept == number ? FATE_KEPT : FATE_REMOVED;
    uint64_t removed = kept == number ? first_removed : number;
    explanation->pair.score = clusters->scores[removed];
    return (kept == number || add_chain(inquiry, number, failure)) &&
           describe_pair(run, kept, removed, DIFF_IN_FULL, &explanation->pair, failure);
}

static bool inquire(Inquiry *inquiry, Slice id, Failure *failure) {
    Run *run = &inquiry->run;
    uint64_t number = 0;
    /* A chain is traced along edges, which clusters from the match step would replace. */
    MatchScope scope = {.clusters =
                            config_is_containment(&run->config) ? &inquiry->clusters : NULL};
    return step_count(run, failure) &&
           step_sketch(&run->config, &run->data, &run->counters, failure) &&
           find_document(run, id, &number, failure) &&
           (inquiry->edges =
                step_match(&run->config, &run->data, &run->counters, scope, failure)) &&
           (scope.clusters || decide_clusters(&run->config, &run->data, inquiry->edges,
                                              &inquiry->clusters, failure)) &&
           account_for(inquiry, number, failure);
}

static bool explain(Job *job, void *id, Failure *failure) {
    Inquiry inquiry = {0};
    bool ok = step_open(&inquiry.run, job, (RunNeeds){.keeps_text = true}, failure) &&
              job_open_report(job, failure) && inquire(&inquiry, *(const Slice *)id, failure);
    if (ok)
        explanation_write(job->report, &inquiry.explanation, job->settings.format);
    explanation_free(&inquiry.explanation);
    clusters_free(&inquiry.clusters);
    edges_free(inquiry.edges);
    run_close(&inquiry.run);
    return ok;
}

dedup_status dedup_explain(dedup_job *job, const char *id, size_t id_size) {
    return job_run(job, "explain", explain, &(Slice){id, id_size});
}
