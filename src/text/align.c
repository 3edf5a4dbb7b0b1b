/* A window of each text is aligned at a time. Phrases that occur once in both are anchors (as in
 * patience diff), and Myers's search, cut off at a fixed number of edits, fills in between them. */
#include "text/align.h"

#include "base/utf8.h"
#include "hash/table.h"
#include "text/symbol_table.h"
#include "text/unicode.h"

enum {
    LONGEST_WORD = 64,
    WINDOW = 1 << 17,  /* words */
    PHRASE = 4,        /* words */
    MAX_EDITS = 192,   /* in one search, which costs half its square */
    LONGEST_CHANCE = 3 /* a longer match is not put down to chance */
};

/* ---- Words ---- */

/* What normalisation drops, such as a soft hyphen, does not part a word. */
static CharacterClass class_in_word(uint32_t code, CharacterClass first, WordRule rule) {
    CharacterClass class = unicode_class(code);
    if (code >= 0x80 && unicode_is_ignorable(code))
        return first == CLASS_SPACE ? CLASS_SPACE : CLASS_MARK;
    if (class == CLASS_MARK && first == CLASS_SPACE && rule != WORDS_OF_CODE)
        return CLASS_SPACE;
    return class == CLASS_OTHER && rule == WORDS_ALONE ? CLASS_SPACE : class;
}

Slice word_next(Slice *rest, WordRule rule) {
    if (!rest->size)
        return *rest;
    const char *end = rest->data + rest->size;
    const char *from = rest->data;
    const char *at = from;
    CharacterClass first = CLASS_SPACE;
    bool was_raised = false;
    while (at < end && at - from < LONGEST_WORD) {
        Character character = utf8_read(at, end);
        CharacterClass next = class_in_word(character.code, first, rule);
        bool starts_exponent = sign_is_superscript(character.code) && !was_raised;
        was_raised = sign_is_superscript(character.code);
        if (first == CLASS_SPACE) {
            first = next;
            from += next == CLASS_SPACE ? character.size : 0;
        } else if ((next != CLASS_MARK && (next != CLASS_WORD || first != CLASS_WORD)) ||
                   (starts_exponent && rule == WORDS_AND_SYMBOLS)) {
            break;
        }
        at += character.size;
    }
    *rest = (Slice){at, (size_t)(end - at)};
    return (Slice){from, (size_t)(at - from)};
}

/* Hashes the word as the shingler normalises it. */
static bool hash_word(Normaliser *normaliser, Slice word, uint64_t *hash, Failure *failure) {
    int32_t codes[LONGEST_WORD];
    size_t count = 0;
    for (; count < least(word.size, LONGEST_WORD) && (uint8_t)word.data[count] < 0x80; count++) {
        int32_t code = (uint8_t)word.data[count];
        codes[count] = code >= 'A' && code <= 'Z' && !normaliser->keeps_case ? code | 0x20 : code;
    }
    if (count == word.size) {
        *hash = hash_bytes(codes, count * sizeof *codes, 0);
        return true;
    }
    if (!normalise(normaliser, word, failure))
        return false;
    if (normaliser->count == 1 && !normaliser->keeps_case)
        normaliser->codes[0] = (int32_t)sign_spelling((uint32_t)normaliser->codes[0]);
    *hash = hash_bytes(normaliser->codes, normaliser->count * sizeof *codes, 0);
    return true;
}

typedef struct {
    Slice *words;
    uint64_t *hashes;
    size_t count, word_capacity, hash_capacity;
    size_t at;      /* the words before this one are dealt with */
    uint64_t first; /* the number of words[0] in the whole text */
    Slice rest;
} Window;

static bool window_slide(Window *window, WordRule rule, Normaliser *normaliser, Failure *failure) {
    if (window->at) {
        window->first += window->at;
        window->count -= window->at;
        memmove(window->words, window->words + window->at, window->count * sizeof(Slice));
        memmove(window->hashes, window->hashes + window->at, window->count * sizeof(uint64_t));
        window->at = 0;
    }
    for (Slice word; window->count < WINDOW && (word = word_next(&window->rest, rule)).size;) {
        if (!RESERVE(window->words, window->word_capacity, window->count + 1, failure) ||
            !RESERVE(window->hashes, window->hash_capacity, window->count + 1, failure) ||
            !hash_word(normaliser, word, &window->hashes[window->count], failure))
            return false;
        window->words[window->count++] = word;
    }
    return true;
}

