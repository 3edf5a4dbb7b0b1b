#include "base/machine.h"

#include "base/cgroup.h"
#include "base/memory.h"

#include <limits.h>
#include <omp.h>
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

/* Adds the processors of one of OpenMP's places. */
static void add_place(int place, cpu_set_t *processors) {
    int ids[CPU_SETSIZE];
    int count = omp_get_place_num_procs(place);
    if (count > CPU_SETSIZE)
        return;
    omp_get_place_proc_ids(place, ids);
    for (int i = 0; i < count; i++)
        CPU_SET((size_t)ids[i], processors);
}

bool machine_places(cpu_set_t *processors) {
    CPU_ZERO(processors);
    /* Asking OpenMP would start its runtime, which small runs never need. */
    if (!getenv("OMP_PLACES") && !getenv("OMP_PROC_BIND") && !getenv("GOMP_CPU_AFFINITY"))
        return false;
    enum { UNBOUND = 0, ALL_ON_FIRST_PLACE = 2 }; /* the second has another name in each version */
    int binding = (int)omp_get_proc_bind();
    int count = binding == UNBOUND ? 0 : omp_get_num_places();
    for (int place = 0; place < count && (place == 0 || binding != ALL_ON_FIRST_PLACE); place++)
        add_place(place, processors);
    return CPU_COUNT(processors) > 0;
}

/* Returns the count that one of OpenMP's variables starts with, or 0 if it has none. */
static uint64_t count_in(const char *variable) {
    const char *text = getenv(variable);
    char *rest = NULL;
    long long count = text ? strtoll(text, &rest, 10) : 0;
    return count > 0 && strchr(",", rest[strspn(rest, " \t")]) ? (uint64_t)count : 0;
}

static uint64_t usable_cores(void) {
    /* Under places, the runtime has narrowed this thread's affinity to the first. Otherwise it
     * knows better only if there are more cores than a set can hold. */
    cpu_set_t allowed;
    bool is_known = machine_places(&allowed) || sched_getaffinity(0, sizeof allowed, &allowed) == 0;
    return least((uint64_t)(is_known ? CPU_COUNT(&allowed) : omp_get_num_procs()),
                 cgroup_cores(""));
}

unsigned machine_cores(void) {
    uint64_t asked = count_in("OMP_NUM_THREADS");
    uint64_t limit = count_in("OMP_THREAD_LIMIT");
    uint64_t cores = least(asked ? asked : usable_cores(), limit ? limit : UINT64_MAX);
    return (unsigned)greatest(1, least(cores, UINT_MAX));
}

uint64_t machine_memory(void) {
    long pages = sysconf(_SC_PHYS_PAGES);
    uint64_t bytes = pages > 0 ? (uint64_t)pages * (uint64_t)sysconf(_SC_PAGESIZE) : 4 * GIB;
    bytes = least(bytes, cgroup_memory(""));
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0)
        bytes = least(bytes, limit.rlim_cur / 2); /* stacks and arenas take address space too */
    return bytes;
}
