/* The warning that many documents go because they have one short text, such as "[deleted]". */
#ifndef DEDUP_ENGINE_PLACEHOLDERS_H
#define DEDUP_ENGINE_PLACEHOLDERS_H

#include "engine/config.h"

/* Fewer removals than this get no warning. */
enum { MIN_PLACEHOLDER_REMOVALS = 20, PLACEHOLDER_SLOTS = 64 };

typedef struct {
    Preview preview;
    uint64_t removed;
} Placeholder;

/* The short texts that the most documents go for. Zeroed, it is empty. */
typedef struct {
    Placeholder items[PLACEHOLDER_SLOTS];
    size_t count;
    bool is_inexact; /* there were more texts than slots, and a count may be too low */
} Placeholders;

/* Counts `removed` more documents for a text that passes may_be_placeholder. */
void placeholders_add(Placeholders *placeholders, Slice text, uint64_t removed);

/* Quotes the few texts of under PLACEHOLDER_WORDS words that the most documents go for. */
bool placeholders_warn(Placeholders *placeholders, const Config *config, Failure *failure);

#endif
