#include "base/machine.h"

#include "base/memory.h"

#include <limits.h>
#include <omp.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

const char *kernel_name(Kernel kernel) {
    static const char *const names[KERNEL_COUNT] = {"portable", "avx2", "avx512", "neon"};
    return names[kernel];
}

bool kernel_is_supported(Kernel kernel) {
#if defined(__x86_64__)
    bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
                __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
    if (kernel == KERNEL_AVX2)
        return avx2;
    if (kernel == KERNEL_AVX512)
        return avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
               __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl") &&
               __builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vbmi2") &&
               __builtin_cpu_supports("avx512vpopcntdq");
#elif defined(__aarch64__)
    if (kernel == KERNEL_NEON)
        return true;
#endif
    return kernel == KERNEL_PORTABLE;
}

bool kernel_choose(Kernel *kernel, Failure *failure) {
    const char *wanted = getenv("DEDUP_KERNEL");
    bool found = false;
    for (Kernel each = KERNEL_PORTABLE; each < KERNEL_COUNT; each++) {
        if (kernel_is_supported(each) &&
            (!wanted || !*wanted || strcmp(wanted, kernel_name(each)) == 0)) {
            *kernel = each;
            found = true;
        }
    }
    if (found)
        return true;
    failure_set(failure, FAILURE_USAGE, "DEDUP_KERNEL=%s: this machine runs only:", wanted);
    for (Kernel each = KERNEL_PORTABLE; each < KERNEL_COUNT; each++)
        if (kernel_is_supported(each))
            failure_append(failure, " %s", kernel_name(each));
    return false;
}

/* Returns the number in a cgroup file, or the first over the second rounded up where it has two. A
 * file that is absent or says "max" sets no limit. */
static uint64_t read_limit(const char *root, const char *group, const char *name) {
    char path[PATH_MAX];
    char line[64] = "";
    int length = snprintf(path, sizeof path, "/sys/fs/cgroup%s%s/%s", root, group, name);
    FILE *file = length > 0 && length < PATH_MAX ? fopen(path, "re") : NULL;
    if (!file)
        return UINT64_MAX;
    bool has_line = fgets(line, sizeof line, file) != NULL;
    (void)fclose(file);
    char *rest = NULL;
    uint64_t limit = strtoull(line, &rest, 10);
    uint64_t period = greatest(strtoull(rest, NULL, 10), 1);
    return has_line && limit ? (limit - 1) / period + 1 : UINT64_MAX;
}

/* Returns the tightest limit on this process's cgroup and those above it. `marker` picks the
 * hierarchy's line in /proc/self/cgroup, and `root` is where that hierarchy is mounted. */
static uint64_t cgroup_limit(const char *marker, const char *root, const char *name) {
    uint64_t limit = read_limit(root, "", name);
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file)
        return limit;
    for (char line[PATH_MAX]; fgets(line, sizeof line, file);) {
        char *group = strstr(line, marker);
        if (!group)
            continue;
        group += strlen(marker);
        for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
            *end = '\0';
            limit = least(limit, read_limit(root, group, name));
        }
    }
    (void)fclose(file);
    return limit;
}

unsigned machine_cores(void) {
    /* Asking OpenMP would start its runtime, which small runs never need. It knows better only if
     * it has bound this thread to one core, or there are more cores than a set can hold. */
    cpu_set_t allowed;
    int count = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed) : 0;
    uint64_t cores = (uint64_t)(count > 1 ? count : omp_get_num_procs());
    return (unsigned)greatest(1, least(cores, cgroup_limit("0::", "", "cpu.max")));
}

uint64_t machine_memory(void) {
    long pages = sysconf(_SC_PHYS_PAGES);
    uint64_t bytes = pages > 0 ? (uint64_t)pages * (uint64_t)sysconf(_SC_PAGESIZE) : 4 * GIB;
    bytes = least(bytes, cgroup_limit("0::", "", "memory.max"));
    bytes = least(bytes, cgroup_limit(":memory:", "/memory", "memory.limit_in_bytes"));
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0)
        bytes = least(bytes, limit.rlim_cur / 2); /* stacks and arenas take address space too */
    return bytes;
}
