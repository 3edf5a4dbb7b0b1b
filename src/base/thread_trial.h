/* OpenMP's runtimes end the process if they cannot start a thread. So before a team grows, as many
 * plain threads are tried. Only another process that takes their place at that moment is missed. */
#ifndef DEDUP_BASE_THREAD_TRIAL_H
#define DEDUP_BASE_THREAD_TRIAL_H

/* Returns how many more threads, up to `wanted`, could run at once with OpenMP's size of stack. */
unsigned thread_trial(unsigned wanted);

#endif
