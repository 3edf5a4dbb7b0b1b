#include "store/edges.h"

#include "store/spill.h"

/* An edge at a time from one sorted run. */
typedef struct {
    const Edge *next, *end;
    Extent rest;
    Buffer window;
} Cursor;

struct Edges {
    size_t most_held;
    Threads threads;
    pthread_mutex_t lock; /* over all below */
    Edge *held;
    size_t held_count, held_capacity;
    uint64_t bits; /* that any document number has */
    bool is_sorted;
    Spill spill;
    Extent *runs;
    size_t run_count, run_capacity;
};

Edges *edges_new(uint64_t allowance, const char *temp_dir, Threads threads, Failure *failure) {
    Edges *edges = memory_new(1, sizeof *edges, failure);
    if (!edges)
        return NULL;
    /* Sorting takes as much again. */
    *edges = (Edges){.most_held = greatest(allowance / 2 / sizeof(Edge), 1),
                     .threads = threads,
                     .lock = PTHREAD_MUTEX_INITIALIZER};
    spill_init(&edges->spill, temp_dir);
    return edges;
}

void edges_free(Edges *edges) {
    if (!edges)
        return;
    spill_free(&edges->spill);
    pthread_mutex_destroy(&edges->lock);
    free(edges->held);
    free(edges->runs);
    free(edges);
}

uint64_t edges_temp_bytes(const Edges *edges) {
    return edges->spill.size;
}

enum { DIGIT_BITS = 11, DIGITS = 1 << DIGIT_BITS };

static inline size_t digit_of(const Edge *edge, bool of_a, unsigned shift) {
    return (of_a ? edge->a : edge->b) >> shift & (DIGITS - 1);
}

/* One pass of a radix sort. Each slice of the edges has a row of counts, and then of places. */
typedef struct {
    Edge *from, *to;
    size_t count, slices;
    bool of_a, is_counted;
    unsigned shift;
    size_t (*places)[DIGITS];
} SortPass;

static bool scan_slice(void *context, size_t slice, unsigned thread, Failure *failure) {
    (void)thread, (void)failure;
    const SortPass pass = *(const SortPass *)context;
    size_t *places = pass.places[slice];
    const Edge *edge = pass.from + pass.count * slice / pass.slices;
    const Edge *end = pass.from + pass.count * (slice + 1) / pass.slices;
    if (!pass.is_counted)
        memset(places, 0, DIGITS * sizeof *places);
    for (; !pass.is_counted && edge < end; edge++)
        places[digit_of(edge, pass.of_a, pass.shift)]++;
    for (; edge < end; edge++)
        pass.to[places[digit_of(edge, pass.of_a, pass.shift)]++] = *edge;
    return true;
}

static void sort_by_digit(SortPass *pass, unsigned threads) {
    Failure none;
    pass->is_counted = false;
    (void)threads_for((Threads){threads, NULL}, pass->slices, scan_slice, pass, &none);
    for (size_t digit = 0, total = 0; digit < DIGITS; digit++) {
        for (size_t slice = 0; slice < pass->slices; slice++) {
            total += pass->places[slice][digit];
            pass->places[slice][digit] = total - pass->places[slice][digit];
        }
    }
    pass->is_counted = true;
    (void)threads_for((Threads){threads, NULL}, pass->slices, scan_slice, pass, &none);
    Edge *sorted = pass->to;
    pass->to = pass->from;
    pass->from = sorted;
}

/* A radix sort, by b and then by a. Both take as many passes, so it ends where it began. */
static bool sort_held(Edges *edges, unsigned threads, Failure *failure) {
    if (edges->is_sorted || edges->held_count < 2)
        return true;
    SortPass pass = {.from = edges->held,
                     .count = edges->held_count,
                     .slices = least(threads, tasks_of(edges->held_count, RANGE_ITEMS))};
    bool ok = (pass.places = memory_new(pass.slices, sizeof *pass.places, failure)) &&
              (pass.to = memory_new(pass.count, sizeof(Edge), failure));
    for (int of_a = 0; ok && of_a < 2; of_a++)
        for (pass.of_a = of_a, pass.shift = 0; pass.shift < 64 && edges->bits >> pass.shift;
             pass.shift += DIGIT_BITS)
            sort_by_digit(&pass, threads);
    free(pass.to);
    free(pass.places);
    edges->is_sorted = ok;
    return ok;
}

