#include "overlap/leak_order.h"

#include "base/utf8.h"

/* Its leaks, its excerpts and the bytes of its slices follow it. Its position is within its run. */
typedef struct HeldDocument {
    struct HeldDocument *next;
    size_t size;
    LeakingDocument leaking;
} HeldDocument;

typedef struct HeldRun {
    uint64_t run, documents;
    HeldDocument *first, *last;
} HeldRun;

static LeakExcerpt excerpt_of(Slice text, const Leak *leak, ExcerptSizes sizes) {
    size_t start = leak->start;
    size_t from = utf8_next_start(text.data, start, start - least(start, sizes.context));
    size_t end = utf8_next_start(text.data, leak->end, start + sizes.passage);
    size_t to = end < leak->end ? end : utf8_next_start(text.data, text.size, end + sizes.context);
    return (LeakExcerpt){{text.data + from, start - from},
                         {text.data + start, end - start},
                         {text.data + end, to - end},
                         end < leak->end};
}

static Slice copy_slice(char **to, Slice slice) {
    if (!slice.data)
        return slice;
    Slice copy = {memcpy(*to, slice.data, slice.size), slice.size};
    *to += slice.size;
    return copy;
}

static size_t held_size(const LeakingDocument *leaking) {
    size_t size = sizeof(HeldDocument) + leaking->document.id.size + leaking->document.file.size;
    for (const LeakExcerpt *each = leaking->excerpts; each < leaking->excerpts + leaking->count;
         each++)
        size +=
            sizeof(Leak) + sizeof *each + each->before.size + each->passage.size + each->after.size;
    return size;
}

static bool hold(LeakOrder *order, HeldRun *run, const LeakingDocument *leaking, Failure *failure) {
    size_t size = held_size(leaking), count = leaking->count;
    HeldDocument *held = memory_new(1, size, failure);
    if (!held)
        return false;
    Leak *leaks = memcpy(held + 1, leaking->leaks, count * sizeof *leaks);
    LeakExcerpt *excerpts = memcpy(leaks + count, leaking->excerpts, count * sizeof *excerpts);
    char *to = (char *)(excerpts + count);
    for (LeakExcerpt *each = excerpts; each < excerpts + count; each++) {
        each->before = copy_slice(&to, each->before);
        each->passage = copy_slice(&to, each->passage);
        each->after = copy_slice(&to, each->after);
    }
    *held =
        (HeldDocument){NULL, size, {leaking->position, leaking->document, leaks, excerpts, count}};
    held->leaking.document.id = copy_slice(&to, leaking->document.id);
    held->leaking.document.file = copy_slice(&to, leaking->document.file);
    *(run->first ? &run->last->next : &run->first) = held;
    run->last = held;
    order->held += size;
    return true;
}

/* The document is of the first run. */
static bool pass_on(const LeakOrder *order, LeakingDocument leaking, Failure *failure) {
    leaking.position += order->documents;
    return order->take(order->context, &leaking, failure);
}

/* Passes on what is held of the runs up to `earliest`, and forgets those before it. */
static bool release_runs(LeakOrder *order, uint64_t earliest, Failure *failure) {
    size_t done = 0;
    bool ok = true;
    for (HeldRun *run = order->runs; ok && done < order->run_count && run->run <= earliest; run++) {
        for (HeldDocument *held; ok && (held = run->first); free(held)) {
            run->first = held->next;
            order->held -= held->size;
            ok = pass_on(order, held->leaking, failure);
        }
        if (!ok || run->run == earliest)
            break;
        order->documents += run->documents;
        done++;
    }
    if (done > 0) {
        order->run_count -= done;
        memmove(order->runs, order->runs + done, order->run_count * sizeof *order->runs);
    }
    return ok;
}

static HeldRun *find_or_add_run(LeakOrder *order, uint64_t run, Failure *failure) {
    size_t at = order->run_count;
    while (at > 0 && order->runs[at - 1].run > run)
        at--;
    if (at > 0 && order->runs[at - 1].run == run)
        return &order->runs[at - 1];
    if (!RESERVE(order->runs, order->run_capacity, order->run_count + 1, failure))
        return NULL;
    memmove(order->runs + at + 1, order->runs + at, (order->run_count++ - at) * sizeof(HeldRun));
    order->runs[at] = (HeldRun){.run = run};
    return &order->runs[at];
}

static bool describe(LeakOrder *order, const InputDocument *document, const Leak *leaks,
                     size_t count, LeakingDocument *leaking, Failure *failure) {
    if (!RESERVE(order->excerpts, order->excerpt_capacity, count, failure))
        return false;
    for (size_t i = 0; i < count; i++)
        order->excerpts[i] = excerpt_of(document->text, &leaks[i], order->sizes);
    *leaking = (LeakingDocument){0, *document, leaks, order->excerpts, count};
    leaking->document.text.data = NULL;
    leaking->document.rank = (Slice){0};
    return true;
}

static bool add_batch(LeakOrder *order, const ParsedBatch *batch, const BatchLeaks *found,
                      Failure *failure) {
    HeldRun *run = NULL;
    if (!release_runs(order, batch->earliest_run, failure) ||
        !(run = find_or_add_run(order, batch->run, failure)))
        return false;
    for (size_t i = 0, first = 0; first < found->leaks.count; first = found->ends.items[i++]) {
        size_t count = found->ends.items[i] - first;
        if (count == 0)
            continue;
        LeakingDocument leaking;
        if (!describe(order, &batch->parsed.documents[i], found->leaks.items + first, count,
                      &leaking, failure))
            return false;
        leaking.position = run->documents + i;
        if (!(batch->run == batch->earliest_run ? pass_on(order, leaking, failure)
                                                : hold(order, run, &leaking, failure)))
            return false;
    }
    run->documents += batch->parsed.count;
    return true;
}

bool leak_order_add(LeakOrder *order, const ParsedBatch *batch, const BatchLeaks *found,
                    Failure *failure) {
    pthread_mutex_lock(&order->lock);
    /* Once a document is lost or a callback has said to stop, nothing later may be passed on. */
    bool ok =
        order->failure.kind == FAILURE_NONE && add_batch(order, batch, found, &order->failure);
    if (!ok)
        *failure = order->failure;
    atomic_store(&order->is_backlogged, order->held > order->most_held);
    pthread_mutex_unlock(&order->lock);
    return ok;
}

bool leak_order_finish(LeakOrder *order, Failure *failure) {
    return release_runs(order, UINT64_MAX, failure);
}

void leak_order_free(LeakOrder *order) {
    for (size_t i = 0; i < order->run_count; i++) {
        for (HeldDocument *held; (held = order->runs[i].first); free(held))
            order->runs[i].first = held->next;
    }
    free(order->runs);
    free(order->excerpts);
    pthread_mutex_destroy(&order->lock);
}
