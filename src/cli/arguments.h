/* The command line to a job that is ready to run. */
#ifndef DEDUP_CLI_ARGUMENTS_H
#define DEDUP_CLI_ARGUMENTS_H

#include "cli/commands.h"

typedef struct {
    const CliCommand *command; /* under --help, NULL if none was named */
    const char *group;         /* under --help, "index" or "stage" if it was named alone */
    Operands operands;
    bool own[OWN_COUNT]; /* which of the program's own options were given */
    bool writes_standard_output;
} Invocation;

/* Sets the job's options and inputs, and reorders `argv`, which the operands then point into.
 * Returns EXIT_DONE, or the exit status for the error that it has reported. */
int arguments_read(Invocation *invocation, dedup_job *job, int argc, char **argv);

#endif
