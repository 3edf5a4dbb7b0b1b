/* What the lines of a text amount to. Comparing them one by one is right for a list, and ruins a
 * file whose records have several lines, since those share lines such as "PY  - 2020". */
#ifndef DEDUP_INPUT_FORMAT_TEXT_SHAPE_H
#define DEDUP_INPUT_FORMAT_TEXT_SHAPE_H

#include "input/input.h"

/* Tells the shape from the start of a text, in UTF-8 or another encoding that extends ASCII. */
TextShape text_shape(Slice head);

/* Returns what a text of this shape is, as in "a mailbox", or NULL for a list or no shape. */
const char *text_shape_noun(TextShape shape);

/* Returns how to have the documents in a file of this shape compared. */
const char *text_shape_advice(TextShape shape, const InputOptions *options);

#endif
