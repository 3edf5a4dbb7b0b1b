/* Writes the records that stay: to the job's output as one stream, or into the folder that --output
 * names, as a mirror of the inputs. Nothing appears in a file or folder before rewriter_publish.
 *
 * In two passes, read and parse the entries under will_rewrite, or restore their traces, and call
 * rewriter_replay. In one, read them in order under is_writing, and hand each parsed batch to
 * rewriter_write. Then finish, and publish. */
#ifndef DEDUP_REWRITE_REWRITE_H
#define DEDUP_REWRITE_REWRITE_H

#include "rewrite/rewrite_request.h"

typedef struct Rewriter Rewriter;

/* Opens the job's output. Call it before the work, so that an output which cannot be made or would
 * replace an input fails at once. The job is copied, and what it points to must outlive the
 * rewriter. Rewriters of different entries of one list, even in different processes, may share a
 * folder. */
Rewriter *rewriter_open(const RewriteJob *job, Failure *failure);

/* Whether anybody would see the records. If not, the inputs need no trace. */
bool rewriter_is_wanted(const Rewriter *rewriter);

/* Under --level, whether anything that it writes can be compressed. */
bool rewriter_compresses(const Rewriter *rewriter);

/* Reads the entries again, and fails if one does not match its trace. */
bool rewriter_replay(Rewriter *rewriter, const RewriteRules *rules, Failure *failure);

/* Writes a parsed batch, less the documents that `removed` flags. What is kept reaches
 * a pipe or the output callback before this returns. */
bool rewriter_write(Rewriter *rewriter, const InputBatch *batch, const bool *removed,
                    Failure *failure);

/* Finish writes all out, publish makes it appear, and free removes what was not published. */
bool rewriter_finish(Rewriter *rewriter, Failure *failure);
bool rewriter_publish(Rewriter *rewriter, Failure *failure);
void rewriter_free(Rewriter *rewriter);

#endif
