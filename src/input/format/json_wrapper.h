/* JSON whose records lie in arrays within it, as in {"version": 1, "data": [...]}. All that is
 * around those arrays is the wrapping. It is cut into records of its own, which filter copies, so a
 * file of any size is read as a stream. */
#ifndef DEDUP_INPUT_FORMAT_JSON_WRAPPER_H
#define DEDUP_INPUT_FORMAT_JSON_WRAPPER_H

#include "input/format/record_boundary.h"

/* Cuts a stretch of wrapping, or an item or comma of an array that the wrapper's path leads to. */
bool json_cut_wrapped(Cutter *cutter, Slice rest, bool is_last, Cut *cut);

#endif
