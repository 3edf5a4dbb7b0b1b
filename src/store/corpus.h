/* Every document of a run, by number: references first, then the inputs in input order.
 *
 * Sections stay in memory up to an allowance, those read most often being the last to give way.
 * The rest go to temporary files that have no name. */
#ifndef DEDUP_STORE_CORPUS_H
#define DEDUP_STORE_CORPUS_H

#include "store/sketch_block.h"

typedef struct {
    size_t bands;
    /* From corpus_number: */
    uint64_t count, references, blank;
    bool has_resident_bitmaps, has_resident_sets; /* all of them */
    Block *blocks;
    size_t block_count, block_capacity;
    size_t *directory; /* for each 2^shift documents, the block of the first */
    unsigned shift;
    struct CorpusStorage *storage; /* where new sections go */
} Corpus;

/* `temp_dir` is borrowed. A zeroed Corpus may be freed. */
bool corpus_init(Corpus *corpus, size_t bands, uint64_t allowance, const char *temp_dir,
                 Failure *failure);
void corpus_free(Corpus *corpus);

/* For a run that reads its sets many times: they may stay in memory as far as the allowance goes.
 * Call it before adding any. */
void corpus_favour_sets(Corpus *corpus);

/* Closes the corpus's temporary files on several threads, since the system is slow to discard large
 * ones. Call it just before corpus_free. */
void corpus_close_files(Corpus *corpus, unsigned threads);

/* Stores the builder's documents as a block, and empties it. Threads may call this at once. */
bool corpus_add(Corpus *corpus, BlockBuilder *builder, BlockOrder order, unsigned thread,
                Failure *failure);

/* Whether it has so few sets that a second reading would cost more than keeping them does. */
bool corpus_is_small(const Corpus *corpus);

/* Adds a block that lies in a file. */
bool corpus_adopt(Corpus *corpus, const Block *block, Failure *failure);

/* Brings the records of such blocks into memory, and the bitmaps too if asked, while they fit. */
bool corpus_fetch(Corpus *corpus, bool with_bitmaps, Failure *failure);

/* Sorts the blocks and numbers the documents. Call it again after adding more, which invalidates
 * every Document. */
bool corpus_number(Corpus *corpus, Failure *failure);

bool corpus_document(const Corpus *corpus, uint64_t number, Document *document, Failure *failure);
bool corpus_label(const Corpus *corpus, uint64_t number, Buffer *scratch, Label *label,
                  Failure *failure);

/* Returns the bytes written to temporary files. */
uint64_t corpus_temp_bytes(const Corpus *corpus);

/* Returns the bytes of the sections that are in memory. */
uint64_t corpus_resident_bytes(const Corpus *corpus);

#endif
