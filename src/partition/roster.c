#include "partition/roster.h"

#include "hash/table.h"

enum { TASK_GROUPS = 256 };

/* While the roster is built, the label of a group's first document is this plus the group's size,
 * and then plus its position. Any other member's label is still that first document. */
#define FIRST_MARK ((uint64_t)1 << 62)

typedef struct {
    uint64_t groups, members;
} RangeTotals;

typedef struct {
    Roster *roster;
    const Corpus *corpus;
    _Atomic uint64_t *labels;
    RangeTotals *totals; /* of each range of documents, and then of all before it */
} RosterDraft;

static uint64_t label_of(const RosterDraft *draft, uint64_t number) {
    return atomic_load_explicit(&draft->labels[number], memory_order_relaxed);
}

static void set_label(const RosterDraft *draft, uint64_t number, uint64_t label) {
    atomic_store_explicit(&draft->labels[number], label, memory_order_relaxed);
}

static bool is_first(uint64_t label) {
    return label >= FIRST_MARK && label != MATCH_NO_GROUP;
}

static bool mark_firsts(void *draft, size_t first, size_t end, Failure *failure) {
    (void)failure;
    for (uint64_t number = first; number < end; number++)
        if (label_of(draft, number) == number)
            set_label(draft, number, FIRST_MARK + 1);
    return true;
}

static bool count_members(void *context, size_t first, size_t end, Failure *failure) {
    (void)failure;
    const RosterDraft *draft = context;
    for (uint64_t number = first; number < end; number++)
        if (label_of(draft, number) < FIRST_MARK)
            atomic_fetch_add_explicit(&draft->labels[label_of(draft, number)], 1,
                                      memory_order_relaxed);
    return true;
}

static bool count_groups(void *context, size_t first, size_t end, Failure *failure) {
    (void)failure;
    const RosterDraft *draft = context;
    RangeTotals totals = {0, 0};
    for (uint64_t number = first; number < end; number++) {
        uint64_t label = label_of(draft, number);
        totals.groups += is_first(label);
        totals.members += is_first(label) ? label - FIRST_MARK : 0;
    }
    draft->totals[first / RANGE_ITEMS] = totals;
    return true;
}

static bool make_room(const RosterDraft *draft, Failure *failure) {
    Roster *roster = draft->roster;
    for (size_t range = 0; range < tasks_of(draft->corpus->count, RANGE_ITEMS); range++) {
        RangeTotals own = draft->totals[range];
        draft->totals[range] = (RangeTotals){roster->group_count, roster->member_count};
        roster->group_count += own.groups;
        roster->member_count += own.members;
    }
    if (!(roster->groups = memory_new(roster->group_count + 1, sizeof(RosterGroup), failure)))
        return false;
    roster->groups[roster->group_count] = (RosterGroup){.first = roster->member_count};
    return (roster->members = memory_new(roster->member_count, sizeof(RosterMember), failure)) !=
           NULL;
}

/* Until the groups are weighed, `missing` counts the members that are in place. */
static bool place_firsts(void *context, size_t first, size_t end, Failure *failure) {
    (void)failure;
    const RosterDraft *draft = context;
    RangeTotals next = draft->totals[first / RANGE_ITEMS];
    for (uint64_t number = first; number < end; number++) {
        uint64_t label = label_of(draft, number);
        if (!is_first(label))
            continue;
        draft->roster->groups[next.groups] = (RosterGroup){.first = next.members, .missing = 1};
        draft->roster->members[next.members] =
            (RosterMember){.number = number, .group = next.groups};
        set_label(draft, number, FIRST_MARK + next.groups++);
        next.members += label - FIRST_MARK;
    }
    return true;
}

static bool place_members(void *context, size_t first, size_t end, Failure *failure) {
    (void)failure;
    const RosterDraft *draft = context;
    for (uint64_t number = first; number < end; number++) {
        if (label_of(draft, number) >= FIRST_MARK)
            continue;
        uint64_t position = label_of(draft, label_of(draft, number)) - FIRST_MARK;
        RosterGroup *group = &draft->roster->groups[position];
        draft->roster->members[group->first + group->missing++] =
            (RosterMember){.number = number, .group = position};
    }
    return true;
}

