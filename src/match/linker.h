/* What the two searches share: each thread checks candidates and hands on edges through a Linker.
 */
#ifndef DEDUP_MATCH_LINKER_H
#define DEDUP_MATCH_LINKER_H

#include "match/match.h"

enum { LINKER_BATCH = 256 };

/* The little that the bounds need of a document. */
typedef struct {
    uint64_t number;
    const uint64_t *bitmap;
    uint32_t size;
} Profile;

typedef struct {
    const Matching *matching;
    Judge judge;
    uint64_t *keys;       /* the bands of two documents */
    uint64_t keys_number; /* of the first of them, plus one */
    size_t count;
    Edge batch[LINKER_BATCH];
} Linker;

/* One for each thread. */
Linker *linkers_new(const Matching *matching, Failure *failure);

/* Hands on the edges that are left if `ok`, adds to the counts, and frees the linkers. */
bool linkers_finish(Linker *linkers, Matching *matching, bool ok, Failure *failure);

/* Records an edge, unless the forest has the two connected. */
bool linker_add(Linker *linker, uint64_t a, uint64_t b, Score score, Failure *failure);

static inline bool linker_admits(Linker *linker, const Profile *a, const Profile *b) {
    linker->judge.candidates++;
    return bound_admits(&linker->judge.rule.bound, a->size, a->bitmap, b->size, b->bitmap);
}

/* Scores a pair that the bounds admit, and records it if it passes. `a` changes least often. */
bool linker_check(Linker *linker, uint64_t a, uint64_t b, Failure *failure);

/* For a pair that a join proposes, and that so may share no band: tries the bounds, the bands and
 * the score. `a` changes least often. */
bool linker_try(Linker *linker, const Profile *a, const Profile *b, Failure *failure);

/* Points the profile at the document's bitmap. One that is not in memory is read to `*room`, which
 * moves past it; profile_room says how many words that takes. */
bool profile_load(Profile *profile, const Document *document, uint64_t **room, Failure *failure);

static inline size_t profile_room(const Document *document) {
    return document->block->sections[SECTION_BITMAPS].memory ? 0
                                                             : bitmap_words(document->record.size);
}

#endif
