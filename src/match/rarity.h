/* An order on shingles, rarest first, and the prefixes of sets in that order.
 *
 * Any fixed order makes a prefix filter exact, and rarity only makes it fast. So the counts may be
 * rough: shingles share counters, large counts are logarithmic, and racing threads may lose some.
 */
#ifndef DEDUP_MATCH_RARITY_H
#define DEDUP_MATCH_RARITY_H

#include "base/memory.h"

#include <stdatomic.h>

/* A zeroed Rarity may be freed. */
typedef struct {
    _Atomic uint8_t *counters;
    size_t size;
} Rarity;

/* For sets of this many shingles in all, in at most `allowance` bytes. */
bool rarity_init(Rarity *rarity, uint64_t shingles, uint64_t allowance, Failure *failure);
void rarity_free(Rarity *rarity);

/* Threads may count at once. `salt` differs for each set. */
void rarity_count(const Rarity *rarity, const uint64_t *set, size_t size, uint64_t salt);

/* Once counting is over: fills `tokens` with a token for each shingle, the `length` rarest first in
 * no order. Equal shingles give equal tokens, whose low 56 bits are well mixed. */
void rarity_prefix(const Rarity *rarity, const uint64_t *set, size_t size, size_t length,
                   uint64_t *tokens);

/* Moves the `length` rarest of these tokens to the front, in no order. */
void rarity_select(uint64_t *tokens, size_t count, size_t length);

#endif
