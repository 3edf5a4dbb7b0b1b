/* What the first bytes of a file say about it. */
#ifndef DEDUP_INPUT_SIGNS_H
#define DEDUP_INPUT_SIGNS_H

#include "input/notice.h"
#include "input/piece.h"

enum { TAR_BLOCK = 512 };

/* A format that holds documents, but not in a form that is read here. */
typedef struct {
    const char *name, *advice;
    Notice notice;
} Foreign;

/* NULL if it is none of them. */
const Foreign *signs_of_foreign(Slice head, Slice extension);

/* SHAPE_TAR, SHAPE_ZIP or SHAPE_NONE. */
Shape signs_of_archive(Slice head);

/* A few zero bytes do not make text binary. */
bool signs_of_binary(Slice head);

/* Whether a file starts with a JSON object on a line of its own and then another, as far as `head`
 * shows. */
bool signs_of_json_lines(Slice head, bool is_whole);

/* The format of a pipe by its first words, or INPUT_AUTO for a table or plain lines. */
InputFormat signs_of_format(Slice words);

#endif
