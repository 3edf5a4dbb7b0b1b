#include "overlap/containment_probe.h"

bool containment_probe_size(ContainmentProbe *probe, const ContainmentIndex *index,
                            Failure *failure) {
    const size_t items = index->to - index->from;
    free(probe->hits);
    probe->hits = memory_zeroed(2 * items + 1, sizeof *probe->hits, failure);
    probe->met = probe->hits ? probe->hits + items : NULL;
    return probe->hits != NULL;
}

void containment_probe_free(ContainmentProbe *probe) {
    verifier_free(&probe->verifier);
    buffer_free(&probe->sets.bytes);
    free(probe->hits);
    free(probe->found);
}

/* With enough shared, the sets differ in few shingles, and their parity bitmaps in no more bits.
 * That tells nothing of a container many times the size. */
static bool bitmaps_admit(Verifier *verifier, const Document *container, const Document *candidate,
                          uint32_t least_shared, bool *admits, Failure *failure) {
    const uint32_t sizes[] = {container->record.size, candidate->record.size};
    const size_t words[] = {bitmap_words(sizes[0]), bitmap_words(sizes[1])};
    const uint64_t limit = (uint64_t)sizes[0] + sizes[1] - 2 * (uint64_t)least_shared;
    *admits = sizes[0] >= least_shared;
    if (!*admits || limit >= least(words[0], words[1]) * 32)
        return true;
    const uint64_t *bitmaps[2] = {document_bitmap(container, &verifier->bitmaps[0], failure)};
    if (!bitmaps[0] || !(bitmaps[1] = document_bitmap(candidate, &verifier->bitmaps[1], failure)))
        return false;
    const size_t small = words[1] < words[0];
    *admits = verifier->rule.bound.is_within(bitmaps[small], words[small], bitmaps[!small],
                                             words[!small], limit);
    return true;
}

static bool check_candidate(ContainmentProbe *probe, const ContainmentIndex *index,
                            const Document *container, uint32_t item, Failure *failure) {
    const Clustering *clustering = &index->request->clustering;
    Document candidate;
    if (!cancel_check(clustering->threads.cancel, failure) ||
        !corpus_document(clustering->corpus, index->order->numbers[index->from + item], &candidate,
                         failure))
        return false;
    const uint32_t least_shared = containment_least_shared(index->request, candidate.record.size);
    bool admits = false;
    Score score = {0, 0};
    probe->verifier.candidates++;
    if (!bitmaps_admit(&probe->verifier, container, &candidate, least_shared, &admits, failure) ||
        (admits && !verify_score(&probe->verifier, container, &candidate, &score, failure)))
        return false;
    if (score.shared < least_shared)
        return true;
    if (!RESERVE(probe->found, probe->found_capacity, probe->found_count + 1, failure))
        return false;
    probe->found[probe->found_count++] = (ContainedItem){item, score};
    return true;
}

static bool is_marked(const atomic_bool *is_removed, size_t rank) {
    return is_removed && atomic_load_explicit(&is_removed[rank], memory_order_relaxed);
}

bool containment_probe_search(ContainmentProbe *probe, const ContainmentIndex *index, size_t rank,
                              const atomic_bool *is_removed, Failure *failure) {
    probe->found_count = probe->wasted_hits = 0;
    if (is_marked(is_removed, rank))
        return true;
    Document container;
    if (!corpus_document(index->request->clustering.corpus, index->order->numbers[rank], &container,
                         failure) ||
        !(container.set = read_set(&probe->sets, &container, failure)))
        return false;
    const uint32_t first = rank < index->from ? 0 : (uint32_t)(rank - index->from + 1);
    const size_t count = sharded_postings_count(
        &index->postings, container.set, container.record.size, first, probe->hits, probe->met);
    bool ok = true;
    for (size_t i = count; i-- > 0;) {
        const uint32_t item = probe->met[i], hits = probe->hits[item];
        probe->hits[item] = 0;
        if (is_marked(is_removed, index->from + item))
            probe->wasted_hits += hits;
        else if (ok && hits >= index->needed[item] && !is_marked(is_removed, rank))
            ok = check_candidate(probe, index, &container, item, failure);
    }
    return ok;
}
