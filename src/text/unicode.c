#include "text/unicode.h"

#include "base/utf8.h"

#include <utf8proc.h>

enum { SHORT_RUN = 16, BMP_SIZE = 0x10000, ARABIC_TATWEEL = 0x640 };

static bool is_unspaced(uint32_t code) {
    static const uint32_t ranges[][2] = {
        {0x0E00, 0x0EFF}, {0x1000, 0x109F}, {0x1780, 0x17FF}, {0x1A20, 0x1AAF}, {0x1B00, 0x1B7F},
        {0x3005, 0x3007}, {0x3040, 0x30FF}, {0x31F0, 0x31FF}, {0x3400, 0x4DBF}, {0x4E00, 0x9FFF},
        {0xA000, 0xA4CF}, {0xA980, 0xA9DF}, {0xAA80, 0xAADF}, {0xF900, 0xFAFF}, {0x20000, 0x3347F}};
    for (size_t i = 0; i < COUNT_OF(ranges) && code >= ranges[i][0]; i++)
        if (code <= ranges[i][1])
            return true;
    return false;
}

CharacterClass unicode_class(uint32_t code) {
    utf8proc_category_t category = utf8proc_category((int32_t)code);
    if (category >= UTF8PROC_CATEGORY_MN && category <= UTF8PROC_CATEGORY_ME)
        return CLASS_MARK;
    if (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_NO)
        return is_unspaced(code) ? CLASS_SOLO : CLASS_WORD;
    bool is_space = (category >= UTF8PROC_CATEGORY_ZS && category <= UTF8PROC_CATEGORY_ZP) ||
                    (code >= '\t' && code <= '\r') || code == 0x85;
    return is_space ? CLASS_SPACE : CLASS_OTHER;
}

static unsigned combining_class(int32_t code) {
    return (uint8_t)utf8proc_get_property(code)->combining_class;
}

bool unicode_is_starter(uint32_t code) {
    return combining_class((int32_t)code) == 0;
}

void normaliser_free(Normaliser *normaliser) {
    free(normaliser->codes);
    free(normaliser->composing);
}

static utf8proc_option_t options_of(const Normaliser *normaliser) {
    return (utf8proc_option_t)(UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT |
                               UTF8PROC_IGNORE | (normaliser->keeps_case ? 0 : UTF8PROC_CASEFOLD));
}

bool unicode_is_ignorable(uint32_t code) {
    return utf8proc_get_property((int32_t)code)->ignorable;
}

size_t unicode_fold_character(uint32_t code, int32_t codes[LONGEST_EXPANSION]) {
    int unused = 0;
    utf8proc_ssize_t count = utf8proc_decompose_char((int32_t)code, codes, LONGEST_EXPANSION,
                                                     options_of(&(Normaliser){0}), &unused);
    return count < 0 || count > LONGEST_EXPANSION ? 0 : (size_t)count;
}

uint32_t unicode_compose_pair(uint32_t first, uint32_t second) {
    int32_t codes[] = {(int32_t)first, (int32_t)second};
    return utf8proc_normalize_utf32(codes, 2, options_of(&(Normaliser){0})) == 1
               ? (uint32_t)codes[0]
               : first;
}

/* Whether --fold-accents drops it. Stored indexes depend on this list, and on the next. */
static bool is_accent(uint32_t code) {
    static const uint32_t marks[][2] = {
        {0x0300, 0x0337}, {0x0339, 0x036F}, /* all but the stroke that negates an operator */
        {0x0483, 0x0489},                   /* Cyrillic */
        {0x0591, 0x06FF}, {0x0898, 0x08FF}, /* Hebrew and Arabic */
        {0x1AB0, 0x1AFF}, {0x1DC0, 0x1DFF}, {0xFB1E, 0xFB1E}, {0xFE20, 0xFE2F}};
    for (size_t i = 0; i < COUNT_OF(marks) && code >= marks[i][0]; i++)
        if (code <= marks[i][1])
            return code == ARABIC_TATWEEL || unicode_class(code) == CLASS_MARK;
    return false;
}

/* Unicode does not decompose a letter with a stroke, nor the dotless i. */
static int32_t plain_letter(int32_t code) {
    static const int32_t letters[][2] = {{0xD8, 'O'},  {0xF8, 'o'},  {0x110, 'D'}, {0x111, 'd'},
                                         {0x126, 'H'}, {0x127, 'h'}, {0x131, 'i'}, {0x141, 'L'},
                                         {0x142, 'l'}, {0x166, 'T'}, {0x167, 't'}};
    for (size_t i = 0; i < COUNT_OF(letters) && code >= letters[i][0]; i++)
        if (code == letters[i][0])
            return letters[i][1];
    return code;
}

/* Returns how many of the decomposed characters are left. */
static size_t fold_accents(int32_t *codes, size_t count) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (!is_accent((uint32_t)codes[i]))
            codes[kept++] = plain_letter(codes[i]);
    return kept;
}

