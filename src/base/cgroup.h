/* The limits that control groups of version 1 or 2 set on this process. */
#ifndef DEDUP_BASE_CGROUP_H
#define DEDUP_BASE_CGROUP_H

#include <stdint.h>

/* These return the tightest limit of its group and those above it, or UINT64_MAX if there is none.
 * `root` is put before /proc and /sys, and is empty but in tests. Cores are rounded up. */
uint64_t cgroup_cores(const char *root);
uint64_t cgroup_memory(const char *root);

#endif
