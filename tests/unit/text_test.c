/* The fast text path against plain utf8proc and a plain statement of the token rules. */
#include "base/utf8.h"
#include "hash/mix.h"
#include "text/shingler.h"
#include "text/tokeniser.h"

#include "check.h"

#include <utf8proc.h>

static void put(Buffer *text, uint32_t code) {
    utf8proc_uint8_t bytes[4];
    size_t size = (size_t)utf8proc_encode_char((int32_t)code, bytes);
    succeed(buffer_append(text, bytes, size, &failure));
}

static void repeat(Buffer *text, const char *piece, size_t times) {
    for (size_t i = 0; i < times; i++)
        succeed(buffer_append(text, piece, strlen(piece), &failure));
}

/* Stray bytes are replaced first, as utf8proc refuses them. */
static size_t normalise_plainly(Slice text, bool is_code, utf8proc_uint8_t **normal) {
    Buffer valid = {0};
    succeed(buffer_reserve(&valid, 1, &failure));
    for (size_t at = 0; at < text.size;) {
        int32_t code = 0;
        utf8proc_ssize_t size = utf8proc_iterate((const utf8proc_uint8_t *)text.data + at,
                                                 (utf8proc_ssize_t)(text.size - at), &code);
        put(&valid, size > 0 ? (uint32_t)code : utf8_read(text.data + at, text.data + at + 1).code);
        at += size > 0 ? (size_t)size : 1;
    }
    utf8proc_option_t options = UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT |
                                UTF8PROC_IGNORE | (is_code ? 0 : UTF8PROC_CASEFOLD);
    utf8proc_ssize_t size = utf8proc_map((const utf8proc_uint8_t *)valid.data,
                                         (utf8proc_ssize_t)valid.size, normal, options);
    require(size >= 0, "%s", utf8proc_errmsg(size));
    buffer_free(&valid);
    return (size_t)size;
}

/* Each token, after a space. */
static void tokenise_plainly(Slice text, bool is_code, Buffer *tokens) {
    utf8proc_uint8_t *normal = NULL;
    size_t size = normalise_plainly(text, is_code, &normal);
    bool takes_marks = false;
    bool takes_letters = false;
    tokens->size = 0;
    for (size_t at = 0; at < size;) {
        int32_t code = 0;
        at += (size_t)utf8proc_iterate(normal + at, (utf8proc_ssize_t)(size - at), &code);
        char major = utf8proc_category_string(code)[0];
        bool is_letter = major == 'L' || major == 'N' || (is_code && code == '_');
        bool is_space = major == 'Z' || (code >= 9 && code <= 13) || code == 0x85;
        bool is_solo = unicode_class((uint32_t)code) == CLASS_SOLO;
        bool goes_on = (major == 'M' && takes_marks) || (is_letter && !is_solo && takes_letters);
        if (!goes_on) {
            takes_marks = is_letter;
            takes_letters = is_letter && !is_solo;
            if (!is_letter && (is_space || !is_code))
                continue;
            put(tokens, ' ');
        }
        put(tokens, (uint32_t)code);
    }
    free(normal);
}

static void tokenise_quickly(Tokeniser *tokeniser, Slice text, Buffer *tokens) {
    tokeniser_reset(tokeniser);
    for (Slice piece; text.size > 0;) {
        succeed(tokeniser_next_piece(tokeniser, &text, &piece, &failure));
        succeed(tokeniser_add(tokeniser, piece, &failure));
    }
    tokens->size = 0;
    for (size_t i = 0; i < tokeniser->folded.size; i++) {
        const char *byte = tokeniser->folded.data + i;
        if (*byte != ' ' && (i == 0 || byte[-1] == ' '))
            put(tokens, ' ');
        if (*byte != ' ')
            succeed(buffer_append(tokens, byte, 1, &failure));
    }
}

typedef struct {
    Tokeniser folders[2][KERNEL_COUNT]; /* for words and for code */
    Buffer text, expected, actual;
} Bench;

