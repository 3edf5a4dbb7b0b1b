/* Documents that are not text: what a run shares among the formats of --extract and --converter.
 * Such a format has `extract`, and extractor_parse as its `parse`. */
#ifndef DEDUP_INPUT_EXTRACT_EXTRACTOR_H
#define DEDUP_INPUT_EXTRACT_EXTRACTOR_H

#include "input/extract/converter.h"
#include "input/extract/text_cache.h"
#include "input/format/format.h"

typedef struct Extractor {
    Converter *converters;
    size_t converter_count;
    TextCache cache;

    _Atomic uint64_t unextracted;      /* files that --extract would have read */
    _Atomic uint64_t damaged;          /* records that were skipped */
    _Atomic uint64_t with_attachments; /* messages */
    pthread_mutex_t blank_lock;
    uint64_t blank;        /* documents with no text */
    char first_blank[KIB]; /* the least of their files' names */
} Extractor;

void extractor_init(Extractor *extractor);
void extractor_free(Extractor *extractor);

/* Takes the values of --converter, in place of any that it had. */
bool extractor_set_converters(Extractor *extractor, const Strings *values, Failure *failure);

/* Whether the options have any file read by one of these formats. */
static inline bool extracts_any(const InputOptions *options) {
    return options->extracts || (options->extractor && options->extractor->converter_count);
}

/* Gives a record's text, which is extracted only if this run has not done so already. */
bool extractor_parse(Parser *parser, Slice record, InputDocument *document, Failure *failure);

/* The start of the FileFormat of a file that is one such document. */
#define EXTRACTED_FILE                                                                             \
    .noun = "whole-file documents", .is_whole = true, .is_slow = true, .is_utf8 = true,            \
    .parse = extractor_parse

#endif
