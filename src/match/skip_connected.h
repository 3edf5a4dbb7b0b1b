/* Skipping the candidates that are connected to a document already, which is what keeps a search
 * near linear on a huge cluster. Each entry of a list has a run: how many of the entries beyond it
 * are known to be in its component. Components only grow, so a run never goes stale. */
#ifndef DEDUP_MATCH_SKIP_CONNECTED_H
#define DEDUP_MATCH_SKIP_CONNECTED_H

#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

/* Returns the run of a list's entry if it is in the searching document's component, else NULL. */
typedef _Atomic uint32_t *ConnectedRun(const void *search, size_t entry);

/* Returns how many entries in a row are connected, of the `count` from `first` in steps of 1 or -1,
 * and records that for later searches. Inlining makes the callback a direct call. */
static inline __attribute__((always_inline)) size_t
skip_connected(ConnectedRun *run_of, const void *search, size_t first, int step, size_t count) {
    _Atomic uint32_t *own = run_of(search, first);
    size_t passed = 0;
    for (const _Atomic uint32_t *run = own; run;) {
        passed += 1 + (size_t)atomic_load_explicit(run, memory_order_relaxed);
        run = passed < count ? run_of(search, step > 0 ? first + passed : first - passed) : NULL;
    }
    if (own && passed - 1 > atomic_load_explicit(own, memory_order_relaxed))
        atomic_store_explicit(own, (uint32_t)(passed - 1), memory_order_relaxed);
    return passed < count ? passed : count;
}

#endif