static int set_up(void **state) {
    Bench *bench = memory_zeroed(1, sizeof *bench, &failure);
    succeed(bench);
    for (int is_code = 0; is_code < 2; is_code++)
        for (Kernel kernel = 0; kernel < KERNEL_COUNT; kernel++)
            if (kernel_is_supported(kernel))
                succeed(
                    tokeniser_init(&bench->folders[is_code][kernel], is_code, kernel, &failure));
    *state = bench;
    return 0;
}

static int tear_down(void **state) {
    Bench *bench = *state;
    for (int is_code = 0; is_code < 2; is_code++)
        for (Kernel kernel = 0; kernel < KERNEL_COUNT; kernel++)
            tokeniser_free(&bench->folders[is_code][kernel]);
    buffer_free(&bench->text);
    buffer_free(&bench->expected);
    buffer_free(&bench->actual);
    free(bench);
    return 0;
}

/* Checks the bench's text and empties it. The copy has no slack, so a read past it is caught. */
static void check_tokens(Bench *bench) {
    char *exact = memory_new(bench->text.size, 1, &failure);
    succeed(exact);
    Slice text = {memcpy(exact, bench->text.data, bench->text.size), bench->text.size};
    for (int is_code = 0; is_code < 2; is_code++) {
        tokenise_plainly(text, is_code, &bench->expected);
        for (Kernel kernel = 0; kernel < KERNEL_COUNT; kernel++) {
            if (!kernel_is_supported(kernel))
                continue;
            tokenise_quickly(&bench->folders[is_code][kernel], text, &bench->actual);
            require(!slice_compare(buffer_slice(&bench->expected), buffer_slice(&bench->actual)),
                    "%s, code %d: [%.*s] gave [%.*s]", kernel_name(kernel), is_code,
                    (int)least(text.size, 400), text.data, (int)least(bench->actual.size, 400),
                    bench->actual.data);
        }
    }
    free(exact);
    bench->text.size = 0;
}

static bool is_assigned(uint32_t code) {
    utf8proc_category_t category = utf8proc_category((int32_t)code);
    return category != UTF8PROC_CATEGORY_CN && category != UTF8PROC_CATEGORY_CS &&
           category != UTF8PROC_CATEGORY_CO;
}

static void every_character_folds_as_utf8proc_says(void **state) {
    Bench *bench = *state;
    for (uint32_t code = 0; code <= 0x10FFFF; code++) {
        if (!is_assigned(code) || (code > 0x20100 && code < 0x2F800 && code % 64))
            continue;
        const uint32_t around[] = {'a', code, code, 0x301, ' ', code, 'b', 0x4E2D, code, 0x323};
        for (size_t i = 0; i < COUNT_OF(around); i++)
            put(&bench->text, around[i]);
        if (bench->text.size > 3000)
            check_tokens(bench);
    }
    check_tokens(bench);
}

/* Twice, since the first sight of a character takes another path than the second. */
static void every_decomposed_character_composes_again(void **state) {
    Bench *bench = *state;
    for (int32_t code = 0x80; code <= 0x10FFFF; code++) {
        int32_t parts[8];
        int unused = 0;
        utf8proc_ssize_t count =
            utf8proc_decompose_char(code, parts, COUNT_OF(parts), UTF8PROC_DECOMPOSE, &unused);
        for (utf8proc_ssize_t i = 0; count > 1 && i < 2 * count; i++)
            put(&bench->text, (uint32_t)parts[i % count]);
        if (bench->text.size > 3000)
            check_tokens(bench);
    }
    check_tokens(bench);
}

