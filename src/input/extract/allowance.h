/* The limit on what one file may unpack to. Past the memory that a record may take, bytes are only
 * counted, so that whether a file is damaged does not depend on --memory. */
#ifndef DEDUP_INPUT_EXTRACT_ALLOWANCE_H
#define DEDUP_INPUT_EXTRACT_ALLOWANCE_H

#include "input/format/parser.h"

#define EXTRACT_MAX_BYTES (256 * MIB)

typedef struct {
    const Parser *parser;
    uint64_t spent;
} Allowance;

/* Fails, as for a damaged record, if `size` more bytes would pass the limit. */
static inline bool allowance_admits(const Allowance *allowance, uint64_t size, Failure *failure) {
    return size <= EXTRACT_MAX_BYTES - allowance->spent ||
           fail(failure, FAILURE_INPUT, "it is over the limit of 256 MiB once unpacked");
}

static inline bool allowance_spend(Allowance *allowance, uint64_t size, Failure *failure) {
    if (!allowance_admits(allowance, size, failure))
        return false;
    allowance->spent += size;
    return true;
}

/* Counts the bytes, and appends them while there is memory for them. */
static inline bool allowance_append(Allowance *allowance, Buffer *to, Slice bytes,
                                    Failure *failure) {
    return allowance_spend(allowance, bytes.size, failure) &&
           (allowance->spent > record_limit(allowance->parser->options) ||
            buffer_append(to, bytes.data, bytes.size, failure));
}

/* Fails if any bytes were only counted. */
static inline bool allowance_check_memory(const Allowance *allowance, Failure *failure) {
    size_t limit = record_limit(allowance->parser->options);
    return allowance->spent <= limit ||
           fail(failure, FAILURE_MEMORY,
                "%s: it unpacks to %" PRIu64 " bytes, over the %zu that the memory limit leaves "
                "for one document; raise --memory",
                allowance->parser->name, allowance->spent, limit);
}

#endif
