/* A JSON object as a document: finds its text, id and rank by their dotted paths. */
#ifndef DEDUP_INPUT_FORMAT_JSON_FIELDS_H
#define DEDUP_INPUT_FORMAT_JSON_FIELDS_H

#include "input/format/parser.h"

bool json_parse(Parser *parser, Slice record, InputDocument *document, Failure *failure);

#endif
