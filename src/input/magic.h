/* What the first bytes of a file say about it. */
#ifndef DEDUP_INPUT_MAGIC_H
#define DEDUP_INPUT_MAGIC_H

#include "input/piece.h"
#include "input/warnings.h"

enum { TAR_BLOCK = 512 };

/* A format that holds documents, but not in a form that is read here. */
typedef struct {
    const char *name, *advice;
    InputWarning warning;
} UnreadFormat;

/* NULL if it is none of them. */
const UnreadFormat *magic_unread_format(Slice head, Slice extension);

/* SHAPE_TAR, SHAPE_ZIP or SHAPE_NONE. */
Shape magic_archive(Slice head);

/* A few zero bytes do not make text binary. */
bool magic_is_binary(Slice head);

/* Whether a file starts with a JSON object on a line of its own and then another, as far as `head`
 * shows. */
bool magic_json_lines(Slice head, bool is_whole);

/* The format of a pipe by its first words, or INPUT_AUTO for a table or plain lines. */
InputFormat magic_format(Slice words);

#endif