/* ---- Matches to hunks ---- */

/* A place between two words of both texts. */
typedef struct {
    uint64_t a_word, b_word;
    const char *a, *b;
} Place;

typedef struct {
    uint32_t a, b;
    uint32_t before; /* in the longest rising sequence that ends here */
    uint32_t best;   /* the last anchor of the best sequence whose length is this position + 1 */
} Anchor;

typedef struct {
    const Alignment *alignment;
    Normaliser normaliser;
    Window a, b;
    Place told;                 /* the visitor has seen everything before this */
    Place match_from, match_to; /* the latest match, which may yet grow */
    Table phrases;
    Anchor *anchors;
    size_t anchor_count, anchor_capacity;
    int32_t (*reach)[MAX_EDITS + 1]; /* by edits, then insertions: words of `a` passed, or -1 */
} Aligner;

static uint64_t words_between(Place from, Place to) {
    return greatest(to.a_word - from.a_word, to.b_word - from.b_word);
}

static void cut_passages(Place from, Place to, Passage passages[2]) {
    passages[0] = (Passage){{from.a, (size_t)(to.a - from.a)}, to.a_word - from.a_word};
    passages[1] = (Passage){{from.b, (size_t)(to.b - from.b)}, to.b_word - from.b_word};
}

static bool tell(Aligner *aligner, Failure *failure) {
    Hunk hunk;
    cut_passages(aligner->told, aligner->match_from, hunk.changed);
    cut_passages(aligner->match_from, aligner->match_to, hunk.same);
    aligner->told = aligner->match_to;
    return aligner->alignment->visit(aligner->alignment->context, &hunk, failure);
}

/* Starts a new match, unless the latest ends here. A short one amid longer changes is dropped: it
 * is a "the" that two unrelated sentences happen to share. */
static bool start_match(Aligner *aligner, Place here, Failure *failure) {
    uint64_t after = words_between(aligner->match_to, here);
    uint64_t before = words_between(aligner->told, aligner->match_from);
    uint64_t length = words_between(aligner->match_from, aligner->match_to);
    if (length && !after)
        return true;
    bool is_chance = length <= LONGEST_CHANCE && before > length && after > length;
    if (length && !is_chance && !tell(aligner, failure))
        return false;
    aligner->match_from = aligner->match_to = here;
    return true;
}

static bool add_match(Aligner *aligner, size_t a, size_t b, size_t count, Failure *failure) {
    if (!count)
        return true;
    Place from = {aligner->a.first + a, aligner->b.first + b, aligner->a.words[a].data,
                  aligner->b.words[b].data};
    if (!start_match(aligner, from, failure))
        return false;
    Slice a_last = aligner->a.words[a + count - 1];
    Slice b_last = aligner->b.words[b + count - 1];
    aligner->match_to = (Place){from.a_word + count, from.b_word + count, a_last.data + a_last.size,
                                b_last.data + b_last.size};
    return true;
}

/* ---- Myers's search ---- */

typedef struct {
    int32_t (*reach)[MAX_EDITS + 1];
    const uint64_t *a, *b;
    int32_t a_count, b_count;
} Search;

/* Returns how far into `a` a path with this many edits and insertions is, just after its last edit;
 * -1 if there is none. It is then a - edits + 2 x insertions words into `b`. */
static int32_t search_step(const Search *search, int32_t edits, int32_t insertions, bool *inserts) {
    *inserts = false;
    if (!edits)
        return 0;
    const int32_t *earlier = search->reach[edits - 1];
    int32_t deleting =
        insertions < edits && earlier[insertions] >= 0 ? earlier[insertions] + 1 : -1;
    int32_t inserting = insertions ? earlier[insertions - 1] : -1;
    if (deleting > search->a_count)
        deleting = -1;
    if (inserting - edits + 2 * insertions > search->b_count)
        inserting = -1;
    *inserts = inserting >= deleting;
    return *inserts ? inserting : deleting;
}

