#include "cluster/listing_order.h"

enum { DOCUMENTS_PER_TASK = 16384, MIN_TASKS_FOR_THREADS = 16 };

/* A cluster with over this part of all documents is found again sooner than it is sorted. */
enum { LARGE_CLUSTER_DIVISOR = 64 };

/* A task has a range of documents, and the clusters whose earliest member is among them. */
typedef struct {
    const uint64_t *kept;
    uint64_t documents;
    /* By kept document: first how many were removed for it, and then one past its next free row. */
    uint64_t *cursors;
    /* Until the rows are filled in, by kept document: how far before it its cluster starts. */
    uint64_t *rows;
    uint64_t *starts; /* of each task's rows, and their end */
} Ordering;

static uint64_t end_of_task(const Ordering *ordering, size_t task) {
    return least((task + 1) * DOCUMENTS_PER_TASK, ordering->documents);
}

static bool measure_clusters(void *context, size_t task, unsigned thread, Failure *failure) {
    (void)thread, (void)failure;
    const Ordering *ordering = context;
    for (uint64_t number = task * DOCUMENTS_PER_TASK; number < end_of_task(ordering, task);
         number++) {
        uint64_t kept = ordering->kept[number];
        if (kept != number)
            __atomic_fetch_add(&ordering->cursors[kept], 1, __ATOMIC_RELAXED);
        for (uint64_t known = 0; number + known < kept;)
            if (__atomic_compare_exchange_n(&ordering->rows[kept], &known, kept - number, false,
                                            __ATOMIC_RELAXED, __ATOMIC_RELAXED))
                break;
    }
    return true;
}

/* Returns the end of the task's rows if they start at `row`, and with `assigns` gives them out. */
static uint64_t lay_out(const Ordering *ordering, size_t task, uint64_t row, bool assigns) {
    for (uint64_t number = task * DOCUMENTS_PER_TASK; number < end_of_task(ordering, task);
         number++) {
        uint64_t kept = ordering->kept[number];
        if (kept < number || kept - ordering->rows[kept] != number || !ordering->cursors[kept])
            continue;
        uint64_t size = ordering->cursors[kept] + 1;
        if (assigns)
            ordering->cursors[kept] = row + 1;
        row += size;
    }
    return row;
}

static bool count_rows(void *context, size_t task, unsigned thread, Failure *failure) {
    (void)thread, (void)failure;
    const Ordering *ordering = context;
    ordering->starts[task + 1] = lay_out(ordering, task, 0, false);
    return true;
}

static bool assign_rows(void *context, size_t task, unsigned thread, Failure *failure) {
    (void)thread, (void)failure;
    const Ordering *ordering = context;
    (void)lay_out(ordering, task, ordering->starts[task], true);
    return true;
}

static bool fill_rows(void *context, size_t task, unsigned thread, Failure *failure) {
    (void)thread, (void)failure;
    const Ordering *ordering = context;
    for (uint64_t number = task * DOCUMENTS_PER_TASK; number < end_of_task(ordering, task);
         number++) {
        uint64_t *cursor = &ordering->cursors[ordering->kept[number]];
        if (__atomic_load_n(cursor, __ATOMIC_RELAXED))
            ordering->rows[__atomic_fetch_add(cursor, 1, __ATOMIC_RELAXED) - 1] = number;
    }
    return true;
}

static void sort_members(const Ordering *ordering, uint64_t kept, uint64_t *members, size_t count) {
    size_t sorted = 1;
    while (sorted < count && members[sorted - 1] < members[sorted])
        sorted++;
    if (sorted < count && count <= ordering->documents / LARGE_CLUSTER_DIVISOR)
        qsort(members, count, sizeof *members, compare_words);
    else if (sorted < count)
        for (uint64_t number = 0, found = 0; found < count; number++)
            if (ordering->kept[number] == kept)
                members[found++] = number;
    memmove(members + 1, members, lower_bound(members, count, kept) * sizeof *members);
    members[0] = kept | LISTED_AS_KEPT;
}

static bool sort_clusters(void *context, size_t task, unsigned thread, Failure *failure) {
    (void)thread, (void)failure;
    const Ordering *ordering = context;
    for (uint64_t row = ordering->starts[task], end; row < ordering->starts[task + 1]; row = end) {
        uint64_t kept = ordering->kept[ordering->rows[row]];
        end = ordering->cursors[kept] - 1;
        sort_members(ordering, kept, ordering->rows + row, end - row);
    }
    return true;
}

bool listing_order(const uint64_t *kept, uint64_t documents, Threads threads, Numbers *listed,
                   Failure *failure) {
    size_t tasks = tasks_of(documents, DOCUMENTS_PER_TASK);
    if (tasks < MIN_TASKS_FOR_THREADS)
        threads.count = 1;
    Ordering ordering = {kept, documents,
                         .rows = memory_zeroed(documents, sizeof(uint64_t), failure)};
    bool ok = ordering.rows &&
              (ordering.cursors = memory_zeroed(documents, sizeof(uint64_t), failure)) &&
              (ordering.starts = memory_zeroed(tasks + 1, sizeof(uint64_t), failure)) &&
              threads_for(threads, tasks, measure_clusters, &ordering, failure) &&
              threads_for(threads, tasks, count_rows, &ordering, failure);
    for (size_t task = 0; ok && task < tasks; task++)
        ordering.starts[task + 1] += ordering.starts[task];
    ok = ok && threads_for(threads, tasks, assign_rows, &ordering, failure) &&
         threads_for(threads, tasks, fill_rows, &ordering, failure) &&
         threads_for(threads, tasks, sort_clusters, &ordering, failure);
    *listed = (Numbers){ordering.rows, ok ? ordering.starts[tasks] : 0, documents};
    free(ordering.cursors);
    free(ordering.starts);
    return ok;
}
