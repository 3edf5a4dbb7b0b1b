/* Finds, exactly and in bounded memory, where documents have what an earlier document has too: a
 * run of words, or a line.
 *
 * What is sighted has two hashes, its own and its anchor's. Equal things have equal anchors, and
 * neighbours often do. So a record holds some neighbours under one anchor, which picks its bin, and
 * a record whose anchor is rare is passed over whole. Each bin is then swept three times: to count
 * anchors, to find the first document of each hash, and to report the later ones. */
#ifndef DEDUP_REPEATS_SIGHTINGS_H
#define DEDUP_REPEATS_SIGHTINGS_H

#include "base/buffer.h"
#include "base/threads.h"

enum { SIGHTING_MAX_HASHES = 128 };
#define SIGHTING_MAX_DOCUMENTS ((uint64_t)1 << 44)

/* Threads read runs of the input side by side, so a document's number is known only later. */
typedef struct {
    uint32_t run;
    uint64_t within;
} DocumentInRun;

typedef struct {
    uint64_t anchor;
    DocumentInRun document;
    uint32_t at;     /* of the first hash, in the document */
    bool is_counted; /* towards how common the anchor is */
    const uint64_t *hashes;
    size_t count;
} Sighting;

typedef struct Sightings Sightings;

/* Only what has an anchor that is counted more than `most` times is reported. `temp_dir` is
 * borrowed. */
Sightings *sightings_new(uint64_t most, Threads threads, uint64_t memory, const char *temp_dir,
                         Failure *failure);
void sightings_free(Sightings *sightings);

/* Threads may call this at once. */
bool sightings_add(Sightings *sightings, unsigned thread, const Sighting *sighting,
                   Failure *failure);

/* The hashes from `first` up to `end` of a document were seen before. Each of them was in `source`
 * or before it, and one in no document before it. */
typedef struct {
    uint64_t document, source;
    uint32_t first, end;
} Repeat;

/* Threads call it at once, in no fixed order. */
typedef bool RepeatCallback(void *context, const Repeat *repeats, size_t count, Failure *failure);

/* Ends the adding, and shows every repeat. `run_firsts` has the number of each run's first
 * document. The tables take up to `memory`. */
bool sightings_find_repeats(Sightings *sightings, const uint64_t *run_firsts, Threads threads,
                            uint64_t memory, RepeatCallback *take, void *context, Failure *failure);

uint64_t sightings_temp_bytes(const Sightings *sightings);

#endif