/* Returns the edits of the path that ends, or else gets furthest, and gives its insertions. */
static int32_t search_run(const Search *search, int32_t *best) {
    for (int32_t edits = 0;; edits++) {
        int32_t furthest = -1;
        for (int32_t insertions = 0; insertions <= edits; insertions++) {
            bool inserts = false;
            int32_t a = search_step(search, edits, insertions, &inserts);
            int32_t b = a - edits + 2 * insertions;
            while (a >= 0 && a < search->a_count && b < search->b_count &&
                   search->a[a] == search->b[b])
                a++, b++;
            search->reach[edits][insertions] = a;
            if (a >= 0 && a + b > furthest) {
                furthest = a + b;
                *best = insertions;
            }
        }
        if (furthest == search->a_count + search->b_count || edits == MAX_EDITS)
            return edits;
    }
}

/* Moves both windows on to these words, matching what it can on the way. */
static bool align_up_to(Aligner *aligner, size_t a_end, size_t b_end, Failure *failure) {
    Window *a = &aligner->a;
    Window *b = &aligner->b;
    while (a->at < a_end && b->at < b_end) {
        Search search = {aligner->reach, a->hashes + a->at, b->hashes + b->at,
                         (int32_t)(a_end - a->at), (int32_t)(b_end - b->at)};
        int32_t best = 0;
        int32_t last = search_run(&search, &best);
        int32_t starts[MAX_EDITS + 1];
        int32_t path[MAX_EDITS + 1];
        for (int32_t edits = last, insertions = best; edits >= 0; edits--) {
            bool inserts = false;
            path[edits] = insertions;
            starts[edits] = search_step(&search, edits, insertions, &inserts);
            insertions -= inserts;
        }
        for (int32_t edits = 0; edits <= last; edits++) {
            int32_t b_start = starts[edits] - edits + 2 * path[edits];
            int32_t count = search.reach[edits][path[edits]] - starts[edits];
            if (!add_match(aligner, a->at + (size_t)starts[edits], b->at + (size_t)b_start,
                           (size_t)count, failure))
                return false;
        }
        int32_t b_reach = search.reach[last][best] - last + 2 * best;
        a->at += (size_t)search.reach[last][best];
        b->at += (size_t)b_reach;
    }
    a->at = a_end;
    b->at = b_end;
    return true;
}

/* ---- Anchors ---- */

/* A phrase's entry holds its position in `a` above its position in `b`. */
enum { UNSEEN = WINDOW, REPEATED = WINDOW + 1, NO_ANCHOR = WINDOW };

static uint64_t phrase_at(const Window *window, size_t at) {
    return hash_bytes(window->hashes + at, PHRASE * sizeof(uint64_t), 0);
}

static bool find_anchors(Aligner *aligner, Failure *failure) {
    Table *phrases = &aligner->phrases;
    if (!table_reset(phrases, aligner->a.count, failure) ||
        !RESERVE(aligner->anchors, aligner->anchor_capacity, aligner->a.count, failure))
        return false;
    for (uint64_t a = 0; a + PHRASE <= aligner->a.count; a++) {
        uint64_t *entry = table_claim(phrases, phrase_at(&aligner->a, a), failure);
        if (!entry)
            return false;
        *entry = *entry == TABLE_ABSENT ? a << 32 | UNSEEN : REPEATED;
    }
    for (uint64_t b = 0; b + PHRASE <= aligner->b.count; b++) {
        uint64_t *entry = &table_probe(phrases, phrase_at(&aligner->b, b))->value;
        if (*entry != TABLE_ABSENT)
            *entry = (uint32_t)*entry == UNSEEN ? *entry - UNSEEN + b : REPEATED;
    }
    aligner->anchor_count = 0;
    for (uint32_t a = 0; a + PHRASE <= aligner->a.count; a++) {
        uint32_t b = (uint32_t)table_get(phrases, phrase_at(&aligner->a, a));
        if (b < WINDOW)
            aligner->anchors[aligner->anchor_count++] = (Anchor){.a = a, .b = b};
    }
    return true;
}

/* Finds the most anchors that are in the same order in both texts. Returns how many they are, and
 * leaves their positions in `best`. */
