/* Standard error: errors, warnings, the progress line and the summary. */
#ifndef DEDUP_CLI_TERMINAL_H
#define DEDUP_CLI_TERMINAL_H

#include "cli/commands.h"

/* Reports bad usage, and returns EXIT_USAGE. */
int usage_error(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Reports the job's error unless the status is DEDUP_OK, and returns the exit status for it. */
int exit_status_of(const dedup_job *job, dedup_status status);

/* Whether that descriptor is a terminal on which colour is welcome. */
bool has_colour(int descriptor);

typedef struct {
    bool shares_screen; /* results may appear where the progress line is */
    bool is_drawn, is_over;
    double start;
} Terminal;

/* Shows the job's warnings, and on a terminal its progress. */
void terminal_watch(Terminal *terminal, dedup_job *job, bool writes_standard_output);

/* Removes the progress line. A zeroed Terminal has none. */
void terminal_clear(Terminal *terminal);

#endif
