/* Where the set bits of a byte are. With it a kernel packs the chosen lanes of a vector together,
 * where its processor has no instruction for that. */
#ifndef DEDUP_BASE_BIT_POSITIONS_H
#define DEDUP_BASE_BIT_POSITIONS_H

#include <stdint.h>

/* Each entry has a byte for each set bit of its index, lowest first, and then zeros. */
extern __attribute__((visibility("hidden"))) const uint64_t BIT_POSITIONS[256];

#endif
