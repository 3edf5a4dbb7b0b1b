/* An order on shingles, rarest first, and the prefixes of sets in that order.
 *
 * Any fixed order makes a prefix filter exact, and rarity only makes it fast. So the counts may be
 * rough: shingles share counters, large counts are logarithmic, and racing threads may lose some.
 */
#ifndef DEDUP_MATCH_FREQUENCY_ORDER_H
#define DEDUP_MATCH_FREQUENCY_ORDER_H

#include "base/memory.h"

#include <stdatomic.h>

/* A shingle's level rises with its count. */
enum { FREQUENCY_LEVELS = 256 };

/* A zeroed FrequencyOrder may be freed. */
typedef struct {
    _Atomic uint8_t *counters;
    size_t size;
    bool tells_unique; /* set before counting: no count is lost below 2, at a small cost */
} FrequencyOrder;

/* Makes counters for sets of this many shingles in all, in at most `allowance` bytes. */
bool frequency_init(FrequencyOrder *frequency, uint64_t shingles, uint64_t allowance,
                    Failure *failure);
void frequency_free(FrequencyOrder *frequency);

/* Threads may count at once. `salt` differs for each set. */
void frequency_count(const FrequencyOrder *frequency, const uint64_t *set, size_t size,
                     uint64_t salt);

/* Once counting is over: whether a shingle was counted more than about `count` times. */
bool frequency_exceeds(const FrequencyOrder *frequency, uint64_t shingle, uint64_t count);

/* Once counting is over: writes each shingle's level. Under `tells_unique`, that is 0 only if no
 * counted set has the shingle, and 1 only if at most one has. */
void frequency_levels(const FrequencyOrder *frequency, const uint64_t *set, size_t size,
                      uint8_t *levels);

/* Once counting is over: fills `tokens` with a token for each shingle, the `length` rarest first in
 * no order. Equal shingles give equal tokens, whose low 56 bits are well mixed. */
void frequency_prefix(const FrequencyOrder *frequency, const uint64_t *set, size_t size,
                      size_t length, uint64_t *tokens);

/* Moves the `length` rarest of these tokens to the front, in no order. */
void frequency_select(uint64_t *tokens, size_t count, size_t length);

/* Puts these tokens in order, the rarest first. */
void frequency_sort(uint64_t *tokens, size_t count);

#endif
