/* Most components keep a few documents, and each member is simply compared with those. Where that
 * grows slow, the rest is settled through an index.
 *
 * A member's fate hangs on those before it. So threads search for a batch of members at once, and
 * one thread then goes through the batch and puts right what the earlier members change. */
#include "match/search/representatives.h"

/* Work is in comparisons of bitmaps. An index costs about INDEX_WORK for each member. */
enum { MAX_LISTED = 256, FREE_WORK = 1 << 12, INDEX_WORK = 64, EXACT_CHECK_WORK = 8 };
enum { TASK_MEMBERS = 16, BATCH_GROWTH = 4 };

typedef struct {
    Neighbours *members;
    bool keeps_unmatched;
    uint64_t *kept;
    Score *scores;
    size_t references;
    size_t next;      /* the first member that is not settled, and of the batch */
    Document *listed; /* the kept ones so far, while there is no index */
    size_t listed_count;
    size_t *matches; /* for each of the batch, the member that the index gave, or itself */
} Choice;

static bool is_kept(const Choice *choice, size_t member) {
    return choice->kept[choice->members->numbers[member]] == choice->members->numbers[member];
}

/* Returns the size of the batch that starts at this member. Batches grow, since threads wait for
 * one another after each, and stay a small share of what is settled. */
static size_t batch_size(const Choice *choice, size_t first) {
    return choice->members->threads.count > 1 ? first / BATCH_GROWTH + 1 : 1;
}

/* ---- From a list ---- */

static bool list_member(Choice *choice, size_t member, Failure *failure) {
    return corpus_document(choice->members->corpus, choice->members->numbers[member],
                           &choice->listed[choice->listed_count++], failure);
}

static bool search_list(const Choice *choice, size_t member, size_t from, unsigned thread,
                        Failure *failure) {
    const Neighbours *members = choice->members;
    Document document;
    if (!corpus_document(members->corpus, members->numbers[member], &document, failure))
        return false;
    bool is_edge = false;
    for (size_t at = from; !is_edge && at < choice->listed_count; at++) {
        Score score = {0, 0};
        if (!neighbours_compare(&members->workers[thread].verifier, &choice->listed[at], &document,
                                &is_edge, &score, failure))
            return false;
        if (is_edge) {
            choice->kept[document.number] = choice->listed[at].number;
            choice->scores[document.number] = score;
        }
    }
    return true;
}

static bool search_whole_list(void *context, size_t offset, unsigned thread, Failure *failure) {
    const Choice *choice = context;
    return search_list(choice, choice->next + offset, 0, thread, failure);
}

/* Stops short of the batch's end if the list fills. */
static bool settle_batch_by_list(Choice *choice, size_t count, Failure *failure) {
    const size_t searched = choice->listed_count;
    if (!threads_for_batched(choice->members->threads, count, TASK_MEMBERS, search_whole_list,
                             choice, failure))
        return false;
    for (; count > 0 && choice->listed_count < MAX_LISTED; count--, choice->next++) {
        if (!choice->keeps_unmatched || !is_kept(choice, choice->next))
            continue;
        if (!search_list(choice, choice->next, searched, 0, failure) ||
            (is_kept(choice, choice->next) && !list_member(choice, choice->next, failure)))
            return false;
    }
    return true;
}

static uint64_t work_done(const Neighbours *members) {
    uint64_t work = 0;
    for (unsigned i = 0; i < members->threads.count; i++)
        work += members->workers[i].verifier.candidates +
                members->workers[i].verifier.exact_checks * EXACT_CHECK_WORK;
    return work;
}

static bool settle_by_list(Choice *choice, Failure *failure) {
    const Neighbours *members = choice->members;
    const uint64_t most_work = work_done(members) + FREE_WORK + members->count * INDEX_WORK;
    for (size_t member = 0; member < least(choice->references, MAX_LISTED); member++)
        if (!list_member(choice, member, failure))
            return false;
    while (choice->next < members->count && choice->listed_count < MAX_LISTED &&
           work_done(members) <= most_work) {
        size_t count = batch_size(choice, choice->next);
        if (!settle_batch_by_list(choice, least(count, members->count - choice->next), failure))
            return false;
    }
    return true;
}

