/* How --memory is shared out. */
#ifndef DEDUP_ENGINE_MEMORY_BUDGET_H
#define DEDUP_ENGINE_MEMORY_BUDGET_H

#include "options/settings.h"

typedef struct {
    uint64_t total;
    uint64_t fixed;    /* the program, and each thread's batch and scratch space */
    uint64_t resident; /* the corpus's sections */
    size_t batch_bytes;
    unsigned threads; /* fewer than the machine has, if they would not fit and none were asked */
} Budget;

/* Refuses a cap that cannot work, and names the least that would. */
bool budget_make(Budget *budget, const Settings *settings, unsigned threads, Failure *failure);

/* Fails if --memory is too low for the graph of this many documents in this many blocks, and names
 * the least that would work. */
bool budget_check(const Budget *budget, uint64_t documents, uint64_t blocks, Failure *failure);

/* Returns what one stage may use for tables and lists, beside a union-find of that many
 * documents. */
uint64_t budget_work(const Budget *budget, uint64_t documents);

/* Returns what a search for containment may use for its index, beside the ranks and clusters of
 * that many documents. */
uint64_t budget_containment(const Budget *budget, uint64_t documents);

/* The first returns what the write step may use, and the second what the clusters take of that. */
uint64_t budget_output(const Budget *budget);
uint64_t budget_graph(uint64_t documents);

/* A search for leaks has no corpus and no graph. These return what its test items may take, the
 * part of `bytes` of them that the write step must do without, and the --memory that they need. */
uint64_t budget_items(const Budget *budget);
uint64_t budget_items_from_output(const Budget *budget, uint64_t bytes);
uint64_t budget_megabytes_for_items(unsigned threads, uint64_t bytes);

/* Returns what a store of edges may keep in memory, or a search of the leaks that it holds back. */
uint64_t budget_edges(const Budget *budget);

/* Trim has no graph either. These are its shares, in sixteenths. The repeats last throughout; the
 * next two end before the second pass, which has the cuts, and compressors in the rest. */
typedef enum { TRIM_REPEATS = 2, TRIM_SIGHTINGS = 5, TRIM_TABLES = 4, TRIM_CUTS = 3 } TrimShare;
uint64_t budget_for_trim(const Budget *budget, TrimShare part);

#endif
