#include "hash/postings.h"

enum { KEYS_PER_SLOT = 2, AHEAD = 24 };

/* A counting sort. Filling each list from its end leaves `starts` pointing at the starts. */
bool postings_build(Postings *postings, const uint64_t *keys, const uint32_t *firsts, size_t items,
                    Failure *failure) {
    size_t count = firsts[items];
    *postings = (Postings){.slots = count / KEYS_PER_SLOT + 1};
    uint32_t *starts = memory_zeroed(postings->slots + 1, sizeof *starts, failure);
    Posting *entries = starts ? memory_new(count, sizeof *entries, failure) : NULL;
    postings->starts = starts;
    postings->entries = entries;
    if (!entries)
        return false;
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
            entries[--starts[postings_slot(postings, keys[i])]] =
                (Posting){postings_tag(keys[i]), (uint32_t)item};
        }
    }
    return true;
}

void postings_free(Postings *postings) {
    free(postings->starts);
    free(postings->entries);
    *postings = (Postings){0};
}
