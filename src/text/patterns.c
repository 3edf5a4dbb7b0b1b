#include "text/patterns.h"

#ifdef HAVE_PCRE2

#include "base/utf8.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

enum {
    /* PCRE2's own limit on the steps of one match, and more for a match that spans a long text. */
    MATCH_STEPS = 10000000,
    STEPS_PER_BYTE = 16,
    FIRST_STACK_BYTES = 32 * 1024,
    MAX_STACK_BYTES = 8 * 1024 * 1024,
};

struct Patterns {
    char *const *sources;
    pcre2_general_context *allocator;
    size_t count;
    pcre2_code *codes[];
};

struct PatternMatcher {
    const Patterns *patterns;
    pcre2_match_data *match;
    pcre2_match_context *context;
    pcre2_jit_stack *stack; /* NULL where PCRE2 has no JIT */
    Buffer repaired, blanked;
};

static void *allocate(PCRE2_SIZE size, void *unused) {
    (void)unused;
    Failure failure = {0};
    return memory_new(size, 1, &failure);
}

static void release(void *memory, void *unused) {
    (void)unused;
    free(memory);
}

static bool fail_memory(Failure *failure) {
    return fail(failure, FAILURE_MEMORY, "--ignore-pattern: out of memory");
}

static bool has_jit(void) {
    uint32_t answer = 0;
    return pcre2_config(PCRE2_CONFIG_JIT, &answer) >= 0 && answer;
}

/* ---- Compiling ---- */

static pcre2_code *compile(const char *source, pcre2_compile_context *context, Failure *failure) {
    int error = 0;
    PCRE2_SIZE offset = 0;
    pcre2_code *code =
        pcre2_compile((PCRE2_SPTR)source, PCRE2_ZERO_TERMINATED,
                      PCRE2_UTF | PCRE2_UCP | PCRE2_NEVER_BACKSLASH_C, &error, &offset, context);
    if (code) {
        /* Where the system allows no JIT, the interpreter finds the same matches. */
        (void)pcre2_jit_compile(code, PCRE2_JIT_COMPLETE);
    } else if (error == PCRE2_ERROR_HEAP_FAILED) {
        (void)fail_memory(failure);
    } else {
        PCRE2_UCHAR cause[256] = "";
        (void)pcre2_get_error_message(error, cause, sizeof cause);
        failure_set(failure, FAILURE_USAGE, "--ignore-pattern '%.200s': %s, at byte %zu", source,
                    (const char *)cause, offset);
    }
    return code;
}

Patterns *patterns_compile(char *const *sources, size_t count, Failure *failure) {
    Patterns *patterns = memory_zeroed(1, sizeof *patterns + count * sizeof(void *), failure);
    if (!patterns)
        return NULL;
    patterns->sources = sources;
    patterns->count = count;
    patterns->allocator = pcre2_general_context_create(allocate, release, NULL);
    pcre2_compile_context *context =
        patterns->allocator ? pcre2_compile_context_create(patterns->allocator) : NULL;
    bool ok = context || fail_memory(failure);
    if (ok)
        (void)pcre2_set_newline(context, PCRE2_NEWLINE_ANYCRLF);
    for (size_t i = 0; ok && i < count; i++)
        ok = (patterns->codes[i] = compile(sources[i], context, failure)) != NULL;
    pcre2_compile_context_free(context);
    if (ok)
        return patterns;
    patterns_free(patterns);
    return NULL;
}

void patterns_free(Patterns *patterns) {
    if (!patterns)
        return;
    for (size_t i = 0; i < patterns->count; i++)
        pcre2_code_free(patterns->codes[i]);
    pcre2_general_context_free(patterns->allocator);
    free(patterns);
}

/* ---- Matching ---- */

PatternMatcher *pattern_matcher_new(const Patterns *patterns, Failure *failure) {
    PatternMatcher *matcher = memory_zeroed(1, sizeof *matcher, failure);
    if (!matcher)
        return NULL;
    matcher->patterns = patterns;
    if (!(matcher->match = pcre2_match_data_create(1, patterns->allocator)) ||
        !(matcher->context = pcre2_match_context_create(patterns->allocator)) ||
        (has_jit() && !(matcher->stack = pcre2_jit_stack_create(FIRST_STACK_BYTES, MAX_STACK_BYTES,
                                                                patterns->allocator)))) {
        pattern_matcher_free(matcher);
        (void)fail_memory(failure);
        return NULL;
    }
    pcre2_jit_stack_assign(matcher->context, NULL, matcher->stack);
    (void)pcre2_set_heap_limit(matcher->context, 8 * MAX_STACK_BYTES / KIB);
    return matcher;
}

