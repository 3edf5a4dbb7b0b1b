#include "match/match.h"

#include "match/component_labels.h"
#include "match/lsh.h"
#include "match/prefix_join.h"
#include "match/template_join.h"

/* A crowded bucket's edges are among those of its crowd, and either join finds all of these that
 * share a band. So which buckets count as crowded never changes the answer. */
static bool search_crowds(Matching *matching, Crowds *crowds, Collector *collectors,
                          Failure *failure) {
    uint64_t *groups = groups_of_union_find(&crowds->union_find, matching->corpus->count, failure);
    union_find_free(&crowds->union_find);
    const uint64_t *own_groups = matching->groups;
    matching->groups = groups;
    bool ok = groups && (!matching->union_find || template_join(matching, groups, failure)) &&
              prefix_join(matching, collectors, failure);
    matching->groups = own_groups;
    free(groups);
    return ok;
}

bool match_run(Matching *matching, Failure *failure) {
    Collector *collectors = collectors_new(matching, failure);
    if (!collectors)
        return false;
    Crowds crowds = {.lock = PTHREAD_MUTEX_INITIALIZER};
    bool ok = matching->is_exhaustive
                  ? prefix_join(matching, collectors, failure)
                  : lsh_search(matching, collectors, &crowds, failure) &&
                        (!crowds.exist || search_crowds(matching, &crowds, collectors, failure));
    union_find_free(&crowds.union_find);
    pthread_mutex_destroy(&crowds.lock);
    return collectors_finish(collectors, matching, ok, failure);
}
