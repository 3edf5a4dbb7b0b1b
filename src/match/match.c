#include "match/match.h"

#include "match/component_labels.h"
#include "match/lsh.h"
#include "match/prefix_join.h"
#include "match/template_join.h"

/* A crowded bucket's edges are among those of its crowd, and either join finds all of these that
 * share a band. So which buckets count as crowded never changes the answer. */
static bool search_crowds(Matching *matching, Crowds *crowds, Collector *collectors,
                          Failure *failure) {
    uint64_t *groups = groups_of_union_find(&crowds->union_find, matching->corpus->count,
                                            matching->threads, failure);
    union_find_free(&crowds->union_find);
    const uint64_t *own_groups = matching->groups;
    matching->groups = groups;
    /* The template join is quick only where the members of a crowd connect with each other. */
    bool may_connect = matching->union_find && !matching->rule.only_against;
    bool ok = groups && (!may_connect || template_join(matching, groups, failure)) &&
              prefix_join(matching, collectors, failure);
    matching->groups = own_groups;
    free(groups);
    return ok;
}

static bool add_known_crowds(const Matching *matching, Crowds *crowds, Failure *failure) {
    const uint64_t count = matching->corpus->count;
    if (!matching->is_crowded || matching->is_screening)
        return true;
    for (uint64_t number = 0; number < count; number++)
        if (matching->is_crowded[number])
            crowds->exist = matching->is_crowded[matching->groups[number]] = true;
    if (crowds->exist && !union_find_init(&crowds->union_find, count, matching->threads, failure))
        return false;
    for (uint64_t number = 0; crowds->exist && number < count; number++)
        if (matching->is_crowded[matching->groups[number]])
            union_find_join(&crowds->union_find, matching->groups[number], number);
    return true;
}

bool match_run(Matching *matching, Failure *failure) {
    Collector *collectors = collectors_new(matching, failure);
    if (!collectors)
        return false;
    Crowds crowds = {.lock = PTHREAD_MUTEX_INITIALIZER};
    bool ok = matching->is_exhaustive
                  ? prefix_join(matching, collectors, failure)
                  : add_known_crowds(matching, &crowds, failure) &&
                        lsh_search(matching, collectors, &crowds, failure) &&
                        (!crowds.exist || search_crowds(matching, &crowds, collectors, failure));
    union_find_free(&crowds.union_find);
    pthread_mutex_destroy(&crowds.lock);
    return collectors_finish(collectors, matching, ok, failure);
}

/* Sets `groups` too, unless that is NULL. */
static bool run_with_union_find(Matching *matching, uint64_t **groups, Failure *failure) {
    UnionFind union_find;
    matching->union_find = &union_find;
    bool ok = union_find_init(&union_find, matching->corpus->count, matching->threads, failure) &&
              match_run(matching, failure) &&
              (!groups || (*groups = groups_of_union_find(&union_find, matching->corpus->count,
                                                          matching->threads, failure)));
    union_find_free(&union_find);
    matching->union_find = NULL;
    return ok;
}

bool match_span(Matching *matching, Failure *failure) {
    return run_with_union_find(matching, NULL, failure);
}

uint64_t *match_screen(Matching *matching, Failure *failure) {
    uint64_t *groups = NULL;
    matching->is_screening = true;
    (void)run_with_union_find(matching, &groups, failure);
    matching->is_screening = false;
    return groups;
}
