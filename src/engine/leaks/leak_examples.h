/* Chooses the passages of the HTML page: for the first items of each test set to leak, the first
 * document that has each. */
#ifndef DEDUP_ENGINE_LEAKS_LEAK_EXAMPLES_H
#define DEDUP_ENGINE_LEAKS_LEAK_EXAMPLES_H

#include "engine/leaks/leak_tally.h"
#include "overlap/leak_order.h"

/* The memory that they take at most. */
#define LEAK_EXAMPLES_BYTES (3 * MIB)

/* What the page shows of a document. */
#define LEAK_EXAMPLE_SIZES ((ExcerptSizes){.passage = 6 * KIB, .context = 160})

/* A zeroed LeakExamples is empty. */
typedef struct {
    LeakExample *items;
    struct ExampleSource *sources; /* beside each */
    size_t count, capacity, source_capacity;
    size_t bytes;
} LeakExamples;

/* Keeps a copy of a leak of that item, if it is wanted. The tally has just counted it. */
bool leak_examples_offer(LeakExamples *examples, const LeakTally *tally, uint32_t item,
                         const LeakRow *row, const LeakExcerpt *excerpt, Failure *failure);

/* Adds each item's text, marks what it shares with its passage, and counts its documents. */
bool leak_examples_complete(LeakExamples *examples, const LeakTally *tally, const ItemSet *items,
                            LeakText *text, Failure *failure);
void leak_examples_free(LeakExamples *examples);

#endif
