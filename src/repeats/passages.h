/* Turns a text into sightings: one for each run of words, and one for each line. */
#ifndef DEDUP_REPEATS_PASSAGES_H
#define DEDUP_REPEATS_PASSAGES_H

#include "hash/set.h"
#include "repeats/sightings.h"

/* One thread's scratch space. Zeroed but for `thread`, it is ready. */
typedef struct {
    unsigned thread;
    Numbers hashes;
    HashSet lines;
} Sighter;

void sighter_free(Sighter *sighter);

/* Adds each run of `length` words, at the number of its first word. `words` are their hashes. */
bool sight_passages(Sighter *sighter, Sightings *sightings, DocumentInRun document,
                    const uint64_t *words, size_t count, size_t length, Failure *failure);

/* Adds each line that is not blank, at its number among these. Its bytes count, without the space
 * around them, and its anchor is counted once in a document. */
bool sight_lines(Sighter *sighter, Sightings *sightings, DocumentInRun document, Slice text,
                 Failure *failure);

#endif
