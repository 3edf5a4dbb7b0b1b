/* Takes the documents that leak, in input order, to the tally, the match callback and the output.
 */
#ifndef DEDUP_ENGINE_LEAKS_LEAK_LISTING_H
#define DEDUP_ENGINE_LEAKS_LEAK_LISTING_H

#include "engine/config.h"
#include "engine/job/results.h"
#include "engine/leaks/leak_examples.h"

/* Set the first three and zero the rest; it may then be freed. */
typedef struct {
    Results *results;
    const ItemSet *items;
    bool lists_best_only; /* of each document's leaks, as a log of removals does */
    LeakTally tally;
    LeakExamples examples;
} LeakListing;

static inline bool leak_listing_is_page(const LeakListing *listing) {
    return listing->results->writer.sink && listing->results->writer.format == FORMAT_HTML;
}

/* Returns how much of each document's text the output needs. */
ExcerptSizes leak_listing_sizes(const LeakListing *listing);

/* A LeakingDocumentTaker whose context is a LeakListing. */
bool leak_listing_take(void *listing, const LeakingDocument *leaking, Failure *failure);

/* Ends the rows, or writes the page. `documents` is the number that were searched. */
bool leak_listing_end(LeakListing *listing, const Config *config, uint64_t documents,
                      Failure *failure);
void leak_listing_free(LeakListing *listing);

#endif
