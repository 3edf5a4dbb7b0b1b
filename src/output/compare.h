/* What `compare` and `explain` say about particular documents. */
#ifndef DEDUP_OUTPUT_COMPARE_H
#define DEDUP_OUTPUT_COMPARE_H

#include "output/diff.h"
#include "output/rows.h"

/* A document as the user knows it. A zeroed Name may be freed. */
typedef struct {
    Buffer id;
    Buffer file; /* data is NULL unless it is a record */
    uint64_t line;
    bool is_reference;
} Name;

void name_free(Name *name);

/* Writes the id, and where a record is unless the id says so. */
void name_write_text(Sink *sink, const Name *name);

void name_write_json(JsonWriter *json, const char *key, const Name *name);

/* Two documents and what turns the first into the second. A zeroed Pair may be freed. */
typedef struct {
    Name a, b;
    Score score;
    Diff diff;
} Pair;

void pair_free(Pair *pair);

/* Writes the two names as a legend for the diff's marks, the count of words, and the diff. */
void pair_write_text(Sink *sink, const Pair *pair, unsigned indent);

/* Writes the keys "a", "b", "jaccard" and "diff" of an open object. */
void pair_write_json(JsonWriter *json, const Pair *pair);

typedef struct {
    Pair pair;
    uint32_t a_size, b_size; /* in shingles */
    Score estimate;          /* agreeing signature values */
    double threshold;
    bool reaches_threshold;
    size_t bands, rows, shared_bands;
    double collision_chance;
} Comparison;

void comparison_write(Sink *sink, const Comparison *comparison, OutputFormat format);

typedef enum { FATE_BLANK, FATE_UNIQUE, FATE_KEPT, FATE_REMOVED } Fate;

typedef struct {
    Name name;
    Score score;
    Score containment; /* of the removed document, if that is the measure */
} Link;

typedef struct {
    Fate fate;
    double threshold;
    bool is_estimated;
    uint64_t cluster_size;
    Name document;
    /* For a removed document, the way to its kept one, each link scored against the one before.
     * For a kept one, the first of those that go in its favour, each scored against it. */
    Link *links;
    size_t link_count, link_capacity;
    /* The kept document and a removed one: this one, or the first link. */
    Pair pair;
    bool has_min_words, is_containment;
} Explanation;

void explanation_free(Explanation *explanation);
void explanation_write(Sink *sink, const Explanation *explanation, OutputFormat format);

#endif
