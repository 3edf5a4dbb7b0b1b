/* A mirror or an archive has each file compressed as it was. This looks ahead at how that will be,
 * so that a wrong --level fails before the work. */
#ifndef DEDUP_REWRITE_INPUT_CODECS_H
#define DEDUP_REWRITE_INPUT_CODECS_H

#include "rewrite/rewrite_request.h"

/* Checks the job's level against the compression of every input in its list, and sets `compresses`
 * unless none can have any. An archive keeps its own compression only in a mirror. */
bool input_codecs_check(const RewriteJob *job, bool is_mirror, bool *compresses, Failure *failure);

/* Returns how many of the job's files a mirror has memory to write at once, going by their names.
 */
unsigned input_codecs_streams(const RewriteJob *job);

#endif
