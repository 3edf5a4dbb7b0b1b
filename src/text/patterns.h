/* --ignore-pattern: turns the text that regular expressions match into spaces, by way of PCRE2. */
#ifndef DEDUP_TEXT_PATTERNS_H
#define DEDUP_TEXT_PATTERNS_H

#include "base/buffer.h"

/* Compiled, and shared by every thread. */
typedef struct Patterns Patterns;

/* Refuses a bad pattern by name, and any in a build without PCRE2. The sources are borrowed. */
Patterns *patterns_compile(char *const *sources, size_t count, Failure *failure);
void patterns_free(Patterns *patterns);

/* One thread's scratch space. */
typedef struct PatternMatcher PatternMatcher;

PatternMatcher *pattern_matcher_new(const Patterns *patterns, Failure *failure);
void pattern_matcher_free(PatternMatcher *matcher);

/* Both have one length, and last until the matcher runs again. */
typedef struct {
    Slice whole;   /* the text in valid UTF-8 */
    Slice blanked; /* the same, with a space for each byte of every match */
    bool had_stray_bytes;
} BlankedText;

/* Each pattern is matched against the whole text, so their order makes no difference. A pattern
 * that runs away fails with FAILURE_INPUT, and the caller should then name the document. */
bool patterns_blank(PatternMatcher *matcher, Slice text, BlankedText *result, Failure *failure);

#endif
