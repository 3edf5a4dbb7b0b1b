/* A JSON record as a document: its text, id, group and rank, by their paths. */
#ifndef DEDUP_INPUT_FORMAT_JSON_H
#define DEDUP_INPUT_FORMAT_JSON_H

#include "input/format/parser.h"

bool json_parse(Parser *parser, Slice record, InputDocument *document, Failure *failure);

/* Whether a record that did not parse may be sound in Shift JIS, GBK or Big5. */
bool json_seems_double_byte(Slice record);

#endif