void pattern_matcher_free(PatternMatcher *matcher) {
    if (!matcher)
        return;
    pcre2_match_data_free(matcher->match);
    pcre2_match_context_free(matcher->context);
    pcre2_jit_stack_free(matcher->stack);
    buffer_free(&matcher->repaired);
    buffer_free(&matcher->blanked);
    free(matcher);
}

/* Patterns must see a stray byte as every other step does. PCRE2's own way with invalid UTF-8 would
 * end each match at it. */
static bool repair(Buffer *repaired, Slice text, Failure *failure) {
    for (size_t at = 0; at < text.size;) {
        Character character = utf8_read(text.data + at, text.data + text.size);
        if (!buffer_reserve(repaired, 4, failure))
            return false;
        repaired->size += utf8_write(repaired->data + repaired->size, character.code);
        at += character.size;
    }
    return true;
}

static bool fail_match(const char *source, int error, Failure *failure) {
    if (error == PCRE2_ERROR_NOMEMORY)
        return fail_memory(failure);
    PCRE2_UCHAR cause[256] = "";
    (void)pcre2_get_error_message(error, cause, sizeof cause);
    return fail(
        failure, FAILURE_INPUT,
        "--ignore-pattern '%.200s' runs away on this text (%s); make it backtrack less, with a "
        "character class or a possessive repeat such as ++ in place of a repeated group",
        source, (const char *)cause);
}

static bool blank_matches(PatternMatcher *matcher, size_t which, Slice text, Failure *failure) {
    const PCRE2_SIZE *span = pcre2_get_ovector_pointer(matcher->match);
    for (size_t at = 0; at < text.size; at = span[1]) {
        int found =
            pcre2_match(matcher->patterns->codes[which], (PCRE2_SPTR)text.data, text.size, at,
                        PCRE2_NO_UTF_CHECK | PCRE2_NOTEMPTY, matcher->match, matcher->context);
        if (found == PCRE2_ERROR_NOMATCH)
            break;
        /* Before 10.38, \K in an assertion could turn a match back to front. */
        if (found >= 0 && (span[0] > span[1] || span[1] <= at))
            found = PCRE2_ERROR_BADSUBSPATTERN;
        if (found < 0)
            return fail_match(matcher->patterns->sources[which], found, failure);
        if (matcher->blanked.size == 0 &&
            !buffer_append(&matcher->blanked, text.data, text.size, failure))
            return false;
        memset(matcher->blanked.data + span[0], ' ', span[1] - span[0]);
    }
    return true;
}

/* One huge document must not tie up its memory for the rest of the run. */
static void empty(Buffer *buffer) {
    if (buffer->capacity > MIB)
        buffer_free(buffer);
    buffer->size = 0;
}

bool patterns_blank(PatternMatcher *matcher, Slice text, BlankedText *result, Failure *failure) {
    empty(&matcher->repaired);
    empty(&matcher->blanked);
    bool is_valid = text.size == 0 || utf8_is_valid(text.data, text.data + text.size);
    if (!is_valid && !repair(&matcher->repaired, text, failure))
        return false;
    Slice whole = is_valid ? text : buffer_slice(&matcher->repaired);
    (void)pcre2_set_match_limit(
        matcher->context, (uint32_t)least(MATCH_STEPS + STEPS_PER_BYTE * whole.size, UINT32_MAX));
    for (size_t i = 0; i < matcher->patterns->count; i++)
        if (!blank_matches(matcher, i, whole, failure))
            return false;
    *result = (BlankedText){whole, matcher->blanked.size ? buffer_slice(&matcher->blanked) : whole,
                            !is_valid};
    return true;
}

#else

static bool refuse(Failure *failure) {
    return fail(failure, FAILURE_USAGE,
                "--ignore-pattern needs PCRE2, and this dedup was built without it; install "
                "libpcre2-dev and build again");
}

Patterns *patterns_compile(char *const *sources, size_t count, Failure *failure) {
    (void)sources, (void)count, (void)refuse(failure);
    return NULL;
}

void patterns_free(Patterns *patterns) {
    (void)patterns;
}

PatternMatcher *pattern_matcher_new(const Patterns *patterns, Failure *failure) {
    (void)patterns, (void)refuse(failure);
    return NULL;
}

void pattern_matcher_free(PatternMatcher *matcher) {
    (void)matcher;
}

bool patterns_blank(PatternMatcher *matcher, Slice text, BlankedText *result, Failure *failure) {
    (void)matcher, (void)text, (void)result;
    return refuse(failure);
}

#endif
