/* The one file of an index that is ever replaced: what its sketches depend on, and which segments
 * it has. docs/index-format.md gives the layout. */
#ifndef DEDUP_STORE_INDEX_MANIFEST_H
#define DEDUP_STORE_INDEX_MANIFEST_H

#include "base/ratio.h"
#include "store/paged_file.h"

#define INDEX_MANIFEST_NAME "dedup-index"
#define INDEX_LOCK_NAME ".dedup-index.lock"

/* The latest. An index is written in the earliest version that can hold it. */
enum { INDEX_FORMAT_VERSION = 2 };

/* Stored as it is. */
typedef struct {
    uint32_t tokens, ngram, family, verify, bands, rows;
    uint64_t seed;
    Ratio threshold;  /* that the bands were chosen for */
    char unicode[14]; /* terminated */
    uint8_t html_reader, zero;
} IndexPlan;

/* The values that the format allows in an IndexPlan. */
enum { INDEX_TOKEN_MODES = 5, INDEX_VERSION_1_TOKEN_MODES = 3 };
enum { INDEX_FAMILIES = 2, INDEX_MAX_NGRAM = 64 };
enum { INDEX_MAX_HASHES = 16384, INDEX_EXACT = 0, INDEX_ESTIMATE = 1 };

typedef struct {
    uint64_t number, digest;
} SegmentName;

/* A zeroed Manifest may be freed. */
typedef struct {
    IndexPlan plan;
    uint64_t next_number;  /* above that of every segment which a manifest has ever named */
    SegmentName *segments; /* oldest first */
    size_t segment_count, segment_capacity;
    uint64_t *ignored, *common; /* the shingles of --ignore-text and --ignore-common, ascending */
    size_t ignored_count, common_count;
    Buffer options;              /* names and values in turn, each terminated */
    uint64_t digest, file_bytes; /* of its file */
} Manifest;

/* Call manifest_free whatever it returns. */
bool manifest_read(Manifest *manifest, const char *folder, Failure *failure);
bool manifest_publish(Manifest *manifest, const char *folder, Failure *failure);
void manifest_free(Manifest *manifest);

/* Returns the earliest format version that can hold the manifest. */
unsigned manifest_version(const Manifest *manifest);

typedef struct {
    const char *name, *value;
} NamedValue;

/* A name that is added several times has a list of values. */
bool manifest_add_option(Manifest *manifest, const char *name, const char *value, Failure *failure);

/* Steps through the options, from an `at` of 0. Returns false after the last. */
bool manifest_next_option(const Manifest *manifest, size_t *at, NamedValue *option);

#endif
