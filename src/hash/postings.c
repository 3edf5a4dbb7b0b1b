#include "hash/postings.h"

#include <string.h>

enum { KEYS_PER_SLOT = 2, AHEAD = 24, SHORT_LIST = 8 };

/* A counting sort. Filling each list from its end leaves `starts` pointing at the starts. */
bool postings_build(Postings *postings, const uint64_t *keys, const uint32_t *firsts, size_t items,
                    uint32_t *ranks, Failure *failure) {
    size_t count = firsts[items];
    *postings = (Postings){.slots = count / KEYS_PER_SLOT + 1};
    uint32_t *starts = memory_zeroed(postings->slots + 1, sizeof *starts, failure);
    Posting *entries = starts ? memory_new(count + SHORT_LIST, sizeof *entries, failure) : NULL;
    postings->starts = starts;
    postings->entries = entries;
    if (!entries)
        return false;
    memset(entries + count, 0xFF, SHORT_LIST * sizeof *entries);
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < count)
            __builtin_prefetch(&starts[postings_slot(postings, keys[i + AHEAD])], 1);
        starts[postings_slot(postings, keys[i])]++;
    }
    for (size_t slot = 0; slot < postings->slots; slot++)
        starts[slot + 1] += starts[slot];
    for (size_t item = items; item-- > 0;) {
        for (size_t i = firsts[item + 1]; i-- > firsts[item];) {
            if (i >= (size_t)2 * AHEAD) {
                __builtin_prefetch(&starts[postings_slot(postings, keys[i - (size_t)2 * AHEAD])]);
                __builtin_prefetch(&entries[starts[postings_slot(postings, keys[i - AHEAD])] - 1]);
            }
            uint32_t at = --starts[postings_slot(postings, keys[i])];
            entries[at] = (Posting){postings_tag(keys[i]), (uint32_t)item};
            if (ranks)
                ranks[at] = (uint32_t)i - firsts[item];
        }
    }
    return true;
}

size_t postings_sift(const Postings *postings, uint64_t *keys, size_t count, uint32_t end) {
    const uint32_t *starts = postings->starts;
    for (size_t i = 0; i < count; i++)
        __builtin_prefetch(&starts[postings_slot(postings, keys[i])]);
    for (size_t i = 0; i < count; i++) {
        const Posting *list = &postings->entries[starts[postings_slot(postings, keys[i])]];
        __builtin_prefetch(list);
        __builtin_prefetch(list + SHORT_LIST - 1);
    }
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t *slot = &starts[postings_slot(postings, keys[i])];
        const Posting *list = &postings->entries[slot[0]];
        /* Reading on into the next lists can only keep a key too many. */
        unsigned may_have = slot[1] - slot[0] > SHORT_LIST;
        uint32_t tag = postings_tag(keys[i]);
#pragma omp simd reduction(| : may_have)
        for (size_t j = 0; j < SHORT_LIST; j++)
            may_have |= (unsigned)(list[j].tag == tag) & (unsigned)(list[j].item < end);
        keys[kept] = keys[i];
        kept += may_have;
    }
    return kept;
}

void postings_free(Postings *postings) {
    free(postings->starts);
    free(postings->entries);
    *postings = (Postings){0};
}
