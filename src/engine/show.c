#include "engine/show.h"

#include "text/align.h"

/* A fold takes the room of about this many words, so fewer are not worth folding. */
enum { SHORTEST_FOLD = 6 };

Curve show_curve(Banding banding) {
    Curve curve = {.bands = banding.bands, .rows = banding.rows};
    for (size_t step = 0; banding.bands && step <= CURVE_STEPS; step++)
        curve.chances[step] = 1 - banding_miss_chance(banding, (double)step / CURVE_STEPS);
    return curve;
}

Banding show_default_banding(Ratio threshold) {
    Banding banding = {0};
    return banding_for_recall(&banding, ratio_value(threshold), MOST_HASHES) ? banding
                                                                             : (Banding){0};
}

bool show_signature(const MinHasher *hasher, const Document *document, Buffer *scratch,
                    uint32_t *signature, Failure *failure) {
    const uint64_t *set = document_set(document, scratch, failure);
    if (set)
        minhash(hasher, set, document->record.size, signature);
    return set != NULL;
}

bool show_name(const Run *run, uint64_t number, Name *name, Failure *failure) {
    Buffer scratch = {0};
    dedup_document document;
    bool ok =
        run_describe(run, number, &scratch, &document, failure) &&
        buffer_append(&name->id, document.id, document.id_size, failure) &&
        (!document.file || buffer_append(&name->file, document.file, document.file_size, failure));
    if (ok) {
        name->line = document.line;
        name->is_reference = document.is_reference;
    }
    buffer_free(&scratch);
    return ok;
}

/* ---- Hunks to a folded diff ---- */

typedef struct {
    Diff *diff;
    DiffLimits limits;
} Folder;

static bool add_piece(Diff *diff, PieceKind kind, uint64_t folded, Failure *failure) {
    if (!RESERVE(diff->pieces, diff->capacity, diff->count + 1, failure))
        return false;
    diff->pieces[diff->count++] = (Piece){kind, diff->text.size, 0, folded};
    return true;
}

static bool add_text(Diff *diff, PieceKind kind, Slice text, Failure *failure) {
    const Piece *last = diff->count ? &diff->pieces[diff->count - 1] : NULL;
    if ((!last || last->kind != kind || last->folded) && !add_piece(diff, kind, 0, failure))
        return false;
    diff->pieces[diff->count - 1].size += text.size;
    return buffer_append(&diff->text, text.data, text.size, failure);
}

static bool add_space(Diff *diff, PieceKind kind, bool is_wanted, Failure *failure) {
    return !is_wanted || add_text(diff, kind, slice_of(" "), failure);
}

/* The words of the passage without the space around them, and only `shown` at each end of a long
 * one. */
static bool add_words(Diff *diff, PieceKind kind, Passage passage, uint64_t shown,
                      Failure *failure) {
    uint64_t folded = passage.words >= 2 * shown + SHORTEST_FOLD ? passage.words - 2 * shown : 0;
    for (uint64_t i = 0; i < passage.words; i++) {
        const char *from = passage.text.data;
        Slice word = word_next(&passage.text);
        if (folded && i == shown && !add_piece(diff, kind, folded, failure))
            return false;
        if (i >= shown && i < shown + folded)
            continue;
        bool is_first = i == 0 || (folded && i == shown + folded);
        if (!add_space(diff, kind, !is_first && word.data > from, failure) ||
            !add_text(diff, kind, word, failure))
            return false;
    }
    return true;
}

/* Space in a passage with no words counts as before them. */
typedef struct {
    bool before, after;
} Spacing;

static Spacing spacing_of(Passage passage) {
    Spacing spacing = {!passage.words && passage.text.size, false};
    for (uint64_t i = 0; i < passage.words; i++) {
        const char *from = passage.text.data;
        Slice word = word_next(&passage.text);
        spacing.before |= i == 0 && word.data > from;
        spacing.after = passage.text.size > 0;
    }
    return spacing;
}

/* Space that both sides have is not part of the change. */
static bool add_change(const Folder *folder, const Hunk *hunk, Failure *failure) {
    Diff *diff = folder->diff;
    Spacing removed = spacing_of(hunk->removed);
    Spacing added = spacing_of(hunk->added);
    Spacing both = {removed.before && added.before, removed.after && added.after};
    return add_space(diff, PIECE_SAME, both.before, failure) &&
           add_space(diff, PIECE_REMOVED, removed.before && !both.before, failure) &&
           add_words(diff, PIECE_REMOVED, hunk->removed, folder->limits.change, failure) &&
           add_space(diff, PIECE_REMOVED, removed.after && !both.after, failure) &&
           add_space(diff, PIECE_ADDED, added.before && !both.before, failure) &&
           add_words(diff, PIECE_ADDED, hunk->added, folder->limits.change, failure) &&
           add_space(diff, PIECE_ADDED, added.after && !both.after, failure) &&
           add_space(diff, PIECE_SAME, both.after, failure);
}

static bool fold_hunk(void *context, const Hunk *hunk, Failure *failure) {
    const Folder *folder = context;
    Diff *diff = folder->diff;
    bool has_change = hunk->removed.words || hunk->added.words;
    diff->words[PIECE_SAME] += hunk->same.words;
    diff->words[PIECE_REMOVED] += hunk->removed.words;
    diff->words[PIECE_ADDED] += hunk->added.words;
    if (diff->text.size >= folder->limits.bytes) {
        diff->changes_left_out += has_change;
        return true;
    }
    return (!has_change || add_change(folder, hunk, failure)) &&
           add_words(diff, PIECE_SAME, hunk->same, folder->limits.context, failure);
}

static bool read_text(const Run *run, uint64_t number, Buffer *scratch, Slice *text,
                      Failure *failure) {
    Document document;
    *text = slice_of(""); /* a document of a stored index has shingles and no text */
    return corpus_document(&run->corpus, number, &document, failure) &&
           (!document.block->sections[SECTION_TEXTS].size ||
            document_text(&document, scratch, text, failure));
}

bool show_pair(const Run *run, uint64_t a, uint64_t b, DiffLimits limits, Pair *pair,
               Failure *failure) {
    Folder folder = {&pair->diff, limits};
    Buffer scratch[2] = {0};
    Slice texts[2];
    bool ok = show_name(run, a, &pair->a, failure) && show_name(run, b, &pair->b, failure) &&
              read_text(run, a, &scratch[0], &texts[0], failure) &&
              read_text(run, b, &scratch[1], &texts[1], failure) &&
              align_words(texts[0], texts[1], run->threads.cancel, fold_hunk, &folder, failure);
    buffer_free(&scratch[0]);
    buffer_free(&scratch[1]);
    return ok;
}
