/* One set's search of the tier that a PrefixIndex holds. */
#ifndef DEDUP_MATCH_PREFIX_PROBE_H
#define DEDUP_MATCH_PREFIX_PROBE_H

#include "match/prefix_index.h"

typedef struct PrefixProbe PrefixProbe;

/* Takes a candidate. It may narrow the rest of the search: lower `to`, or raise the bar. */
typedef bool CandidateVisitor(PrefixProbe *probe, size_t item, Failure *failure);

struct PrefixProbe {
    KeyedSet set;
    size_t from, to; /* the items that it seeks among */
    CandidateVisitor *visit;
    void *context;
    uint64_t *candidates; /* counts the items that it looks at, visited or not */

    /* Set by the search. */
    Bound bar;
    size_t last_tie; /* items after this one must do better than the bar */
};

/* Visits, once each and in no fixed order, items that are not removed and that the bounds admit.
 * Among them is each that reaches the bar, and has the set's group or one of its keys. Threads may
 * search at once. */
bool prefix_probe_search(const PrefixIndex *index, unsigned thread, PrefixProbe *probe,
                         Failure *failure);

/* From now on only a better score than this is wanted, or the same one up to the item `last_tie`.
 */
void prefix_probe_raise(PrefixProbe *probe, Verify verify, Score score, size_t last_tie);

#endif
