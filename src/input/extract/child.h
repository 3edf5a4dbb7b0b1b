/* Runs another program, with no shell, for a bounded time and a bounded output. The program and all
 * that it starts are a process group, which is killed before child_run returns. */
#ifndef DEDUP_INPUT_EXTRACT_CHILD_H
#define DEDUP_INPUT_EXTRACT_CHILD_H

#include "input/format/parser.h"

/* Looks for a program as a shell would. Leaves its terminated path in `path`, or else no bytes. */
bool child_find_program(const char *name, Buffer *path, Failure *failure);

typedef struct {
    const char *path;              /* from child_find_program */
    char *const *words;            /* its name, its arguments and NULL */
    const File *input;             /* its standard input; NULL for an empty one */
    const char *const *complaints; /* on its standard error, these mean failure; NULL ends them */
} ChildCommand;

/* Appends the program's standard output. If it fails, writes too much or takes too long, the
 * failure is that of a damaged record, with the last line of its standard error. */
bool child_run(const Parser *parser, const ChildCommand *command, Buffer *output, Failure *failure);

#endif
