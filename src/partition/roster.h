/* The documents that need an exact check, listed group by group. Copies share one set, so only the
 * first of them, the original, has its set fetched. */
#ifndef DEDUP_PARTITION_ROSTER_H
#define DEDUP_PARTITION_ROSTER_H

#include "match/match_request.h"

#define NEEDS_NO_SET ((uint64_t)1 << 63)

typedef struct {
    uint64_t number;
    uint64_t original; /* the member whose set it has: itself, or an earlier one of its group */
    uint64_t group;
} RosterMember;

typedef struct {
    uint64_t first; /* its members run from here to the next group's first, in rising order */
    uint64_t bytes; /* of its originals' parcels */
    _Atomic uint64_t missing; /* originals whose sets have yet to arrive */
} RosterGroup;

/* A zeroed Roster may be freed. */
typedef struct {
    RosterMember *members;
    RosterGroup *groups; /* in order of their first documents, and one more to end the last */
    size_t member_count, group_count;
    /* By document number: its position among the members, with NEEDS_NO_SET unless its own set is
     * to be fetched. A document in no group has that bit too. */
    const uint64_t *member_of;
} Roster;

static inline uint64_t group_size(const RosterGroup *group) {
    return group[1].first - group->first;
}

/* A parcel is all that a check needs of a document: its band keys, then its bitmap, then its set.
 * For the documents of a pair, the set is enough. */
static inline uint64_t parcel_bytes(const RosterGroup *group, size_t bands, uint32_t set_size) {
    return ((group_size(group) > 2 ? bands + bitmap_words(set_size) : 0) + set_size) *
           sizeof(uint64_t);
}

/* `labels` are as in Matching.groups. They become the roster's `member_of`, and must outlive it. */
bool roster_build(Roster *roster, const Corpus *corpus, uint64_t *labels, Threads threads,
                  Failure *failure);
void roster_free(Roster *roster);

#endif
