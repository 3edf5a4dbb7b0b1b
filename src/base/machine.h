/* What this machine offers: instruction sets, cores and memory. */
#ifndef DEDUP_BASE_MACHINE_H
#define DEDUP_BASE_MACHINE_H

#include "base/failure.h"

#include <sched.h>
#include <stdint.h>

/* A module with kernels has one table indexed by this. Files that end in _avx2.c, _avx512.c or
 * _neon.c are built only for their architecture, and only they get its compiler flags. */
typedef enum { KERNEL_PORTABLE, KERNEL_AVX2, KERNEL_AVX512, KERNEL_NEON, KERNEL_COUNT } Kernel;

const char *kernel_name(Kernel kernel);
bool kernel_is_supported(Kernel kernel);

/* Sets `kernel` to the kernel that DEDUP_KERNEL names, else the fastest that this processor
 * runs. */
bool kernel_choose(Kernel *kernel, Failure *failure);

/* These return the cores and bytes of memory that this process may use, within its affinity, cgroup
 * and limits. OMP_NUM_THREADS stands in for the cores, and OMP_THREAD_LIMIT caps them. */
unsigned machine_cores(void);
uint64_t machine_memory(void);

/* Whether OpenMP binds each thread to a place. If so, `processors` is set to all that they get. */
bool machine_places(cpu_set_t *processors);

#endif
