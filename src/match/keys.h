/* The test that makes two documents a candidate pair. */
#ifndef DEDUP_MATCH_KEYS_H
#define DEDUP_MATCH_KEYS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline bool keys_share_band(const uint64_t *a, const uint64_t *b, size_t bands) {
    for (size_t band = 0; band < bands; band++)
        if (a[band] == b[band])
            return true;
    return false;
}

#endif
