#include "hash/digest.h"

#ifdef HAVE_XXHASH
#include <xxhash.h>

_Static_assert(XXH_VERSION_NUMBER >= 800, "the values of XXH3 were settled in xxHash 0.8");

bool digest_check_library(Failure *failure) {
    (void)failure;
    return true;
}

void digest_bytes(Slice bytes, uint64_t digest[DIGEST_WORDS]) {
    XXH128_hash_t hash = XXH3_128bits(bytes.data, bytes.size);
    digest[0] = hash.low64;
    digest[1] = hash.high64;
}
#else
bool digest_check_library(Failure *failure) {
    return fail(failure, FAILURE_USAGE,
                "--exact needs xxhash, which this build lacks; install libxxhash-dev and build "
                "again, or use --threshold 1");
}

void digest_bytes(Slice bytes, uint64_t digest[DIGEST_WORDS]) {
    (void)bytes;
    memset(digest, 0, DIGEST_WORDS * sizeof *digest);
}
#endif
