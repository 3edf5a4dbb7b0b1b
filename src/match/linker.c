#include "match/linker.h"

#include "match/keys.h"

Linker *linkers_new(const Matching *matching, Failure *failure) {
    Linker *linkers = memory_zeroed(matching->threads.count, sizeof *linkers, failure);
    for (unsigned i = 0; linkers && i < matching->threads.count; i++) {
        linkers[i].matching = matching;
        linkers[i].judge.rule = matching->rule;
    }
    return linkers;
}

static bool flush(Linker *linker, Failure *failure) {
    const Matching *matching = linker->matching;
    size_t count = linker->count;
    linker->count = 0;
    return count == 0 || !matching->take ||
           matching->take(matching->context, linker->batch, count, failure);
}

bool linkers_finish(Linker *linkers, Matching *matching, bool ok, Failure *failure) {
    for (unsigned i = 0; linkers && i < matching->threads.count; i++) {
        ok = ok && flush(&linkers[i], failure);
        matching->candidates += linkers[i].judge.candidates;
        matching->exact_checks += linkers[i].judge.exact_checks;
        judge_free(&linkers[i].judge);
        free(linkers[i].keys);
    }
    free(linkers);
    return ok;
}

bool linker_add(Linker *linker, uint64_t a, uint64_t b, Score score, Failure *failure) {
    const Forest *forest = linker->matching->forest;
    if (forest && !forest_join(forest, a, b))
        return true;
    linker->batch[linker->count++] = (Edge){least(a, b), greatest(a, b), score};
    return linker->count < LINKER_BATCH || flush(linker, failure);
}

bool linker_check(Linker *linker, uint64_t a, uint64_t b, Failure *failure) {
    const Matching *matching = linker->matching;
    Document first, second;
    Score score;
    return cancel_check(matching->threads.cancel, failure) &&
           corpus_document(matching->corpus, a, &first, failure) &&
           corpus_document(matching->corpus, b, &second, failure) &&
           judge_score(&linker->judge, &first, &second, &score, failure) &&
           (!score_reaches(score, matching->rule.threshold) ||
            linker_add(linker, a, b, score, failure));
}

static bool read_keys(const Corpus *corpus, uint64_t number, uint64_t *keys, Failure *failure) {
    Document document;
    return corpus_document(corpus, number, &document, failure) &&
           document_keys(&document, corpus->bands, keys, failure);
}

bool linker_try(Linker *linker, const Profile *a, const Profile *b, Failure *failure) {
    const Corpus *corpus = linker->matching->corpus;
    if (greatest(a->number, b->number) < corpus->references || !linker_admits(linker, a, b))
        return true;
    if (!linker->matching->is_exhaustive) {
        if (!linker->keys)
            linker->keys = memory_new(2 * corpus->bands, sizeof *linker->keys, failure);
        if (!linker->keys ||
            (linker->keys_number != a->number + 1 &&
             !read_keys(corpus, a->number, linker->keys, failure)) ||
            !read_keys(corpus, b->number, linker->keys + corpus->bands, failure))
            return false;
        linker->keys_number = a->number + 1;
        if (!keys_share_band(linker->keys, linker->keys + corpus->bands, corpus->bands))
            return true;
    }
    return linker_check(linker, a->number, b->number, failure);
}

bool profile_load(Profile *profile, const Document *document, uint64_t **room, Failure *failure) {
    const Extent *bitmaps = &document->block->sections[SECTION_BITMAPS];
    const Record *record = &document->record;
    *profile = (Profile){document->number, *room, record->size};
    if (bitmaps->memory) {
        profile->bitmap = document_bitmap(document, NULL, failure);
        return profile->bitmap != NULL;
    }
    uint64_t *to = *room;
    *room += bitmap_words(record->size);
    return extent_copy(bitmaps, record->bitmap_at * sizeof *to,
                       bitmap_words(record->size) * sizeof *to, to, failure);
}