static size_t order_anchors(Anchor *anchors, size_t count) {
    size_t length = 0;
    for (uint32_t i = 0; i < count; i++) {
        size_t low = 0;
        for (size_t high = length; low < high;) {
            size_t middle = (low + high) / 2;
            if (anchors[anchors[middle].best].b < anchors[i].b)
                low = middle + 1;
            else
                high = middle;
        }
        anchors[i].before = low ? anchors[low - 1].best : NO_ANCHOR;
        anchors[low].best = i;
        length += low == length;
    }
    for (size_t i = length; i > 1; i--)
        anchors[i - 2].best = anchors[anchors[i - 1].best].before;
    return length;
}

/* The words that lead up to an anchor belong with it, even if they also occur earlier. */
static bool align_to_anchor(Aligner *aligner, Anchor anchor, Failure *failure) {
    Window *a = &aligner->a;
    Window *b = &aligner->b;
    size_t lead = 0;
    while (lead < least(anchor.a - a->at, anchor.b - b->at) &&
           a->hashes[anchor.a - lead - 1] == b->hashes[anchor.b - lead - 1])
        lead++;
    if (!align_up_to(aligner, anchor.a - lead, anchor.b - lead, failure) ||
        !add_match(aligner, a->at, b->at, lead + 1, failure))
        return false;
    a->at += lead + 1;
    b->at += lead + 1;
    return true;
}

/* Moves at least one window on by half its size, or both to the end of their texts. */
static bool align_windows(Aligner *aligner, Failure *failure) {
    if (!find_anchors(aligner, failure))
        return false;
    size_t count = order_anchors(aligner->anchors, aligner->anchor_count);
    for (size_t i = 0; i < count; i++) {
        Anchor anchor = aligner->anchors[aligner->anchors[i].best];
        if (!align_to_anchor(aligner, anchor, failure))
            return false;
    }
    bool a_ends = !aligner->a.rest.size;
    bool b_ends = !aligner->b.rest.size;
    if (!(a_ends && b_ends) && greatest(aligner->a.at, aligner->b.at) >= WINDOW / 2)
        return true;
    if (a_ends == b_ends)
        return align_up_to(aligner, aligner->a.count, aligner->b.count, failure);
    /* What is left of the shorter text may yet turn up in the longer. */
    Window *longer = a_ends ? &aligner->b : &aligner->a;
    longer->at = longer->count;
    return true;
}

static bool align_all(Aligner *aligner, Failure *failure) {
    Window *a = &aligner->a;
    Window *b = &aligner->b;
    for (;;) {
        if (!cancel_check(aligner->alignment->cancel, failure) ||
            !window_slide(a, aligner->alignment->rule, &aligner->normaliser, failure) ||
            !window_slide(b, aligner->alignment->rule, &aligner->normaliser, failure))
            return false;
        if (!a->count && !b->count)
            break;
        if (!align_windows(aligner, failure))
            return false;
    }
    Place end = {a->first, b->first, a->rest.data, b->rest.data};
    if (!start_match(aligner, end, failure))
        return false;
    if (words_between(aligner->match_from, aligner->match_to) && !tell(aligner, failure))
        return false;
    aligner->match_from = aligner->match_to = end;
    return tell(aligner, failure);
}

bool align_words(const Alignment *alignment, Failure *failure) {
    Slice a = alignment->texts[0];
    Slice b = alignment->texts[1];
    Aligner aligner = {.alignment = alignment,
                       .normaliser.keeps_case = alignment->rule == WORDS_OF_CODE,
                       .normaliser.folds_accents = alignment->folds_accents,
                       .a.rest = a,
                       .b.rest = b};
    aligner.told = aligner.match_from = aligner.match_to = (Place){0, 0, a.data, b.data};
    aligner.reach = memory_new(MAX_EDITS + 1, sizeof *aligner.reach, failure);
    bool ok = aligner.reach && align_all(&aligner, failure);
    normaliser_free(&aligner.normaliser);
    free(aligner.a.words);
    free(aligner.a.hashes);
    free(aligner.b.words);
    free(aligner.b.hashes);
    free(aligner.anchors);
    free(aligner.reach);
    table_free(&aligner.phrases);
    return ok;
}
