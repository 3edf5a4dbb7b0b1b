/* One document to its sketch: shingles, signature, band keys and bitmap. */
#ifndef DEDUP_INGEST_SKETCHER_H
#define DEDUP_INGEST_SKETCHER_H

#include "engine/run.h"

/* One thread's scratch space, under a run's plan. */
typedef struct Sketcher Sketcher;

Sketcher *sketcher_new(Run *run, Failure *failure);
void sketcher_free(Sketcher *sketcher);

/* The sketch lasts until the next call, and borrows from the document. Its set holds shingles under
 * VERIFY_EXACT, the signature under VERIFY_ESTIMATE, and nothing under VERIFY_NONE. */
bool sketcher_run(Sketcher *sketcher, const InputDocument *document, Sketch *sketch,
                  Failure *failure);

#endif
