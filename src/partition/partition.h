/* A partition is a few whole groups as a corpus of their own, with their sets at hand. No edge
 * leaves a group, so each partition can be matched and clustered alone. */
#ifndef DEDUP_PARTITION_PARTITION_H
#define DEDUP_PARTITION_PARTITION_H

#include "partition/roster.h"

typedef struct {
    Corpus corpus;     /* references first; within a group, documents keep their order */
    uint64_t *numbers; /* each document's number in the whole corpus */
    uint64_t *groups;  /* as in Matching */
    Threads threads;
    uint64_t memory; /* for tables and lists */
    SetPlace *places;
} Partition;

typedef struct {
    const Corpus *whole;
    const Roster *roster;
    const uint64_t *groups; /* of the roster */
    size_t count;
    const SetPlace *parcels; /* by member, for the originals */
    Extent bin;              /* holds the parcels that are not in memory */
    bool has_ranks;
    const char *temp_dir;
} PartitionContents;

/* Fills a partition that is zeroed but for its threads and memory. It borrows the parcels. Call
 * partition_free whatever this returns. */
bool partition_build(Partition *partition, const PartitionContents *contents, Failure *failure);
void partition_free(Partition *partition);

#endif
