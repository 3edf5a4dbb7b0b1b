/* A word diff, ready to show. */
#ifndef DEDUP_OUTPUT_DIFF_H
#define DEDUP_OUTPUT_DIFF_H

#include "output/json.h"

typedef enum { DIFF_SAME, DIFF_REMOVED, DIFF_ADDED, DIFF_KINDS } DiffKind;

/* Text, or else a number of words that are left out. Both sides have the text of the same words,
 * since case and punctuation may differ. Only the first has what is removed, and only the second
 * what is added. */
typedef struct {
    DiffKind kind;
    size_t at[2], size[2]; /* in the diff's sides */
    uint64_t folded;
} DiffPiece;

typedef struct {
    size_t at, size; /* in the diff's quotes */
} DiffQuote;

/* A difference that does not count towards the score, with its context in the first text. */
typedef struct {
    DiffQuote before, a, b, after;
} IgnoredDifference;

/* A zeroed Diff is empty. In its sides, every run of white space is one space. */
typedef struct {
    DiffPiece *pieces;
    size_t count, capacity;
    Buffer sides[2];
    uint64_t words[DIFF_KINDS]; /* in the whole of the documents */
    uint64_t changes_left_out;  /* after the last piece */

    uint64_t ignored_differences; /* in the whole of the documents */
    IgnoredDifference *ignored;   /* the first of them */
    size_t ignored_count, ignored_capacity;
    Buffer quotes;
} Diff;

void diff_free(Diff *diff);

/* Writes lines that fit a terminal, indented by `indent` spaces. Shared words are spelled as in the
 * first text. Changes are in [-...-] and {+...+}, and also in colour where the sink has it. */
void diff_write_text(Sink *sink, const Diff *diff, unsigned indent);

/* Lists the ignored differences, if any, in [~...~] and {~...~}. */
void diff_write_ignored(Sink *sink, const Diff *diff, unsigned indent);

void diff_write_json(JsonWriter *json, const char *key, const Diff *diff);

#endif
