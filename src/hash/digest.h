/* The 128-bit hash by which --exact tells texts apart: XXH3, from the optional xxHash library.
 * Indexes store it. */
#ifndef DEDUP_HASH_DIGEST_H
#define DEDUP_HASH_DIGEST_H

#include "base/buffer.h"

enum { DIGEST_WORDS = 2 };

/* Fails, and says what to install, if this build lacks the library. */
bool digest_check_library(Failure *failure);

/* Writes the low half, then the high half. Call it only if that check has passed. */
void digest_bytes(Slice bytes, uint64_t digest[DIGEST_WORDS]);

#endif
