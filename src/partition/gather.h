/* Brings each group's sets together without reading any at random, and hands the groups on as
 * partitions.
 *
 * Sets arrive in the order of storage, and wait in memory for the rest of their group. The thread
 * that completes a group works on it at once, and frees its sets. When memory is full, a set goes
 * to its group's bin on disk, and that group waits until the end, when each bin is read back whole.
 * A large group waits too, and then has every thread. */
#ifndef DEDUP_PARTITION_GATHER_H
#define DEDUP_PARTITION_GATHER_H

#include "partition/partition.h"
#include "partition/supply.h"

/* Threads may call this at once, each for another partition. */
typedef bool PartitionTask(void *context, const Partition *partition, Failure *failure);

/* Most groups are pairs, which need no partition. Both documents come with their sets, the earlier
 * first; but two copies both come with none. */
typedef bool PairTask(void *context, unsigned thread, const Document pair[2], Failure *failure);

typedef struct {
    const Corpus *corpus;
    CorpusSource source;
    Threads threads;
    uint64_t memory;
    PartitionTask *task;
    PairTask *pair_task;
    void *context;
    void (*progress)(void *context, double fraction); /* called on any thread */
    void *progress_context;
    uint64_t temp_bytes; /* the result */
} Gathering;

/* Runs the task on every group. `labels` are as in Matching.groups, and are overwritten. */
bool gather_groups(Gathering *gathering, uint64_t *labels, Failure *failure);

#endif