/* Sets of one size, with the same 64-bit sum and the same bitmap, are taken to be the same: a wrong
 * guess is less likely than two shingles with one hash. */
static bool is_copy(const Document *a, const Document *b, Buffer scratch[2], bool *is_same,
                    Failure *failure) {
    *is_same = false;
    if (a->record.size != b->record.size)
        return true;
    const uint64_t *a_bitmap = document_bitmap(a, &scratch[0], failure);
    const uint64_t *b_bitmap = a_bitmap ? document_bitmap(b, &scratch[1], failure) : NULL;
    *is_same = b_bitmap &&
               memcmp(a_bitmap, b_bitmap, bitmap_words(a->record.size) * sizeof(uint64_t)) == 0;
    return b_bitmap != NULL;
}

static bool find_originals(const RosterDraft *draft, RosterGroup *group, Table *firsts,
                           Buffer scratch[2], Failure *failure) {
    RosterMember *members = draft->roster->members;
    uint64_t originals = 0;
    /* Threads placed the members in any order. A member starts with its number. */
    if (group_size(group) > 2)
        qsort(members + group->first, group_size(group), sizeof *members, compare_words);
    if (!table_reset(firsts, 0, failure))
        return false;
    for (uint64_t i = group->first; i < group[1].first; i++) {
        Document document, earlier;
        uint64_t *first = corpus_document(draft->corpus, members[i].number, &document, failure)
                              ? table_claim(firsts, document.record.fingerprint, failure)
                              : NULL;
        bool is_same = false;
        if (!first ||
            (*first != TABLE_ABSENT &&
             !(corpus_document(draft->corpus, members[*first].number, &earlier, failure) &&
               is_copy(&earlier, &document, scratch, &is_same, failure))))
            return false;
        members[i].original = *first = is_same ? *first : i;
        set_label(draft, members[i].number, i | (is_same ? NEEDS_NO_SET : 0));
        originals += !is_same;
        group->bytes +=
            is_same ? 0 : parcel_bytes(group, draft->corpus->bands, document.record.size);
    }
    if (group_size(group) == 2 && originals == 1) { /* two copies need no set at all */
        set_label(draft, members[group->first].number, group->first | NEEDS_NO_SET);
        originals = group->bytes = 0;
    }
    atomic_init(&group->missing, originals);
    return true;
}

static bool weigh_groups(void *context, size_t task, unsigned thread, Failure *failure) {
    (void)thread;
    const RosterDraft *draft = context;
    Table firsts = {0};
    Buffer scratch[2] = {0};
    bool ok = true;
    for (size_t group = task * TASK_GROUPS;
         ok && group < least((task + 1) * TASK_GROUPS, draft->roster->group_count); group++)
        ok = find_originals(draft, &draft->roster->groups[group], &firsts, scratch, failure);
    table_free(&firsts);
    buffer_free(&scratch[0]);
    buffer_free(&scratch[1]);
    return ok;
}

bool roster_build(Roster *roster, const Corpus *corpus, uint64_t *labels, Threads threads,
                  Failure *failure) {
    *roster = (Roster){.member_of = labels};
    uint64_t count = corpus->count;
    RosterDraft draft = {roster, corpus, (_Atomic uint64_t *)labels,
                         memory_new(count / RANGE_ITEMS + 1, sizeof(RangeTotals), failure)};
    bool ok = draft.totals && threads_for_ranges(threads, count, mark_firsts, &draft, failure) &&
              threads_for_ranges(threads, count, count_members, &draft, failure) &&
              threads_for_ranges(threads, count, count_groups, &draft, failure) &&
              make_room(&draft, failure) &&
              threads_for_ranges(threads, count, place_firsts, &draft, failure) &&
              threads_for_ranges(threads, count, place_members, &draft, failure) &&
              threads_for(threads, tasks_of(roster->group_count, TASK_GROUPS), weigh_groups, &draft,
                          failure);
    free(draft.totals);
    return ok;
}

void roster_free(Roster *roster) {
    free(roster->members);
    free(roster->groups);
    *roster = (Roster){0};
}
