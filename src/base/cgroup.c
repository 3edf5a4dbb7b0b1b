#include "base/cgroup.h"

#include "base/memory.h"

#include <limits.h>
#include <stdio.h>
#include <string.h>

/* Returns the limit that one group sets, given its folder. */
typedef uint64_t GroupLimit(const char *folder);

static FILE *open_in(const char *folder, const char *name) {
    char path[PATH_MAX];
    int length = snprintf(path, sizeof path, "%s/%s", folder, name);
    return length > 0 && length < PATH_MAX ? fopen(path, "re") : NULL;
}

/* Returns the file's first or second number. One that is absent, "max" or -1 gives 0. */
static uint64_t read_number(const char *folder, const char *name, bool is_second) {
    char line[64] = "";
    FILE *file = open_in(folder, name);
    if (!file)
        return 0;
    bool has_line = fgets(line, sizeof line, file) != NULL;
    (void)fclose(file);
    long long number =
        has_line ? strtoll(line + (is_second ? strcspn(line, " ") : 0), NULL, 10) : 0;
    return number > 0 ? (uint64_t)number : 0;
}

static uint64_t bytes_in(const char *folder, const char *name) {
    uint64_t bytes = read_number(folder, name, false);
    return bytes ? bytes : UINT64_MAX;
}

static uint64_t cores_of(uint64_t quota, uint64_t period) {
    return quota && period ? (quota - 1) / period + 1 : UINT64_MAX;
}

static uint64_t cores_v1(const char *folder) {
    uint64_t quota = read_number(folder, "cpu.cfs_quota_us", false);
    return cores_of(quota, quota ? read_number(folder, "cpu.cfs_period_us", false) : 0);
}

static uint64_t cores_v2(const char *folder) {
    uint64_t quota = read_number(folder, "cpu.max", false);
    return cores_of(quota, quota ? read_number(folder, "cpu.max", true) : 0);
}

static uint64_t memory_v1(const char *folder) {
    return bytes_in(folder, "memory.limit_in_bytes");
}

/* Past memory.high a process is not killed, but is slowed almost to a stop. */
static uint64_t memory_v2(const char *folder) {
    return least(bytes_in(folder, "memory.max"), bytes_in(folder, "memory.high"));
}

/* Returns the tightest limit from `group`, which it overwrites, up to the top of the hierarchy. A
 * container may have only its own group there, under a path that the host gave it. */
static uint64_t tightest(const char *root, const char *mount, char *group, GroupLimit *limit_of) {
    uint64_t limit = UINT64_MAX;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char folder[PATH_MAX];
        *end = '\0';
        int length = snprintf(folder, sizeof folder, "%s/sys/fs/cgroup/%s%s", root, mount, group);
        if (length > 0 && length < PATH_MAX && strcmp(group, "/") != 0)
            limit = least(limit, limit_of(folder));
    }
    return limit;
}

static bool is_listed(const char *list, const char *name) {
    size_t size = strlen(name);
    for (const char *at = list; (at = strstr(at, name)); at++)
        if ((at == list || at[-1] == ',') && (at[size] == ',' || !at[size]))
            return true;
    return false;
}

/* A line of /proc/self/cgroup is NUMBER:CONTROLLERS:GROUP, with no controllers for version 2.
 * Version 1 mounts each list of controllers under its name, and links each controller to that. */
static uint64_t find_limit(const char *root, const char *controller, GroupLimit *v1,
                           GroupLimit *v2) {
    FILE *file = open_in(root, "proc/self/cgroup");
    char line[PATH_MAX] = "";
    if (!file)
        return least(tightest(root, controller, line, v1), tightest(root, "", line, v2));
    uint64_t limit = UINT64_MAX;
    while (fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *controllers = strchr(line, ':');
        char *group = controllers ? strchr(++controllers, ':') : NULL;
        if (!group)
            continue;
        *group++ = '\0';
        if (!*controllers)
            limit = least(limit, tightest(root, "", group, v2));
        else if (is_listed(controllers, controller))
            limit = least(limit, tightest(root, controller, group, v1));
    }
    (void)fclose(file);
    return limit;
}

uint64_t cgroup_cores(const char *root) {
    return find_limit(root, "cpu", cores_v1, cores_v2);
}

uint64_t cgroup_memory(const char *root) {
    return find_limit(root, "memory", memory_v1, memory_v2);
}
