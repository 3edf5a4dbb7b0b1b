/* What dedup makes of a machine that the test lays out: its control groups, and its Unicode data.
 */
#include "base/cgroup.h"
#include "base/memory.h"
#include "text/unicode.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <utf8proc.h>

#include "check.h"

static char root[PATH_MAX];

static int make_root(void **state) {
    (void)state;
    const char *folder = getenv("TMPDIR");
    (void)snprintf(root, sizeof root, "%s/dedup-machine-XXXXXX",
                   folder && *folder ? folder : "/tmp");
    return mkdtemp(root) == NULL;
}

static int remove_one(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    return remove(path);
}

static int remove_root(void **state) {
    (void)state;
    return nftw(root, remove_one, 8, FTW_DEPTH | FTW_PHYS);
}

static void put(const char *name, const char *text) {
    char *path = memory_printf(&failure, "%s/%s", root, name);
    succeed(path);
    for (char *slash = path + strlen(root); (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        (void)mkdir(path, 0700);
    }
    FILE *file = fopen(path, "w");
    require(file && fputs(text, file) >= 0 && fclose(file) == 0, "cannot write %s", path);
    free(path);
}

static void absent_and_unlimited_files_set_no_limit(void **state) {
    (void)state;
    assert_int_equal(cgroup_cores(root), UINT64_MAX);
    put("proc/self/cgroup", "nonsense\n2:cpu:/\n0::/job\n");
    put("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
    put("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
    put("sys/fs/cgroup/job/cpu.max", "max 100000\n");
    put("sys/fs/cgroup/job/memory.max", "max\n");
    put("sys/fs/cgroup/job/memory.high", "");
    assert_int_equal(cgroup_cores(root), UINT64_MAX);
    assert_int_equal(cgroup_memory(root), UINT64_MAX);
}

static void version_1_has_a_quota_in_two_files(void **state) {
    (void)state;
    put("proc/self/cgroup", "5:cpuset:/other\n4:cpuacct,cpu:/slurm/job:7\n3:blkio,memory:/slurm\n");
    put("sys/fs/cgroup/cpu/other/cpu.cfs_quota_us", "1000\n");
    put("sys/fs/cgroup/cpu/other/cpu.cfs_period_us", "100000\n");
    put("sys/fs/cgroup/cpu/slurm/job:7/cpu.cfs_quota_us", "275000\n");
    put("sys/fs/cgroup/cpu/slurm/job:7/cpu.cfs_period_us", "50000\n");
    put("sys/fs/cgroup/memory/slurm/memory.limit_in_bytes", "1073741824\n");
    assert_int_equal(cgroup_cores(root), 6);
    assert_int_equal(cgroup_memory(root), GIB);
    put("sys/fs/cgroup/cpu/slurm/cpu.cfs_quota_us", "300000\n");
    put("sys/fs/cgroup/cpu/slurm/cpu.cfs_period_us", "100000\n");
    assert_int_equal(cgroup_cores(root), 3);
}

static void a_container_has_its_own_group_at_the_top(void **state) {
    (void)state;
    put("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000\n");
    put("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
    assert_int_equal(cgroup_cores(root), 1);
    put("proc/self/cgroup", "4:cpu,cpuacct:/docker/0123abcd\n");
    assert_int_equal(cgroup_cores(root), 1);
}

static void version_2_takes_the_lower_of_high_and_max_at_any_level(void **state) {
    (void)state;
    put("proc/self/cgroup", "0::/user.slice/run.scope\n");
    put("sys/fs/cgroup/user.slice/run.scope/cpu.max", "400000 100000\n");
    put("sys/fs/cgroup/user.slice/run.scope/memory.max", "8589934592\n");
    assert_int_equal(cgroup_cores(root), 4);
    assert_int_equal(cgroup_memory(root), 8 * GIB);
    put("sys/fs/cgroup/user.slice/memory.high", "2147483648\n");
    assert_int_equal(cgroup_memory(root), 2 * GIB);
    put("sys/fs/cgroup/memory.max", "1073741824\n");
    assert_int_equal(cgroup_memory(root), GIB);
}

enum { EXTENSION_J_FIRST = 0x323B0, EXTENSION_J_LAST = 0x33479 };

static utf8proc_category_t extension_j_category;

/* This takes the library's place, to stand for its versions before and after Unicode 17. */
utf8proc_category_t utf8proc_category(utf8proc_int32_t codepoint) {
    return codepoint >= EXTENSION_J_FIRST && codepoint <= EXTENSION_J_LAST
               ? extension_j_category
               : (utf8proc_category_t)utf8proc_get_property(codepoint)->category;
}

static void the_han_of_unicode_17_are_words_alone_where_utf8proc_knows_them(void **state) {
    (void)state;
    for (uint32_t code = EXTENSION_J_FIRST; code <= EXTENSION_J_LAST; code++) {
        extension_j_category = UTF8PROC_CATEGORY_CN;
        assert_int_equal(unicode_class(code), CLASS_OTHER);
        extension_j_category = UTF8PROC_CATEGORY_LO;
        assert_int_equal(unicode_class(code), CLASS_SOLO);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(absent_and_unlimited_files_set_no_limit, make_root,
                                        remove_root),
        cmocka_unit_test_setup_teardown(version_1_has_a_quota_in_two_files, make_root, remove_root),
        cmocka_unit_test_setup_teardown(a_container_has_its_own_group_at_the_top, make_root,
                                        remove_root),
        cmocka_unit_test_setup_teardown(version_2_takes_the_lower_of_high_and_max_at_any_level,
                                        make_root, remove_root),
        cmocka_unit_test(the_han_of_unicode_17_are_words_alone_where_utf8proc_knows_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
