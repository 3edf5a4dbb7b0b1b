/* The plan of a staged run: its options, its inputs as they were, and its shards and parts. */
#ifndef DEDUP_ENGINE_STAGE_PLAN_H
#define DEDUP_ENGINE_STAGE_PLAN_H

#include "input/input.h"

/* What shows that a file has changed. All zero for a source that is no file. */
typedef struct {
    uint64_t size, modified, changed;
} Stamp;

bool stamp_entry(const InputEntry *entry, Stamp *stamp, Failure *failure);

/* Of an entry in the plan's table: the fewest words that it and its stamp take, and its flags. */
enum { ENTRY_WORDS = 4, STAMP_WORDS = 3, ENTRY_IN_FOLDER = 1, ENTRY_IS_SOURCE = 2 };

/* What comes between the versions of Unicode and of the reader of HTML, if a plan has both. */
#define PLAN_HTML_READER " html "

#endif
