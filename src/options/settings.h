/* A job's options as the user set them. The option table fills them in and checks each alone. */
#ifndef DEDUP_OPTIONS_SETTINGS_H
#define DEDUP_OPTIONS_SETTINGS_H

#include "base/ratio.h"
#include "graph/keep_order.h"
#include "input/input.h"
#include "match/verify.h"
#include "output/escape.h"

enum { MAX_HASHES = 16384, MAX_NGRAM = 64, MAX_THREADS = 1024, MAX_OPTIONS = 80 };

typedef enum { MEASURE_JACCARD, MEASURE_CONTAINMENT } Measure;
typedef enum { LINKAGE_CHAIN, LINKAGE_DIRECT } Linkage;

/* Strings are NULL where unset. They point into `given`, which owns them. */
typedef struct {
    Ratio threshold;      /* 0.7 */
    unsigned measure;     /* Measure */
    uint64_t bands, rows; /* 0: chosen for the threshold */
    uint64_t ngram;       /* 5 */
    uint64_t seed;        /* 1 */
    unsigned tokens;      /* TokenMode: words, chars, code, symbols, auto */
    bool fold_accents;
    unsigned hash;   /* HashFamily: multiply-shift, mod-prime */
    unsigned verify; /* Verify */
    bool exhaustive;
    Strings ignore_text, ignore_patterns;
    uint64_t min_words;
    bool exact;
    Strings group_by;
    uint64_t ignore_common; /* 0: off */

    unsigned keep; /* KeepRule */
    char *keep_field;
    unsigned linkage; /* Linkage */
    Strings against, against_text_fields;
    char *against_id_field;
    unsigned against_format; /* InputFormat; only if it is given */
    bool only_against;
    bool annotate; /* filter and stage write */
    uint64_t passage_words, common_lines;
    bool leaks;       /* filter */
    bool finds_leaks; /* that, or the leaks command; settings_prepare sets it */

    unsigned input_format; /* InputFormat */
    Strings text_fields, include, exclude;
    char *id_field, *encoding, *records;
    bool no_header, follow_links, extract;
    Strings converters;
    uint64_t extract_timeout; /* 120 */
    char delimiter;
    unsigned on_error; /* 0: stop, 1: skip */

    /* OutputFormat, of --output and of --removed. Unless given, each goes by its extension. */
    unsigned format, log_format;
    char *output, *removed, *stats;
    bool show;      /* unless given, whether text results go to a terminal */
    uint64_t level; /* only if it is given */

    uint64_t threads; /* 0: every core */
    uint64_t memory;  /* 0: most of what the machine allows */
    char *temp_dir;

    bool stream;       /* filter */
    uint64_t capacity; /* 10,000,000 */
    double false_rate; /* 0.000001 */

    Ratio min_threshold;    /* report: 0.5 */
    uint64_t sample;        /* report; 0: chosen by the work it takes */
    double epsilon, delta;  /* tune: 0.1, 0.01 */
    uint64_t top;           /* query; 0: all */
    uint64_t shards, parts; /* stage plan; 0: chosen */

    Strings given[MAX_OPTIONS]; /* the values as they were set, by row of the option table */
} Settings;

/* Whether the run makes no signatures, and finds its pairs by an exact search of the sets. */
static inline bool settings_use_no_bands(const Settings *settings) {
    return settings->exhaustive || settings->measure == MEASURE_CONTAINMENT;
}

#endif
