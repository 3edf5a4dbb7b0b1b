/* A document to its sketch: shingles, signature, band keys and bitmap. */
#ifndef DEDUP_INGEST_SKETCHER_H
#define DEDUP_INGEST_SKETCHER_H

#include "ingest/sketch_plan.h"
#include "input/input.h"
#include "store/sketch_block.h"

/* Scratch space for each of some threads. */
typedef struct Sketchers Sketchers;

/* The plan and the options, which give the kernel and take warnings, are borrowed. */
Sketchers *sketchers_new(const Plan *plan, const InputOptions *options, unsigned threads,
                         Failure *failure);
void sketchers_free(Sketchers *sketchers);

/* The sketch lasts until the thread's next call, and borrows from the document. Its set holds
 * shingles under VERIFY_EXACT, the signature under VERIFY_ESTIMATE, and nothing under VERIFY_NONE.
 */
bool sketch_document(Sketchers *sketchers, unsigned thread, const InputDocument *document,
                     Sketch *sketch, Failure *failure);

/* Gives a document's text as the shingler gets it. It lasts until the thread's next call. */
bool sketch_text(Sketchers *sketchers, unsigned thread, const InputDocument *document,
                 BlankedText *text, Failure *failure);

/* Makes a document's set as --ignore-common counts it, with its common shingles still in. */
bool sketch_all_shingles(Sketchers *sketchers, unsigned thread, const InputDocument *document,
                         Shingles *shingles, Failure *failure);

/* Makes a document's set alone, as sketch_document would. It lasts until the thread's next call. */
bool sketch_shingles(Sketchers *sketchers, unsigned thread, const InputDocument *document,
                     Shingles *shingles, Failure *failure);

/* Warns of the first document whose shingles came from bytes that are not UTF-8. sketch_document
 * does this itself. */
void sketch_check_encoding(Sketchers *sketchers, const InputDocument *document,
                           const Shingles *shingles);

/* Completes the sketch of a document that an index stores, whose `size` is set. `values` are its
 * shingles under VERIFY_EXACT, and else its signature. */
bool sketch_stored(Sketchers *sketchers, unsigned thread, const void *values, Sketch *sketch,
                   Failure *failure);

#endif