static bool spill_held(Edges *edges, Failure *failure) {
    if (!sort_held(edges, 1, failure) ||
        !RESERVE(edges->runs, edges->run_capacity, edges->run_count + 1, failure) ||
        !spill_append(&edges->spill, edges->held, edges->held_count * sizeof(Edge),
                      &edges->runs[edges->run_count], failure))
        return false;
    edges->run_count++;
    edges->held_count = 0;
    return true;
}

bool edges_add(Edges *edges, const Edge *batch, size_t count, Failure *failure) {
    pthread_mutex_lock(&edges->lock);
    bool ok = (edges->held_count < edges->most_held || spill_held(edges, failure)) &&
              RESERVE(edges->held, edges->held_capacity, edges->held_count + count, failure);
    if (ok && count > 0) {
        memcpy(edges->held + edges->held_count, batch, count * sizeof *batch);
        edges->held_count += count;
        for (size_t i = 0; i < count; i++)
            edges->bits |= batch[i].a | batch[i].b;
        edges->is_sorted = false;
    }
    pthread_mutex_unlock(&edges->lock);
    return ok;
}

static bool refill(Cursor *cursor, size_t window_edges, Failure *failure) {
    if (cursor->next != cursor->end || cursor->rest.size == 0)
        return true;
    size_t size = least(cursor->rest.size, window_edges * sizeof(Edge));
    cursor->next = extent_read(&cursor->rest, 0, size, &cursor->window, failure);
    if (!cursor->next)
        return false;
    cursor->end = cursor->next + size / sizeof(Edge);
    cursor->rest.offset += size;
    cursor->rest.size -= size;
    return true;
}

/* A run that has ended comes last. */
static bool is_before(const Cursor *x, const Cursor *y) {
    if (x->next == x->end || y->next == y->end)
        return x->next != x->end;
    return x->next->a != y->next->a ? x->next->a < y->next->a : x->next->b < y->next->b;
}

static void sift_down(Cursor *heap, size_t count, size_t at) {
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && is_before(&heap[child + 1], &heap[child]);
        if (!is_before(&heap[child], &heap[at]))
            break;
        Cursor parent = heap[at];
        heap[at] = heap[child];
        heap[child] = parent;
    }
}

static bool merge(Cursor *heap, size_t count, size_t window_edges, EdgeVisitor *visit,
                  void *context, Failure *failure) {
    for (size_t i = count; i-- > 0;) {
        if (!refill(&heap[i], window_edges, failure))
            return false;
        sift_down(heap, count, i);
    }
    Edge last = {UINT64_MAX, UINT64_MAX, {0, 0}};
    while (heap->next != heap->end) {
        Edge edge = *heap->next++;
        if (((edge.a != last.a || edge.b != last.b) && !visit(context, &edge, failure)) ||
            !refill(heap, window_edges, failure))
            return false;
        last = edge;
        sift_down(heap, count, 0);
    }
    return true;
}

bool edges_visit(Edges *edges, EdgeVisitor *visit, void *context, Failure *failure) {
    size_t count = edges->run_count + 1;
    Cursor *heap = sort_held(edges, edges->threads.count, failure)
                       ? memory_zeroed(count, sizeof *heap, failure)
                       : NULL;
    if (!heap)
        return false;
    for (size_t i = 0; i < edges->run_count; i++)
        heap[i].rest = edges->runs[i];
    if (edges->held_count > 0)
        heap[count - 1] = (Cursor){.next = edges->held, .end = edges->held + edges->held_count};
    size_t window_edges = greatest(least(edges->most_held / count, 4096), 16);
    bool ok = merge(heap, count, window_edges, visit, context, failure);
    for (size_t i = 0; i < count; i++)
        buffer_free(&heap[i].window);
    free(heap);
    return ok;
}
