#include "match/edge_collector.h"

Collector *collectors_new(const Matching *matching, Failure *failure) {
    Collector *collectors = memory_zeroed(matching->threads.count, sizeof *collectors, failure);
    for (unsigned i = 0; collectors && i < matching->threads.count; i++) {
        collectors[i].matching = matching;
        collectors[i].verifier.rule = matching->rule;
    }
    return collectors;
}

static bool flush(Collector *collector, Failure *failure) {
    size_t count = collector->count;
    collector->count = 0;
    return count == 0 || edges_add(collector->matching->edges, collector->batch, count, failure);
}

bool collectors_finish(Collector *collectors, Matching *matching, bool ok, Failure *failure) {
    for (unsigned i = 0; collectors && i < matching->threads.count; i++) {
        ok = ok && flush(&collectors[i], failure);
        matching->candidates += collectors[i].verifier.candidates;
        matching->exact_checks += collectors[i].verifier.exact_checks;
        verifier_free(&collectors[i].verifier);
    }
    free(collectors);
    return ok;
}

bool collector_add(Collector *collector, uint64_t a, uint64_t b, Score score, Failure *failure) {
    const UnionFind *union_find = collector->matching->union_find;
    if (union_find && !union_find_join(union_find, a, b))
        return true;
    const uint64_t *numbers = collector->matching->numbers;
    a = numbers ? numbers[a] : a;
    b = numbers ? numbers[b] : b;
    collector->batch[collector->count++] = (Edge){least(a, b), greatest(a, b), score};
    return collector->count < COLLECTOR_BATCH || flush(collector, failure);
}

bool collector_check(Collector *collector, uint64_t a, uint64_t b, Failure *failure) {
    const Matching *matching = collector->matching;
    if (matching->is_screening) {
        union_find_join(matching->union_find, a, b);
        return true;
    }
    Document first, second;
    Score score;
    return cancel_check(matching->threads.cancel, failure) &&
           corpus_document(matching->corpus, a, &first, failure) &&
           corpus_document(matching->corpus, b, &second, failure) &&
           verify_score(&collector->verifier, &first, &second, &score, failure) &&
           (!score_reaches(score, matching->rule.threshold) ||
            collector_add(collector, a, b, score, failure));
}

bool collector_try(Collector *collector, const SetSummary *a, const SetSummary *b,
                   Failure *failure) {
    const Corpus *corpus = collector->matching->corpus;
    if (!rule_may_pair(&collector->matching->rule, corpus->references, a->number, b->number) ||
        !collector_admits(collector, a, b))
        return true;
    Document first, second;
    bool shares = collector->matching->is_exhaustive;
    if (!shares && !(corpus_document(corpus, a->number, &first, failure) &&
                     corpus_document(corpus, b->number, &second, failure) &&
                     verify_shares_band(&collector->verifier, &first, &second, &shares, failure)))
        return false;
    return !shares || collector_check(collector, a->number, b->number, failure);
}

bool summary_load(SetSummary *summary, const Document *document, uint64_t **room,
                  Failure *failure) {
    const Extent *bitmaps = &document->block->sections[SECTION_BITMAPS];
    const Record *record = &document->record;
    *summary = (SetSummary){document->number, *room, record->size};
    if (bitmaps->memory) {
        summary->bitmap = document_bitmap(document, NULL, failure);
        return summary->bitmap != NULL;
    }
    uint64_t *to = *room;
    *room += bitmap_words(record->size);
    return extent_copy(bitmaps, record->bitmap_at * sizeof *to,
                       bitmap_words(record->size) * sizeof *to, to, failure);
}
