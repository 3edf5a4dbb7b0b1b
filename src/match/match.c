#include "match/groups.h"
#include "match/search.h"
#include "match/template.h"

/* A crowded bucket's edges are among those of its crowd, and either join finds all of these that
 * share a band. So which buckets count as crowded never changes the answer. */
static bool search_crowds(Matching *matching, Crowds *crowds, Linker *linkers, Failure *failure) {
    uint64_t *groups = groups_of_forest(&crowds->forest, matching->corpus->count, failure);
    forest_free(&crowds->forest);
    const uint64_t *own_groups = matching->groups;
    matching->groups = groups;
    bool ok = groups && (!matching->forest || template_match(matching, groups, failure)) &&
              search_prefixes(matching, linkers, failure);
    matching->groups = own_groups;
    free(groups);
    return ok;
}

bool match_run(Matching *matching, Failure *failure) {
    Linker *linkers = linkers_new(matching, failure);
    if (!linkers)
        return false;
    Crowds crowds = {.lock = PTHREAD_MUTEX_INITIALIZER};
    bool ok = matching->is_exhaustive
                  ? search_prefixes(matching, linkers, failure)
                  : search_bands(matching, linkers, &crowds, failure) &&
                        (!crowds.exist || search_crowds(matching, &crowds, linkers, failure));
    forest_free(&crowds.forest);
    pthread_mutex_destroy(&crowds.lock);
    return linkers_finish(linkers, matching, ok, failure);
}
