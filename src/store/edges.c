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
    pthread_mutex_t lock; /* over all below */
    Edge *held;
    size_t held_count, held_capacity;
    bool is_sorted;
    Spill spill;
    Extent *runs;
    size_t run_count, run_capacity;
};

Edges *edges_new(uint64_t allowance, const char *temp_dir, Failure *failure) {
    Edges *edges = memory_new(1, sizeof *edges, failure);
    if (!edges)
        return NULL;
    /* Sorting takes as much again. */
    *edges = (Edges){.most_held = greatest(allowance / 2 / sizeof(Edge), 1),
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

static void sort_by_digit(const Edge *from, Edge *to, size_t count, bool of_a, unsigned shift) {
    size_t starts[DIGITS + 1] = {0};
    for (size_t i = 0; i < count; i++)
        starts[digit_of(&from[i], of_a, shift) + 1]++;
    for (size_t i = 1; i < DIGITS; i++)
        starts[i] += starts[i - 1];
    for (size_t i = 0; i < count; i++)
        to[starts[digit_of(&from[i], of_a, shift)]++] = from[i];
}

/* A radix sort, by b and then by a. Both take as many passes, so it ends where it began. */
static bool sort_held(Edges *edges, Failure *failure) {
    if (edges->is_sorted || edges->held_count < 2)
        return true;
    Edge *arrays[2] = {edges->held, memory_new(edges->held_count, sizeof(Edge), failure)};
    if (!arrays[1])
        return false;
    uint64_t bits = 0;
    for (size_t i = 0; i < edges->held_count; i++)
        bits |= edges->held[i].a | edges->held[i].b;
    unsigned from = 0;
    for (int of_a = 0; of_a < 2; of_a++)
        for (unsigned shift = 0; shift < 64 && bits >> shift; shift += DIGIT_BITS, from ^= 1)
            sort_by_digit(arrays[from], arrays[from ^ 1], edges->held_count, of_a, shift);
    free(arrays[1]);
    edges->is_sorted = true;
    return true;
}

static bool spill_held(Edges *edges, Failure *failure) {
    if (!sort_held(edges, failure) ||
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
    Cursor *heap = sort_held(edges, failure) ? memory_zeroed(count, sizeof *heap, failure) : NULL;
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
