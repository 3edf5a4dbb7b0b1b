#include "match/search/neighbours.h"

#include "match/component_labels.h"

enum { TASK_MEMBERS = 256 };

void neighbour_scratch_free(NeighbourScratch *scratch) {
    verifier_free(&scratch->verifier);
    buffer_free(&scratch->sets.bytes);
    buffer_free(&scratch->keys);
}

bool neighbours_compare(Verifier *verifier, const Document *a, const Document *b, bool *is_edge,
                        Score *score, Failure *failure) {
    return verify_pair(verifier, a, b, is_edge, score, failure) &&
           (!*is_edge || verify_shares_band(verifier, a, b, is_edge, failure));
}

/* ---- Crowds ---- */

/* Returns the member's band keys, which last until the thread's next call. */
static uint64_t *load_member(const Neighbours *neighbours, size_t member, unsigned thread,
                             Document *document, Failure *failure) {
    const Corpus *corpus = neighbours->corpus;
    Buffer *keys = &neighbours->workers[thread].keys;
    bool ok = buffer_reserve(keys, (corpus->bands + 1) * sizeof(uint64_t), failure) &&
              corpus_document(corpus, neighbours->numbers[member], document, failure) &&
              document_keys(document, corpus->bands, (uint64_t *)keys->data, failure);
    return ok ? (uint64_t *)keys->data : NULL;
}

static bool count_keys(void *context, size_t member, unsigned thread, Failure *failure) {
    const Neighbours *neighbours = context;
    Document document;
    const uint64_t *keys = load_member(neighbours, member, thread, &document, failure);
    if (!keys)
        return false;
    frequency_count(&neighbours->bucket_sizes, keys, neighbours->corpus->bands, member);
    neighbours->sizes[member] = document.record.size;
    return true;
}

/* The counts are rough, but all of a bucket's members get the same answer, which is what matters.
 * Unchecked, any member of a bucket is a neighbour, so no filter could help. */
static bool is_crowded(const Neighbours *neighbours, uint64_t key) {
    return neighbours->workers->verifier.rule.verify != VERIFY_NONE &&
           frequency_exceeds(&neighbours->bucket_sizes, key, CROWDED_BUCKET);
}

static bool join_crowds(const Neighbours *neighbours, const UnionFind *crowds, Table *firsts,
                        size_t member, Failure *failure) {
    Document document;
    const uint64_t *keys = load_member(neighbours, member, 0, &document, failure);
    for (size_t band = 0; keys && band < neighbours->corpus->bands; band++) {
        if (!is_crowded(neighbours, keys[band]))
            continue;
        uint64_t *first = table_claim(firsts, keys[band], failure);
        if (!first)
            return false;
        *first = least(*first, member);
        union_find_join(crowds, *first, member);
    }
    return keys && cancel_check(neighbours->threads.cancel, failure);
}

/* With no bands, all the members are one crowd. */
static bool find_crowds(Neighbours *neighbours, Failure *failure) {
    if (neighbours->corpus->bands == 0)
        return (neighbours->crowds = memory_zeroed(neighbours->count, sizeof(uint64_t), failure));
    UnionFind crowds;
    Table firsts = {0};
    bool ok = union_find_init(&crowds, neighbours->count, neighbours->threads, failure);
    for (size_t member = 0; ok && member < neighbours->count; member++)
        ok = join_crowds(neighbours, &crowds, &firsts, member, failure);
    table_free(&firsts);
    ok = ok && (neighbours->crowds =
                    groups_of_union_find(&crowds, neighbours->count, neighbours->threads, failure));
    union_find_free(&crowds);
    return ok;
}

/* ---- The index ---- */

static bool read_keyed(const Neighbours *neighbours, size_t member, unsigned thread,
                       Document *document, KeyedSet *set, Failure *failure) {
    NeighbourScratch *worker = &neighbours->workers[thread];
    uint64_t *keys = load_member(neighbours, member, thread, document, failure);
    if (!keys)
        return false;
    *set = (KeyedSet){
        .size = document->record.size, .group = neighbours->crowds[member], .keys = keys};
    for (size_t band = 0; band < neighbours->corpus->bands; band++)
        if (!is_crowded(neighbours, keys[band]))
            keys[set->key_count++] = keys[band];
    return worker->verifier.rule.verify == VERIFY_NONE ||
           (set->set = read_set(&worker->sets, document, failure));
}

static bool read_member(void *context, size_t member, unsigned thread, KeyedSet *set,
                        Failure *failure) {
    Document document;
    return read_keyed(context, member, thread, &document, set, failure);
}

bool neighbours_index(Neighbours *neighbours, size_t indexed, Failure *failure) {
    const size_t count = neighbours->count;
    const size_t bands = neighbours->corpus->bands;
    while (neighbours->references < count &&
           neighbours->numbers[neighbours->references] < neighbours->corpus->references)
        neighbours->references++;
    if (!(neighbours->sizes = memory_new(count, sizeof *neighbours->sizes, failure)) ||
        !frequency_init(&neighbours->bucket_sizes, count * bands, neighbours->memory / 8,
                        failure) ||
        !threads_for_batched(neighbours->threads, count, TASK_MEMBERS, count_keys, neighbours,
                             failure) ||
        !find_crowds(neighbours, failure))
        return false;
    neighbours->index = (PrefixIndex){.list = {.count = indexed,
                                               .sizes = neighbours->sizes,
                                               .groups = neighbours->crowds,
                                               .max_keys = bands,
                                               .read = read_member,
                                               .context = neighbours},
                                      .rule = neighbours->workers->verifier.rule,
                                      .threads = neighbours->threads,
                                      .memory = neighbours->memory / 8 * 7};
    return prefix_index_prepare(&neighbours->index, failure);
}

void neighbours_free(Neighbours *neighbours) {
    prefix_index_free(&neighbours->index);
    frequency_free(&neighbours->bucket_sizes);
    free(neighbours->crowds);
    free(neighbours->sizes);
}

/* ---- Searching ---- */

typedef struct {
    const Neighbours *neighbours;
    Verifier *verifier;
    Document document;
    NeighbourVisitor *visit;
    void *context;
} NeighbourSearch;

static bool check_candidate(PrefixProbe *probe, size_t member, Failure *failure) {
    const NeighbourSearch *search = probe->context;
    const Neighbours *neighbours = search->neighbours;
    Document other;
    bool shares = false;
    Score score;
    if (!cancel_check(neighbours->threads.cancel, failure) ||
        !corpus_document(neighbours->corpus, neighbours->numbers[member], &other, failure) ||
        !verify_shares_band(search->verifier, &search->document, &other, &shares, failure) ||
        (shares && !verify_score(search->verifier, &search->document, &other, &score, failure)))
        return false;
    if (shares && score_reaches(score, search->verifier->rule.threshold))
        search->visit(search->context, member, score, &probe->to);
    return true;
}

bool neighbours_search(const Neighbours *neighbours, unsigned thread, size_t member, size_t end,
                       NeighbourVisitor *visit, void *context, Failure *failure) {
    NeighbourSearch search = {.neighbours = neighbours,
                              .verifier = &neighbours->workers[thread].verifier,
                              .visit = visit,
                              .context = context};
    PrefixProbe probe = {.from = member < neighbours->references ? neighbours->references : 0,
                         .to = end,
                         .visit = check_candidate,
                         .context = &search,
                         .candidates = &search.verifier->candidates};
    return cancel_check(neighbours->threads.cancel, failure) &&
           read_keyed(neighbours, member, thread, &search.document, &probe.set, failure) &&
           prefix_probe_search(&neighbours->index, thread, &probe, failure);
}
