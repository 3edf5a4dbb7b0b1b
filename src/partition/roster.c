#include "partition/roster.h"

#include "hash/table.h"

enum { TASK_GROUPS = 256 };

typedef struct {
    Roster *roster;
    const Corpus *corpus;
} RosterDraft;

/* A group's label is its first document, so one pass can turn labels into positions. Leaves each
 * group's size in the `first` of the next. */
static bool count_members(Roster *roster, uint64_t *labels, uint64_t documents, Failure *failure) {
    for (uint64_t number = 0; number < documents; number++) {
        roster->group_count += labels[number] == number;
        roster->member_count += labels[number] != MATCH_NO_GROUP;
    }
    if (!(roster->groups = memory_zeroed(roster->group_count + 1, sizeof(RosterGroup), failure)))
        return false;
    for (uint64_t number = 0, next = 0; number < documents; number++) {
        if (labels[number] == MATCH_NO_GROUP)
            continue;
        labels[number] = labels[number] == number ? next++ : labels[labels[number]];
        roster->groups[labels[number]].first++;
    }
    return true;
}

/* A counting sort. Filling each group from its end leaves `first` at its start. */
static bool list_members(Roster *roster, uint64_t *labels, uint64_t documents, Failure *failure) {
    if (!(roster->members = memory_new(roster->member_count, sizeof(RosterMember), failure)))
        return false;
    for (size_t group = 0; group < roster->group_count; group++)
        roster->groups[group + 1].first += roster->groups[group].first;
    for (uint64_t number = documents; number-- > 0;) {
        uint64_t group = labels[number];
        if (group == MATCH_NO_GROUP)
            continue;
        labels[number] = --roster->groups[group].first;
        roster->members[labels[number]] = (RosterMember){number, labels[number], group};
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
        originals += !is_same;
        group->bytes +=
            is_same ? 0 : parcel_bytes(group, draft->corpus->bands, document.record.size);
    }
    if (group_size(group) == 2 && originals == 1) { /* two copies need no set at all */
        members[group->first].original = NO_MEMBER;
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
    return count_members(roster, labels, corpus->count, failure) &&
           list_members(roster, labels, corpus->count, failure) &&
           threads_for(threads, tasks_of(roster->group_count, TASK_GROUPS), weigh_groups,
                       &(RosterDraft){roster, corpus}, failure);
}

void roster_free(Roster *roster) {
    free(roster->members);
    free(roster->groups);
    *roster = (Roster){0};
}
