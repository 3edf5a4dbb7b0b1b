/* An interrupt cancels the job, so that it cleans up; the process then dies by that signal, which
 * is how a shell learns that its loop should stop too. A second signal kills it at once. */
#ifndef DEDUP_CLI_SIGNALS_H
#define DEDUP_CLI_SIGNALS_H

#include "dedup.h"

void signals_watch(dedup_job *job);

/* Lets go of the job, and returns the signal that came, or 0. */
int signals_release(void);

_Noreturn void die_by_signal(int number);

#endif
