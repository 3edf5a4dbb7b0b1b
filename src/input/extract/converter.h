/* A value of --converter: a glob, and a command that is split into words once. */
#ifndef DEDUP_INPUT_EXTRACT_CONVERTER_H
#define DEDUP_INPUT_EXTRACT_CONVERTER_H

#include "input/input.h"

typedef struct {
    char *glob;    /* owns the words too */
    Strings words; /* at least one */
    atomic_bool is_used;
} Converter;

/* Splits at spaces, with the quotes and backslashes of a shell, and nothing else of one. Free the
 * converter even if this fails. */
bool converter_parse(Converter *converter, const char *value, Failure *failure);
void converter_free(Converter *converter);

/* Leaves the path of its program in `path`, or fails with a message that names it. */
bool converter_find_program(const Converter *converter, Buffer *path, Failure *failure);

#endif
