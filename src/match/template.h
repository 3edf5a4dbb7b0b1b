/* The shingles that most of a group of near copies have, and a set's difference from them.
 *
 * Two sets differ in exactly the shingles in which their differences from any template differ. With
 * D that difference and s = (1 - t) / (1 + t), call |D(x)| - s |x| the excess of x. Two sets reach
 * t just if their differences share at least the mean of their excesses. */
#ifndef DEDUP_MATCH_TEMPLATE_H
#define DEDUP_MATCH_TEMPLATE_H

#include "base/buffer.h"
#include "hash/table.h"

/* A template is drawn from this many sets. Each shingle takes at most this much in a table. */
enum { TEMPLATE_SAMPLE = 15, TEMPLATE_SHINGLE_BYTES = 96 };

/* A zeroed Template is empty. */
typedef struct {
    Table places; /* each shingle to its place in the list */
    Numbers shingles;
    uint64_t covered; /* how many of the sample's shingles are among them */
} Template;

/* Gives a set of the sample, which lasts until the next call, or NULL on failure. */
typedef const uint64_t *SampleReader(void *context, size_t sample, uint32_t *size,
                                     Failure *failure);

/* Fills an empty template with the shingles that most of the sample have. It stays empty unless
 * they are most of what the sample has, and counting them fits in `memory`. */
bool template_find(Template *template, SampleReader *read, void *context, uint64_t memory,
                   Failure *failure);
void template_free(Template *template);

/* Writes the shingles that are in only one of the two to `difference`, which has room for both, and
 * returns their number. */
size_t template_difference(const Template *template, const uint64_t *set, size_t size,
                           uint64_t *difference);

#endif