static void put_random(Buffer *text, uint64_t *seed, size_t characters) {
    static const uint32_t ranges[][2] = {
        {0, 0x7F},          {'a', 'e'},         {' ', ' '},         {'<', '>'},
        {0x80, 0x17F},      {0xAD, 0xAD},       {0x300, 0x36F},     {0x338, 0x345},
        {0x370, 0x4FF},     {0x591, 0x6FF},     {0x900, 0xDFF},     {0x93C, 0x94D},
        {0xE00, 0xFFF},     {0x1100, 0x11FF},   {0x1E00, 0x21FF},   {0x3040, 0x33FF},
        {0x3099, 0x309C},   {0x4E00, 0x4E20},   {0xAC00, 0xAC40},   {0xFB00, 0xFFFF},
        {0x11000, 0x116FF}, {0x1D100, 0x1D7FF}, {0x1F300, 0x1F64F}, {0x20000, 0x20010}};
    size_t chosen[4];
    for (size_t i = 0; i < COUNT_OF(chosen); i++)
        chosen[i] = random_next(seed) % (COUNT_OF(ranges) + 2);
    for (size_t i = 0; i < characters; i++) {
        size_t range = chosen[random_next(seed) % COUNT_OF(chosen)];
        uint64_t bits = random_next(seed);
        if (range == COUNT_OF(ranges))
            succeed(buffer_append(text, &(uint8_t){(uint8_t)(bits | 0x80)}, 1, &failure));
        else if (range > COUNT_OF(ranges))
            repeat(text, "Plain ASCII", 1 + bits % 8);
        else
            put(text,
                ranges[range][0] + (uint32_t)(bits % (ranges[range][1] - ranges[range][0] + 1)));
    }
}

static void random_text_folds_as_utf8proc_says(void **state) {
    Bench *bench = *state;
    uint64_t seed = 1;
    for (int round = 0; round < 6000; round++) {
        put_random(&bench->text, &seed, 1 + random_next(&seed) % (round % 500 ? 80 : 12000));
        check_tokens(bench);
    }
}

static const char *const AWKWARD[] = {"E\u0323\u00AD\u0302x", "=\u0338",
                                      "\u1100\u1161\u11A8",   "\u4E2D\u0301a\u0E01\u0E48",
                                      "\U0001D400\uFDFA",     "\x80\x80\x80\x80\x80",
                                      "\xF0\x9F\x98 \xE9",    "\u0915\u094D\u093C"};

static void nothing_changes_at_a_block_or_window_boundary(void **state) {
    Bench *bench = *state;
    for (size_t i = 0; i < COUNT_OF(AWKWARD); i++) {
        for (size_t step = 0; step < 2 * TEXT_BLOCK + 40; step++) {
            size_t before =
                step < 2 * TEXT_BLOCK + 20 ? step : TEXT_WINDOW / 2 + step - 2 * TEXT_BLOCK - 36;
            for (int variant = 0; variant < 3; variant++) {
                repeat(&bench->text, "\u0434", variant == 1 ? before / 2 : 0);
                repeat(&bench->text, "q", variant == 1 ? before % 2 : before);
                repeat(&bench->text, AWKWARD[i], 1);
                repeat(&bench->text, "and more ", variant == 2 ? 0 : 9);
                check_tokens(bench);
            }
        }
    }
}

static void a_long_run_of_marks_is_put_in_order(void **state) {
    Bench *bench = *state;
    repeat(&bench->text, "a", 1);
    repeat(&bench->text, "\u0301\u0323\u0327\u0308", 200);
    check_tokens(bench);
}

typedef struct {
    size_t count;
    uint64_t digest; /* of the hashes in order */
} Summary;

static Summary summarise(TokenMode mode, unsigned ngram, Kernel kernel, Slice text) {
    Shingler *shingler = shingler_new(mode, ngram, kernel, &failure);
    Shingles shingles;
    succeed(shingler && shingler_run(shingler, text, &shingles, &failure));
    Summary summary = {shingles.count, hash_bytes(shingles.hashes, shingles.count * 8, 0)};
    shingler_free(shingler);
    return summary;
}

static int compare_slices(const void *a, const void *b) {
    return slice_compare(*(const Slice *)a, *(const Slice *)b);
}

