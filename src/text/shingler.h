/* Text to its set of shingles. */
#ifndef DEDUP_TEXT_SHINGLER_H
#define DEDUP_TEXT_SHINGLER_H

#include "base/buffer.h"
#include "base/machine.h"

typedef enum { TOKENS_WORDS, TOKENS_CHARS, TOKENS_CODE, TOKENS_SYMBOLS, TOKENS_AUTO } TokenMode;

/* TOKENS_AUTO is TOKENS_WORDS for a text of this many words or more, and else TOKENS_SYMBOLS. */
enum { AUTO_WORDS = 50 };

/* Distinct, in order of first appearance; none for a blank document. They last until the shingler
 * runs again, and the caller may overwrite them. */
typedef struct {
    uint64_t *hashes;
    size_t count;
    bool has_stray_bytes; /* some of the text was not UTF-8 */
    bool counts_symbols;  /* its tokens are those of TOKENS_SYMBOLS */
    uint64_t tokens;
} Shingles;

/* One thread's scratch space. */
typedef struct Shingler Shingler;

Shingler *shingler_new(TokenMode mode, unsigned ngram, Kernel kernel, Failure *failure);
void shingler_free(Shingler *shingler);

/* Before the first run: shingles need not be distinct, which saves time when only MinHash sees
 * them. A text of at least `ngram` tokens then has the shingle of each position, in order. */
void shingler_allow_repeats(Shingler *shingler);

/* Before the first run: accents make no difference. */
void shingler_fold_accents(Shingler *shingler);

bool shingler_run(Shingler *shingler, Slice text, Shingles *shingles, Failure *failure);

/* Returns the version of the Unicode data that tokens depend on, such as "15.0.0". */
const char *shingler_unicode_version(void);

#endif
