#include "match/search/brute_force.h"

#include "hash/mix.h"

enum {
    TASK_DOCUMENTS = 64,
    MAX_TRIALS = 1 << 16,
    TRIALS_PER_DOCUMENT = 8,
    /* Work, in shingles looked up: */
    BOUND_WORK = 6,
    WORDS_PER_WORK = 8,
    SCORE_WORK = 64,
};

typedef struct {
    uint32_t size;
    size_t position, bitmap_at;
} SortedProbe;

typedef struct {
    Verifier verifier;
    Buffer bitmap;
    Neighbour *found;
    size_t capacity;
} ScanScratch;

typedef struct {
    const BruteForce *search;
    const Document *documents;
    SortedProbe *probes; /* by size */
    size_t count;
    uint64_t *bitmaps;
    ScanScratch *workers;
} Scan;

static int by_size(const void *left, const void *right) {
    const SortedProbe *a = left;
    const SortedProbe *b = right;
    return compare_numbers(a->size, b->size);
}

static bool load_probes(Scan *scan, Failure *failure) {
    size_t words = 0;
    for (size_t i = 0; i < scan->count; i++) {
        scan->probes[i] = (SortedProbe){scan->documents[i].record.size, i, 0};
        words += bitmap_words(scan->probes[i].size);
    }
    qsort(scan->probes, scan->count, sizeof *scan->probes, by_size);
    scan->bitmaps = memory_new(words, sizeof *scan->bitmaps, failure);
    for (size_t i = 0, at = 0; scan->bitmaps && i < scan->count; i++) {
        SortedProbe *probe = &scan->probes[i];
        const uint64_t *bitmap =
            document_bitmap(&scan->documents[probe->position], &scan->workers->bitmap, failure);
        if (!bitmap)
            return false;
        memcpy(scan->bitmaps + at, bitmap, bitmap_words(probe->size) * sizeof *bitmap);
        probe->bitmap_at = at;
        at += bitmap_words(probe->size);
    }
    return scan->bitmaps != NULL;
}

/* Returns the first probe of at least this size. */
static const SortedProbe *first_of_size(const Scan *scan, uint64_t size) {
    return scan->probes + COUNT_BELOW(scan->probes, scan->count, size, size);
}

static bool scan_document(const Scan *scan, unsigned thread, const Document *document,
                          Failure *failure) {
    const BruteForce *search = scan->search;
    const Bound *bound = &search->rule.bound;
    ScanScratch *worker = &scan->workers[thread];
    uint32_t size = document->record.size;
    uint128 most = (uint128)size * bound->threshold.denominator / bound->threshold.numerator;
    const SortedProbe *end =
        first_of_size(scan, (uint64_t)(most < UINT32_MAX ? most : UINT32_MAX) + 1);
    const uint64_t *bitmap = document_bitmap(document, &worker->bitmap, failure);
    if (!bitmap)
        return false;
    size_t count = 0;
    for (const SortedProbe *probe = first_of_size(scan, bound_least_size(bound, size)); probe < end;
         probe++) {
        const Document *other = &scan->documents[probe->position];
        if (!bound_admits(bound, size, bitmap, probe->size, scan->bitmaps + probe->bitmap_at) ||
            other->number == document->number)
            continue;
        Score score;
        if (!verify_score(&worker->verifier, document, other, &score, failure) ||
            !RESERVE(worker->found, worker->capacity, count + 1, failure))
            return false;
        if (score_reaches(score, search->rule.threshold))
            worker->found[count++] = (Neighbour){probe->position, score};
    }
    return !count || search->take(search->context, thread, document, worker->found, count, failure);
}

static bool scan_if_not_blank(void *context, size_t number, unsigned thread, Failure *failure) {
    const Scan *scan = context;
    Document document;
    return corpus_document(scan->search->corpus, number, &document, failure) &&
           (!document.record.size || scan_document(scan, thread, &document, failure));
}

bool brute_force_search(const BruteForce *search, const Document *probes, size_t count,
                        Failure *failure) {
    Scan scan = {.search = search, .documents = probes, .count = count};
    scan.workers = memory_zeroed(search->threads.count, sizeof *scan.workers, failure);
    if (!scan.workers)
        return false;
    for (unsigned thread = 0; thread < search->threads.count; thread++)
        scan.workers[thread].verifier.rule = search->rule;
    scan.probes = memory_new(count, sizeof *scan.probes, failure);
    bool ok = scan.probes && load_probes(&scan, failure) &&
              threads_for_batched(search->threads, search->corpus->count, TASK_DOCUMENTS,
                                  scan_if_not_blank, &scan, failure);
    for (unsigned thread = 0; thread < search->threads.count; thread++) {
        verifier_free(&scan.workers[thread].verifier);
        buffer_free(&scan.workers[thread].bitmap);
        free(scan.workers[thread].found);
    }
    free(scan.workers);
    free(scan.probes);
    free(scan.bitmaps);
    return ok;
}

/* Adds what the search would spend on this pair. */
static bool add_work(const Bound *bound, const Document pair[2], Buffer scratch[2], uint64_t *work,
                     Failure *failure) {
    uint32_t a = pair[0].record.size;
    uint32_t b = pair[1].record.size;
    uint32_t large = (uint32_t)greatest(a, b);
    if (!a || !b || pair[0].number == pair[1].number ||
        least(a, b) < bound_least_size(bound, large))
        return true;
    const uint64_t *a_bitmap = document_bitmap(&pair[0], &scratch[0], failure);
    const uint64_t *b_bitmap = a_bitmap ? document_bitmap(&pair[1], &scratch[1], failure) : NULL;
    if (!b_bitmap)
        return false;
    *work += BOUND_WORK + bitmap_words(large) / WORDS_PER_WORK;
    if (bound_admits(bound, a, a_bitmap, b, b_bitmap))
        *work += SCORE_WORK + b;
    return true;
}

bool brute_force_estimate_work(const BruteForce *search, uint64_t seed, uint64_t *work,
                               Failure *failure) {
    const Corpus *corpus = search->corpus;
    uint64_t trials = least(MAX_TRIALS, TRIALS_PER_DOCUMENT * corpus->count);
    uint64_t sum = 0;
    Buffer scratch[2] = {0};
    bool ok = true;
    for (uint64_t trial = 0; ok && trial < trials; trial++) {
        Document pair[2];
        for (size_t i = 0; ok && i < 2; i++)
            ok = corpus_document(corpus, hash_reduce(random_next(&seed), corpus->count), &pair[i],
                                 failure);
        ok = ok && add_work(&search->rule.bound, pair, scratch, &sum, failure);
    }
    buffer_free(&scratch[0]);
    buffer_free(&scratch[1]);
    *work = 1 + (uint64_t)((uint128)sum * corpus->count / greatest(trials, 1));
    return ok;
}