static bool decompose(Normaliser *normaliser, uint32_t code, Failure *failure) {
    if (!RESERVE(normaliser->codes, normaliser->capacity, normaliser->count + LONGEST_EXPANSION,
                 failure))
        return false;
    int unused = 0;
    utf8proc_ssize_t count =
        utf8proc_decompose_char((int32_t)code, normaliser->codes + normaliser->count,
                                LONGEST_EXPANSION, options_of(normaliser), &unused);
    if (count < 0 || count > LONGEST_EXPANSION)
        return fail(failure, FAILURE_INPUT, "utf8proc cannot normalise U+%04X", code);
    normaliser->count += normaliser->folds_accents
                             ? fold_accents(normaliser->codes + normaliser->count, (size_t)count)
                             : (size_t)count;
    return true;
}

/* A stable sort by combining class. utf8proc's own is quadratic in the length of the run. */
static bool sort_marks(int32_t *marks, size_t count, Failure *failure) {
    if (count <= SHORT_RUN) {
        for (size_t i = 1; i < count; i++) {
            int32_t mark = marks[i];
            size_t to = i;
            for (; to > 0 && combining_class(marks[to - 1]) > combining_class(mark); to--)
                marks[to] = marks[to - 1];
            marks[to] = mark;
        }
        return true;
    }
    int32_t *sorted = memory_new(count, sizeof *sorted, failure);
    if (!sorted)
        return false;
    size_t starts[UINT8_MAX + 2] = {0};
    for (size_t i = 0; i < count; i++)
        starts[combining_class(marks[i]) + 1]++;
    for (size_t i = 1; i < COUNT_OF(starts); i++)
        starts[i] += starts[i - 1];
    for (size_t i = 0; i < count; i++)
        sorted[starts[combining_class(marks[i])]++] = marks[i];
    memcpy(marks, sorted, count * sizeof *marks);
    free(sorted);
    return true;
}

static bool compose(Normaliser *normaliser, Failure *failure) {
    int32_t *codes = normaliser->codes;
    if (normaliser->count < 2)
        return true;
    for (size_t start = 0, end = 0; start < normaliser->count; start = ++end) {
        while (end < normaliser->count && combining_class(codes[end]) != 0)
            end++;
        if (!sort_marks(codes + start, end - start, failure))
            return false;
    }
    utf8proc_ssize_t count = utf8proc_normalize_utf32(codes, (utf8proc_ssize_t)normaliser->count,
                                                      options_of(normaliser));
    if (count < 0)
        return fail(failure, FAILURE_INPUT, "utf8proc: %s", utf8proc_errmsg(count));
    normaliser->count = (size_t)count;
    return true;
}

bool normalise(Normaliser *normaliser, Slice text, Failure *failure) {
    normaliser->count = 0;
    for (size_t at = 0; at < text.size;) {
        Character character = utf8_read(text.data + at, text.data + text.size);
        if (!decompose(normaliser, character.code, failure))
            return false;
        at += character.size;
    }
    return compose(normaliser, failure);
}

/* utf8proc has no stable way to ask which marks compose, so they are read off the canonical
 * decompositions. Those that use a mark of the BMP and are not excluded all lie in this range. */
static bool list_composing_marks(Normaliser *normaliser, Failure *failure) {
    uint64_t *bits = memory_zeroed(BMP_SIZE / 64, sizeof *bits, failure);
    for (int32_t code = 0xC0; bits && code < 0x3100; code++) {
        int32_t parts[LONGEST_EXPANSION];
        int unused = 0;
        utf8proc_ssize_t count =
            utf8proc_decompose_char(code, parts, LONGEST_EXPANSION, UTF8PROC_DECOMPOSE, &unused);
        for (utf8proc_ssize_t i = 1; i < count && i < LONGEST_EXPANSION; i++)
            if (parts[i] < BMP_SIZE)
                bits[parts[i] / 64] |= (uint64_t)1 << parts[i] % 64;
    }
    normaliser->composing = bits;
    return bits != NULL;
}

/* `first` is the first character of a decomposition. */
static bool find_reach(Normaliser *normaliser, uint32_t first, Reach *reach, Failure *failure) {
    bool is_mark = unicode_class(first) == CLASS_MARK;
    bool is_hangul_vowel_or_tail = first >= 0x1160 && first <= 0x11FF;
    bool is_kirat_rai_vowel = first >= 0x16D63 && first <= 0x16D6A; /* letters that compose */
    *reach = REACH_COMPOSE;
    if (is_hangul_vowel_or_tail || is_kirat_rai_vowel || (is_mark && first >= BMP_SIZE))
        return true;
    if (is_mark && !normaliser->composing && !list_composing_marks(normaliser, failure))
        return false;
    if (!is_mark || !(normaliser->composing[first / 64] >> first % 64 & 1))
        *reach = unicode_is_starter(first) ? REACH_NONE : REACH_ORDER;
    return true;
}

bool normalise_character(Normaliser *normaliser, uint32_t code, Reach *reach, Failure *failure) {
    normaliser->count = 0;
    *reach = REACH_COMPOSE;
    return decompose(normaliser, code, failure) &&
           (normaliser->count == 0 ||
            find_reach(normaliser, (uint32_t)normaliser->codes[0], reach, failure)) &&
           compose(normaliser, failure);
}