/* The distinct runs of tokens, as strings. */
static size_t count_runs(Slice tokens, TokenMode mode, unsigned ngram) {
    Slice *runs = memory_new(tokens.size + 1, sizeof *runs, &failure);
    succeed(runs);
    size_t count = 0;
    for (size_t at = mode == TOKENS_CHARS; at < tokens.size; at++)
        if (mode == TOKENS_CHARS ? (uint8_t)tokens.data[at] >> 6 != 2 : tokens.data[at] == ' ')
            runs[count++].data = tokens.data + at;
    runs[count].data = tokens.data + tokens.size;
    size_t total = count >= ngram ? count - ngram + 1 : 0;
    for (size_t i = 0; i < total; i++)
        runs[i].size = (size_t)(runs[i + ngram].data - runs[i].data);
    qsort(runs, total, sizeof *runs, compare_slices);
    size_t distinct = 1;
    for (size_t i = 1; i < total; i++)
        distinct += compare_slices(&runs[i - 1], &runs[i]) != 0;
    free(runs);
    return distinct;
}

static void shingles_are_the_distinct_runs_wherever_windows_fall(void **state) {
    Bench *bench = *state;
    uint64_t seed = 2;
    for (unsigned round = 0; round < 45; round++) {
        TokenMode mode = round % 3;
        unsigned ngram = (unsigned[]){5, 1, 2, 64, 5}[round % 5];
        size_t indent = 1 + random_next(&seed) % TEXT_WINDOW;
        repeat(&bench->text, " ", indent);
        repeat(&bench->text, "start ", 1);
        for (int part = 0; part < 8; part++) {
            put_random(&bench->text, &seed, random_next(&seed) % (round < 15 ? 3 : 1500));
            repeat(&bench->text, "z", round % 4 ? 0 : random_next(&seed) % (2 * TEXT_WINDOW));
        }
        Slice text = {bench->text.data + indent, bench->text.size - indent};
        tokenise_plainly(text, mode == TOKENS_CODE, &bench->expected);
        Summary plain = summarise(mode, ngram, KERNEL_PORTABLE, text);
        assert_int_equal(plain.count, count_runs(buffer_slice(&bench->expected), mode, ngram));
        for (Kernel kernel = 0; kernel < KERNEL_COUNT; kernel++)
            if (kernel_is_supported(kernel))
                assert_int_equal(summarise(mode, ngram, kernel, buffer_slice(&bench->text)).digest,
                                 plain.digest);
        bench->text.size = 0;
    }
}

static Summary words_of(const char *text) {
    return summarise(TOKENS_WORDS, 5, KERNEL_PORTABLE, slice_of(text));
}

static void short_and_tokenless_texts_have_one_shingle(void **state) {
    (void)state;
    assert_int_equal(words_of("").count, 0);
    assert_int_equal(words_of(" \t\r\n\u00A0\u3000\u00AD\u200B").count, 0);
    assert_int_equal(words_of("two words").count, 1);
    assert_int_equal(words_of("Two, words!").digest, words_of("two words").digest);
    assert_int_not_equal(words_of("words two").digest, words_of("two words").digest);
    assert_int_equal(words_of("?!").count, 1);
    assert_int_equal(words_of("\uFF1F !\n").digest, words_of("?!").digest);
    assert_int_not_equal(words_of("!?").digest, words_of("?!").digest);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_character_folds_as_utf8proc_says),
        cmocka_unit_test(every_decomposed_character_composes_again),
        cmocka_unit_test(random_text_folds_as_utf8proc_says),
        cmocka_unit_test(nothing_changes_at_a_block_or_window_boundary),
        cmocka_unit_test(a_long_run_of_marks_is_put_in_order),
        cmocka_unit_test(shingles_are_the_distinct_runs_wherever_windows_fall),
        cmocka_unit_test(short_and_tokenless_texts_have_one_shingle),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
