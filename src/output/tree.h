/* Writes one nested JSON value, and keeps track of its commas. A key is NULL inside an array and
 * for the outermost value. */
#ifndef DEDUP_OUTPUT_TREE_H
#define DEDUP_OUTPUT_TREE_H

#include "output/escape.h"

typedef struct {
    Sink *sink;
    bool is_in_html;
    bool needs_comma;
} Tree;

/* `bracket` is one of { [ and then of } ]. */
void tree_open(Tree *tree, const char *key, char bracket);
void tree_close(Tree *tree, char bracket);

void tree_count(Tree *tree, const char *key, uint64_t count);
void tree_flag(Tree *tree, const char *key, bool flag);
void tree_string(Tree *tree, const char *key, Slice text);
void tree_name(Tree *tree, const char *key, Slice name, bool is_path); /* as escape_name */
void tree_null(Tree *tree, const char *key);

/* Six decimals, or null for NaN. */
void tree_decimal(Tree *tree, const char *key, double value);

/* As many digits as it takes, for a setting or a very small chance. */
void tree_number(Tree *tree, const char *key, double value);

#endif
