/* A stored index among the references stands in for its documents. Those that share a band with an
 * input are copied into the corpus, as references like any other; the rest could have no edge. */
#ifndef DEDUP_INGEST_INDEX_IMPORT_H
#define DEDUP_INGEST_INDEX_IMPORT_H

#include "ingest/sketcher.h"
#include "store/corpus.h"
#include "store/index/index.h"

typedef struct {
    const Index *index;
    Sketchers *sketchers; /* whose plan is the index's */
    Corpus *corpus;       /* numbered; the caller numbers it again afterwards */
    uint64_t order;       /* the run in the BlockOrder of the new blocks */
    size_t block_bytes;
    Threads threads;
} IndexImport;

/* Sets `copied` to the number of documents that it added. */
bool index_import(const IndexImport *request, uint64_t *copied, Failure *failure);

#endif
