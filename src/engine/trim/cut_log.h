/* The cuts for --removed and the match callback. Threads make them in any order, so they are put
 * aside, and handed over in the order of documents once all are made. */
#ifndef DEDUP_ENGINE_TRIM_CUT_LOG_H
#define DEDUP_ENGINE_TRIM_CUT_LOG_H

#include "engine/job/results.h"
#include "repeats/cuts.h"
#include "store/corpus.h"

typedef struct CutLog CutLog;

/* `temp_dir` is borrowed. */
CutLog *cut_log_new(unsigned threads, uint64_t memory, const char *temp_dir, Failure *failure);
void cut_log_free(CutLog *log);

/* Takes every document, even one with no cut. Threads may call this at once. */
bool cut_log_add(CutLog *log, unsigned thread, uint64_t document, Slice text, const CutFinder *cuts,
                 Failure *failure);

/* The corpus has the documents' labels. */
bool cut_log_write(CutLog *log, const Corpus *corpus, Results *results, Failure *failure);

uint64_t cut_log_temp_bytes(const CutLog *log);

#endif
