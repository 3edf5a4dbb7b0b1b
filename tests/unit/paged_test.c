#include "hash/mix.h"
#include "store/paged_file.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "check.h"

enum { MAX_BYTES = 600000, SMALL = 2 * PAGE_CONTENTS + 100 };

static char path[] = "/tmp/dedup-paged-XXXXXX";
static char contents[MAX_BYTES], copy[MAX_BYTES];

/* In pieces of any size. */
static uint64_t write_contents(size_t size) {
    PagedWriter writer;
    uint64_t random = size;
    succeed(paged_create(&writer, path, &failure));
    while (writer.size < size) {
        size_t piece = least(random_next(&random) % 3000, size - writer.size);
        succeed(paged_write(&writer, contents + writer.size, piece, &failure));
    }
    succeed(paged_publish(&writer, &failure));
    uint64_t digest = writer.digest;
    paged_writer_free(&writer);
    return digest;
}

static void check_reads(const Paged *paged, size_t size) {
    uint64_t random = size;
    succeed(paged_check(paged, NULL, &failure));
    for (int i = 0; i < 20; i++) {
        size_t offset = i ? random_next(&random) % (size + 1) : 0;
        size_t length = i ? random_next(&random) % (size - offset + 1) : size;
        succeed(paged_read(paged, offset, copy, length, &failure));
        assert_true(memcmp(copy, contents + offset, length) == 0);
    }
    assert_false(paged_read(paged, size, copy, 1, &failure));
    assert_false(paged_read(paged, UINT64_MAX, copy, 2, &failure));
}

static void any_range_reads_back_mapped_or_not(void **state) {
    (void)state;
    const size_t page = PAGE_CONTENTS;
    const size_t sizes[] = {0,        1,          page - 16,      page - 15, page,
                            page + 1, 256 * page, 256 * page - 1, MAX_BYTES};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        uint64_t digest = write_contents(sizes[i]);
        Paged paged;
        succeed(paged_open(&paged, path, &failure));
        assert_true(paged.size == sizes[i] && paged.digest == digest);
        check_reads(&paged, sizes[i]);
        succeed(paged_map(&paged, &failure));
        check_reads(&paged, sizes[i]);
        paged_close(&paged);
    }
}

static void flip(const File *file, uint64_t offset) {
    unsigned char byte = 0;
    succeed(file_read_at(file, offset, &byte, 1, &failure));
    byte ^= (unsigned char)(1U << offset % 8);
    succeed(file_write_at(file, offset, &byte, 1, &failure));
}

static void a_flipped_bit_spoils_its_page_and_no_other(void **state) {
    (void)state;
    write_contents(SMALL);
    File file;
    succeed(file_open(&file, path, O_RDWR, &failure));
    for (uint64_t offset = 0; offset < 3 * PAGE_BYTES; offset++) {
        flip(&file, offset);
        Paged paged;
        bool opens = paged_open(&paged, path, &failure);
        assert_int_equal(opens, offset < 2 * PAGE_BYTES);
        assert_true(!opens || offset % 2 || paged_map(&paged, &failure));
        for (uint64_t page = 0; opens && page < 3; page++)
            assert_int_equal(paged_read(&paged, page * PAGE_CONTENTS, copy, 1, &failure),
                             page != offset / PAGE_BYTES);
        assert_false(opens && paged_check(&paged, NULL, &failure));
        assert_int_equal(failure.kind, FAILURE_INPUT);
        paged_close(&paged);
        flip(&file, offset);
    }
    file_drop(&file);
}

static void a_file_cut_anywhere_does_not_open(void **state) {
    (void)state;
    write_contents(SMALL);
    for (off_t size = 3 * PAGE_BYTES - 64; size >= 0; size -= 64) {
        assert_int_equal(truncate(path, size), 0);
        Paged paged;
        assert_false(paged_open(&paged, path, &failure));
        assert_non_null(strstr(failure.message, "cut short"));
        paged_close(&paged);
    }
}

static int set_up(void **state) {
    (void)state;
    for (size_t i = 0; i < MAX_BYTES; i++)
        contents[i] = (char)hash_mix(i);
    return close(mkstemp(path));
}

static int tear_down(void **state) {
    (void)state;
    return remove(path);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_range_reads_back_mapped_or_not),
        cmocka_unit_test(a_flipped_bit_spoils_its_page_and_no_other),
        cmocka_unit_test(a_file_cut_anywhere_does_not_open),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
