/* Verification: scores candidate pairs, and says which reach the threshold. */
#ifndef DEDUP_MATCH_VERIFY_H
#define DEDUP_MATCH_VERIFY_H

#include "hash/intersect.h"
#include "match/bounds.h"

typedef enum { VERIFY_EXACT, VERIFY_ESTIMATE, VERIFY_NONE } Verify;

/* Under VERIFY_ESTIMATE the stored sets are signatures (see signature_to_set). */
typedef struct {
    Verify verify;
    Ratio threshold;
    Bound bound;       /* the same threshold, as it applies to the stored sets */
    bool only_against; /* two inputs are never a pair */
} MatchRule;

/* Whether two documents may be a pair, in a corpus that starts with that many references. */
static inline bool rule_may_pair(const MatchRule *rule, uint64_t references, uint64_t a,
                                 uint64_t b) {
    return greatest(a, b) >= references && (!rule->only_against || least(a, b) < references);
}

MatchRule match_rule(Verify verify, Ratio threshold, Kernel kernel);

/* One thread's scratch space. Zeroed but for its rule, it is ready. It keeps the set of the last
 * `a` that it scored, so hold `a` still and vary `b`. */
typedef struct {
    MatchRule rule;
    HashSet focus;
    uint64_t focus_number;        /* plus one; 0 for none */
    uint64_t last_number, streak; /* the last `a`, plus one, and how often it has come again */
    Intersector intersector;
    SetReader sets, other_sets;
    Buffer bitmaps[2];
    Buffer keys;          /* the band keys of the last `a`, then of `b` */
    uint64_t keys_number; /* of that `a`, plus one */
    uint64_t candidates, exact_checks;
} Verifier;

void verifier_free(Verifier *verifier);

/* Scores `a` against a set that need not be the corpus's, such as one from an index. */
bool verify_set(Verifier *verifier, const Document *a, const uint64_t *set, uint32_t size,
                Score *score, Failure *failure);

/* Sets `score` to the pair's, whatever the threshold; unscored under VERIFY_NONE. Neither is blank.
 */
bool verify_score(Verifier *verifier, const Document *a, const Document *b, Score *score,
                  Failure *failure);

/* Tries the bounds first, and leaves `score` unset if they settle it. Under VERIFY_NONE every pair
 * passes. */
bool verify_pair(Verifier *verifier, const Document *a, const Document *b, bool *passes,
                 Score *score, Failure *failure);

/* Sets `shares` if LSH would propose the pair, as it does every pair of a corpus with no bands. */
bool verify_shares_band(Verifier *verifier, const Document *a, const Document *b, bool *shares,
                        Failure *failure);

#endif
