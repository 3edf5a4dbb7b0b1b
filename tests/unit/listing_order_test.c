/* The order of clusters, against a plain sort by its definition. */
#include "cluster/listing_order.h"
#include "hash/mix.h"

#include "check.h"

typedef struct {
    uint64_t earliest, is_removed, number;
} Key;

static int compare_keys(const void *first, const void *second) {
    const Key *a = first;
    const Key *b = second;
    if (a->earliest != b->earliest)
        return compare_numbers(a->earliest, b->earliest);
    return a->is_removed != b->is_removed ? compare_numbers(a->is_removed, b->is_removed)
                                          : compare_numbers(a->number, b->number);
}

/* Every third document stays. The others go for one of `choices` of those, before or after them. */
static void check_order(uint64_t documents, uint64_t choices, unsigned threads) {
    uint64_t *kept = calloc(documents + 1, sizeof *kept);
    uint64_t *earliest = calloc(documents + 1, sizeof *earliest);
    uint64_t *sizes = calloc(documents + 1, sizeof *sizes);
    Key *keys = calloc(documents + 1, sizeof *keys);
    for (uint64_t number = documents; number-- > 0;) {
        uint64_t choice = hash_mix(hash_mix(number) % choices + 1) % ((documents + 2) / 3);
        kept[number] = number % 3 ? choice * 3 : number;
        earliest[kept[number]] = number;
        sizes[kept[number]]++;
    }
    size_t count = 0;
    for (uint64_t number = 0; number < documents; number++)
        if (sizes[kept[number]] > 1)
            keys[count++] = (Key){earliest[kept[number]], kept[number] != number, number};
    qsort(keys, count, sizeof *keys, compare_keys);

    Numbers listed;
    assert_true(listing_order(kept, documents, (Threads){threads, NULL}, &listed, &failure));
    assert_int_equal(listed.count, count);
    for (size_t i = 0; i < count; i++)
        assert_int_equal(listed.items[i],
                         keys[i].number | (keys[i].is_removed ? 0 : LISTED_AS_KEPT));
    free(listed.items);
    free(kept);
    free(earliest);
    free(sizes);
    free(keys);
}

static void few_documents_come_in_order(void **state) {
    (void)state;
    for (uint64_t documents = 0; documents < 40; documents++)
        check_order(documents, 5, 1);
}

static void threads_order_huge_and_small_clusters(void **state) {
    (void)state;
    check_order(300000, 3, 4);
    check_order(300000, 500, 4);
    check_order(300000, 100000, 4);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(few_documents_come_in_order),
                                       cmocka_unit_test(threads_order_huge_and_small_clusters)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
