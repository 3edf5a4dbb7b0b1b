/* Three speeds, one result. Runs of ASCII go through the kernel. Any other character that folds to
 * one character, whatever its neighbours, is copied from a cache that utf8proc fills on first
 * sight. The rest go through utf8proc, with as much of their surroundings as they can affect. */
#include "text/tokeniser.h"

#include "base/little_endian.h"
#include "base/utf8.h"

/* What the folded text ends in. */
enum { IN_SOLO = 1, IN_TOKEN = 2, AFTER_STARTER = 4, NEVER = 8 };

enum { GLYPHS = 1 << 16, LONGEST_CHARACTER = 4, MAX_FOLDED_BYTES = 8 };

/* A cached character. In a state that has all of `needs`, it appends a space if the state has
 * `splits`, then its bytes, and the state becomes (state & keeps) | gives. */
typedef struct Glyph {
    char bytes[MAX_FOLDED_BYTES - 1];
    uint8_t size;
    uint32_t tag; /* its UTF-8, first byte highest */
    uint8_t needs, splits, keeps;
    uint8_t gives : 7, is_boundary : 1;
} Glyph;

/* Returns the code point, for valid UTF-8 of the BMP. The rest share slots, which the tag tells
 * apart. */
static inline size_t slot_of(uint32_t tag) {
    return (tag & 0x7F) | (tag >> 2 & 0xFC0) | (tag >> 4 & 0xF000);
}

static inline uint32_t tag_of(const char *bytes, size_t size) {
    return (uint32_t)((uint64_t)__builtin_bswap32(load32(bytes)) << (size * 8 & 63) >> 32);
}

/* Applies the token rules to one normalised character. */
static Glyph describe(const Tokeniser *tokeniser, uint32_t code, unsigned state) {
    CharacterClass class = tokeniser->is_code && code == '_' ? CLASS_WORD : unicode_class(code);
    if (class == CLASS_MARK && !(state & IN_TOKEN))
        class = CLASS_OTHER;
    if (class == CLASS_OTHER && !tokeniser->is_code)
        class = CLASS_SPACE;
    Glyph glyph = {0};
    memset(glyph.bytes, ' ', sizeof glyph.bytes);
    size_t size = class != CLASS_WORD && class != CLASS_MARK;
    if (class != CLASS_SPACE)
        size += utf8_write(glyph.bytes + size, code);
    glyph.size = (uint8_t)(size + (class == CLASS_OTHER));
    glyph.needs = class == CLASS_MARK ? IN_TOKEN : 0;
    glyph.keeps = class == CLASS_MARK ? IN_TOKEN | IN_SOLO : 0;
    glyph.splits = class == CLASS_WORD ? IN_SOLO : 0;
    glyph.gives = class == CLASS_WORD ? IN_TOKEN : class == CLASS_SOLO ? IN_TOKEN | IN_SOLO : 0;
    if (unicode_is_starter(code))
        glyph.gives |= AFTER_STARTER;
    return glyph;
}

static inline char *append(char *to, const Glyph *glyph, unsigned *state) {
    /* All is read before anything is written, as the compiler must assume that they overlap. */
    uint64_t bytes = load64(glyph);
    size_t split = *state & glyph->splits;
    *state = (*state & glyph->keeps) | glyph->gives;
    *to = ' ';
    store64(to + split, bytes);
    return to + split + (bytes >> 56);
}

static const Glyph *look_up(Tokeniser *tokeniser, uint32_t code, Failure *failure) {
    char bytes[LONGEST_CHARACTER] = {0};
    uint32_t tag = tag_of(bytes, utf8_write(bytes, code));
    Glyph *glyph = &tokeniser->glyphs[slot_of(tag)];
    if (glyph->tag == tag && glyph->size)
        return glyph;
    Reach reach = REACH_COMPOSE;
    if (!normalise_character(&tokeniser->normaliser, code, &reach, failure))
        return NULL;
    if (reach == REACH_COMPOSE || tokeniser->normaliser.count != 1) {
        *glyph = (Glyph){.size = 1, .needs = NEVER};
    } else {
        *glyph = describe(tokeniser, (uint32_t)tokeniser->normaliser.codes[0], IN_TOKEN);
        glyph->needs |= reach == REACH_ORDER ? AFTER_STARTER : 0;
    }
    glyph->tag = tag;
    glyph->is_boundary = reach == REACH_NONE;
    return glyph;
}

