#include "match/search.h"

/* A crowded bucket's edges are among those of its documents, and the join finds all of these that
 * share a band. So which buckets count as crowded never changes the answer. */
bool match_run(Matching *matching, Failure *failure) {
    Linker *linkers = linkers_new(matching, failure);
    Marks *crowded = NULL;
    bool ok = linkers != NULL;
    if (ok && !matching->is_exhaustive) {
        crowded = memory_zeroed(matching->corpus->count / 64 + 1, sizeof *crowded, failure);
        ok = crowded && search_bands(matching, linkers, crowded, failure);
    }
    ok = ok && search_prefixes(matching, linkers, crowded, failure);
    free((void *)crowded);
    return linkers_finish(linkers, matching, ok, failure);
}