/* ---- From the index ---- */

typedef struct {
    size_t member;
    Score score;
} FirstMatch;

static void take_if_earlier(void *context, size_t member, Score score, size_t *end) {
    *(FirstMatch *)context = (FirstMatch){member, score};
    *end = member;
}

/* Gives the member to the first of the tier that it has an edge to. Sets `match` to that, or else
 * to itself. */
static bool search_index(const Choice *choice, size_t member, unsigned thread, size_t *match,
                         Failure *failure) {
    const uint64_t *numbers = choice->members->numbers;
    FirstMatch first = {member, {0, 0}};
    if (!neighbours_search(choice->members, thread, member, member, take_if_earlier, &first,
                           failure))
        return false;
    choice->kept[numbers[member]] = numbers[first.member];
    choice->scores[numbers[member]] = first.score;
    *match = first.member;
    return true;
}

static bool search_within_tier(void *context, size_t offset, unsigned thread, Failure *failure) {
    const Choice *choice = context;
    size_t member = choice->matches[offset] = choice->next + offset;
    return !is_kept(choice, member) ||
           search_index(choice, member, thread, &choice->matches[offset], failure);
}

static bool search_after_tier(void *context, size_t offset, unsigned thread, Failure *failure) {
    const Choice *choice = context;
    size_t member = choice->next + offset;
    size_t match = 0;
    return !is_kept(choice, member) || search_index(choice, member, thread, &match, failure);
}

/* A member that went to one of its own batch, which then went too, searches again. */
static bool settle_batch_by_index(Choice *choice, size_t count, Failure *failure) {
    bool *is_removed = choice->members->index.is_removed;
    if (!threads_for_batched(choice->members->threads, count, TASK_MEMBERS, search_within_tier,
                             choice, failure))
        return false;
    for (size_t *match = choice->matches; match < choice->matches + count; match++) {
        size_t member = choice->next++;
        if (*match != member && is_removed[*match] &&
            !search_index(choice, member, 0, match, failure))
            return false;
        is_removed[member] = !is_kept(choice, member);
    }
    return true;
}

/* Settles the tier's own members, and then gives later ones to those of it that are kept. */
static bool settle_tier(Choice *choice, Failure *failure) {
    Neighbours *members = choice->members;
    PrefixIndex *index = &members->index;
    for (size_t member = index->to; member < index->list.count; member++)
        index->is_removed[member] = !is_kept(choice, member);
    if (!prefix_index_load(index, index->to, failure))
        return false;
    while (choice->next < index->to)
        if (!settle_batch_by_index(
                choice, least(batch_size(choice, choice->next), index->to - choice->next), failure))
            return false;
    return threads_for_batched(members->threads, members->count - choice->next, TASK_MEMBERS,
                               search_after_tier, choice, failure);
}

static bool settle_by_index(Choice *choice, Failure *failure) {
    Neighbours *members = choice->members;
    const size_t indexed = choice->keeps_unmatched ? members->count : choice->references;
    bool ok =
        (choice->matches = memory_new(batch_size(choice, indexed), sizeof(size_t), failure)) &&
        neighbours_index(members, indexed, failure);
    while (ok && members->index.to < indexed)
        ok = settle_tier(choice, failure);
    free(choice->matches);
    neighbours_free(members);
    return ok;
}

bool representatives_choose(Neighbours *members, bool keeps_unmatched, uint64_t *kept,
                            Score *scores, Failure *failure) {
    Document listed[MAX_LISTED];
    Choice choice = {.members = members, .keeps_unmatched = keeps_unmatched, .listed = listed};
    choice.kept = kept;
    choice.scores = scores;
    while (choice.references < members->count &&
           members->numbers[choice.references] < members->corpus->references)
        choice.references++;
    choice.next = choice.references;
    return settle_by_list(&choice, failure) &&
           (choice.next == members->count || settle_by_index(&choice, failure));
}