bool tokeniser_init(Tokeniser *tokeniser, bool is_code, Kernel kernel, Failure *failure) {
    *tokeniser = (Tokeniser){.kernel = text_kernel(kernel), .is_code = is_code};
    tokeniser->normaliser.keeps_case = is_code;
    tokeniser->glyphs = memory_zeroed(GLYPHS, sizeof *tokeniser->glyphs, failure);
    /* An unused slot has the tag of NUL, so NUL's own must not be unused. */
    return tokeniser->glyphs && look_up(tokeniser, 0, failure);
}

void tokeniser_free(Tokeniser *tokeniser) {
    normaliser_free(&tokeniser->normaliser);
    free(tokeniser->glyphs);
    buffer_free(&tokeniser->folded);
}

void tokeniser_reset(Tokeniser *tokeniser) {
    tokeniser->folded.size = 0;
    tokeniser->state = 0;
    tokeniser->saw_stray_byte = false;
}

/* Moves `at`, the start of a character, on to the first boundary or the end. */
static bool seek_boundary(Tokeniser *tokeniser, const char **at, const char *end,
                          Failure *failure) {
    while (*at < end) {
        Character character = utf8_read(*at, end);
        const Glyph *glyph = look_up(tokeniser, character.code, failure);
        if (!glyph)
            return false;
        if (glyph->is_boundary)
            break;
        tokeniser->saw_stray_byte |= character.is_stray;
        *at += character.size;
    }
    return true;
}

static inline bool is_continuation(char byte) {
    return (uint8_t)byte >> 6 == 2;
}

bool tokeniser_take(Tokeniser *tokeniser, Slice *text, size_t size, Slice *piece,
                    Failure *failure) {
    const char *end = text->data + text->size;
    const char *cut = text->data + size;
    if (!seek_boundary(tokeniser, &cut, end, failure))
        return false;
    *piece = (Slice){text->data, (size_t)(cut - text->data)};
    *text = (Slice){cut, (size_t)(end - cut)};
    return true;
}

bool tokeniser_next_piece(Tokeniser *tokeniser, Slice *text, Slice *piece, Failure *failure) {
    size_t size = utf8_next_start(text->data, text->size, TEXT_WINDOW / 2);
    return tokeniser_take(tokeniser, text, size, piece, failure);
}

/* Takes back the output of the characters from the last boundary to `at`, and moves `at` there.
 * They were all copied from the cache or by the kernel, since a run for utf8proc ends at a
 * boundary. A space that one of them put first stays, and is still wanted. */
static bool take_back(Tokeniser *tokeniser, const char *start, const char **at, Failure *failure) {
    for (const char *end = *at; *at > start;) {
        do
            --*at;
        while (is_continuation(**at));
        const Glyph *glyph = look_up(tokeniser, utf8_read(*at, end).code, failure);
        if (!glyph)
            return false;
        tokeniser->folded.size -= glyph->size;
        tokeniser->state &= glyph->keeps;
        if (glyph->is_boundary)
            break;
    }
    return true;
}

/* Folds the character at `at`, which the cache could not, and whatever depends on it. */
static bool fold_slowly(Tokeniser *tokeniser, const char *start, const char **at, const char *end,
                        Failure *failure) {
    Character character = utf8_read(*at, end);
    const Glyph *glyph = look_up(tokeniser, character.code, failure);
    if (!glyph)
        return false;
    Buffer *folded = &tokeniser->folded;
    const char *from = *at;
    *at += character.size;
    if (!character.is_stray && !(glyph->needs & ~tokeniser->state)) {
        folded->size =
            (size_t)(append(folded->data + folded->size, glyph, &tokeniser->state) - folded->data);
        return true;
    }
    tokeniser->saw_stray_byte |= character.is_stray;
    Normaliser *normaliser = &tokeniser->normaliser;
    if ((!glyph->is_boundary && !take_back(tokeniser, start, &from, failure)) ||
        !seek_boundary(tokeniser, at, end, failure) ||
        !normalise(normaliser, (Slice){from, (size_t)(*at - from)}, failure) ||
        !buffer_reserve(folded, normaliser->count * MAX_FOLDED_BYTES + TEXT_PADDING, failure))
        return false;
    char *to = folded->data + folded->size;
    for (size_t i = 0; i < normaliser->count; i++) {
        Glyph each = describe(tokeniser, (uint32_t)normaliser->codes[i], tokeniser->state);
        to = append(to, &each, &tokeniser->state);
    }
    folded->size = (size_t)(to - folded->data);
    return true;
}

/* Returns where each character of a block ends, up to a run of ASCII that is worth the kernel's
 * while. */
static uint64_t character_ends(const Tokeniser *tokeniser, const char *block, size_t size) {
    ByteMasks masks = tokeniser->kernel->classify(block);
    uint64_t ends = ~masks.continuation & ~(uint64_t)1;
    uint64_t stops = tokeniser->is_code ? 0 : ~masks.high;
    for (unsigned run = 1; run < 8; run *= 2)
        stops &= stops >> run;
    uint64_t pairs = masks.continuation & masks.continuation >> 1;
    stops |= pairs & pairs >> 2; /* too long for a character, and for a tag */
    if (size < TEXT_BLOCK)
        stops |= (uint64_t)1 << size;
    return ends & (stops ^ (stops - 1));
}

/* Folds at most a block from the cache. Returns the bytes done, and whether it was stopped. */
static size_t fold_cached(Tokeniser *tokeniser, const char *text, size_t size, bool *is_stuck) {
    char padded[TEXT_BLOCK + LONGEST_CHARACTER];
    if (size < sizeof padded) {
        memset(padded, 0, sizeof padded);
        text = memcpy(padded, text, size);
    }
    const Glyph *glyphs = tokeniser->glyphs;
    char *to = tokeniser->folded.data + tokeniser->folded.size;
    unsigned state = tokeniser->state;
    size_t at = 0;
    uint64_t ends = character_ends(tokeniser, text, size);
    for (; ends; ends &= ends - 1) {
        size_t end = (size_t)__builtin_ctzll(ends);
        uint32_t tag = tag_of(text + at, end - at);
        const Glyph *glyph = &glyphs[slot_of(tag)];
        if (glyph->tag != tag || (glyph->needs & ~state))
            break;
        to = append(to, glyph, &state);
        at = end;
    }
    tokeniser->folded.size = (size_t)(to - tokeniser->folded.data);
    tokeniser->state = state;
    *is_stuck = ends != 0 || at == 0;
    return at;
}

static size_t fold_ascii(Tokeniser *tokeniser, const char *text, size_t size) {
    if (tokeniser->is_code || (uint8_t)*text >= 0x80)
        return 0;
    char *to = tokeniser->folded.data + tokeniser->folded.size;
    *to = ' ';
    to += tokeniser->state & IN_SOLO;
    size_t done = tokeniser->kernel->fold_ascii(text, size, to);
    tokeniser->state = AFTER_STARTER | (to[done - 1] == ' ' ? 0 : IN_TOKEN);
    tokeniser->folded.size = (size_t)(to + done - tokeniser->folded.data);
    return done;
}

bool tokeniser_add(Tokeniser *tokeniser, Slice piece, Failure *failure) {
    const char *end = piece.data + piece.size;
    for (const char *at = piece.data; at < end;) {
        size_t window = least((size_t)(end - at), TEXT_WINDOW);
        if (!buffer_reserve(&tokeniser->folded, window + (size_t)2 * TEXT_BLOCK * MAX_FOLDED_BYTES,
                            failure))
            return false;
        at += fold_ascii(tokeniser, at, window);
        bool is_stuck = false;
        if (at < end)
            at += fold_cached(tokeniser, at, (size_t)(end - at), &is_stuck);
        if (is_stuck && !fold_slowly(tokeniser, piece.data, &at, end, failure))
            return false;
    }
    return true;
}

bool tokeniser_add_folded(Tokeniser *tokeniser, Slice tokens, Failure *failure) {
    Buffer *folded = &tokeniser->folded;
    if (!buffer_reserve(folded, TEXT_TOKEN_BYTES + 2 + TEXT_PADDING, failure))
        return false;
    char *to = folded->data + folded->size;
    to[0] = ' ';
    memcpy(to + 1, tokens.data, TEXT_TOKEN_BYTES);
    to[tokens.size + 1] = ' ';
    folded->size += tokens.size + 2;
    tokeniser->state = AFTER_STARTER;
    return true;
}
