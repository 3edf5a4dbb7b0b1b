/* Differences and their excess are as in template.h.
 *
 * Members are taken by excess, and each looks up the earlier ones. Every difference ends in one
 * common token, which stands for sharing nothing. */
#include "match/template_join.h"

#include "hash/postings.h"
#include "match/component_labels.h"
#include "match/edge_collector.h"
#include "match/frequency_order.h"
#include "match/skip_connected.h"
#include "match/template.h"

enum { SMALLEST_GROUP = 1024, TASK_MEMBERS = 64, BYTES_PER_TOKEN = 48 };

#define COMMON_TOKEN UINT64_MAX
#define LEEWAY 1e-4 /* far more than rounding takes from an excess; it only adds candidates */

typedef struct {
    SetSummary summary;
    double excess;
    uint32_t first, count; /* its difference, without the common token */
} TemplateMember;

/* What goes with a posting. */
typedef struct {
    double limit;         /* the most excess of a member whose first shared token this can be */
    uint32_t higher;      /* the next posting with a higher limit */
    _Atomic uint32_t run; /* how many after it are known to be connected to it */
} PostingNote;

typedef struct {
    const Matching *matching;
    Collector *collectors;
    TemplateMember *members;
    size_t count;
    Template template;
    SetReader sets;
    uint64_t *tokens, *bitmaps;
    size_t token_count, token_capacity;
    Postings postings;
    PostingNote *notes;
    uint32_t *seen_by; /* for each thread and member, the last member that met it, plus one */
} TemplateJoin;

/* ---- Differences ---- */

static const uint64_t *read_member(TemplateJoin *join, size_t member, Document *document,
                                   Failure *failure) {
    const Matching *matching = join->matching;
    bool ok =
        cancel_check(matching->threads.cancel, failure) &&
        corpus_document(matching->corpus, join->members[member].summary.number, document, failure);
    return ok ? read_set(&join->sets, document, failure) : NULL;
}

static const uint64_t *read_sample(void *context, size_t sample, uint32_t *size, Failure *failure) {
    TemplateJoin *join = context;
    Document document;
    const uint64_t *set =
        read_member(join, sample * join->count / TEMPLATE_SAMPLE, &document, failure);
    *size = set ? document.record.size : 0;
    return set;
}

/* Computes each member's difference from the template. It stops, with `fits` false, once the
 * differences outgrow the memory. */
static bool find_differences(TemplateJoin *join, bool *fits, Failure *failure) {
    const Matching *matching = join->matching;
    double threshold = ratio_value(matching->rule.bound.threshold);
    uint64_t fixed = join->count * (2 * sizeof(TemplateMember) + 4 * matching->threads.count);
    uint64_t words = 0;
    for (size_t i = 0; i < join->count; i++) {
        Document document;
        const uint64_t *set = read_member(join, i, &document, failure);
        if (!set)
            return false;
        size_t most = join->token_count + document.record.size + join->template.shingles.count;
        words += summary_room(&document);
        if (most + join->count > UINT32_MAX ||
            fixed + words * 8 + (most + join->count) * BYTES_PER_TOKEN > matching->memory)
            return true;
        if (!RESERVE(join->tokens, join->token_capacity, most, failure))
            return false;
        TemplateMember *member = &join->members[i];
        member->first = (uint32_t)join->token_count;
        join->token_count += template_difference(&join->template, set, document.record.size,
                                                 join->tokens + join->token_count);
        member->count = (uint32_t)join->token_count - member->first;
        member->excess = member->count - document.record.size * (1 - threshold) / (1 + threshold);
    }
    uint64_t *room = join->bitmaps = memory_new(words, sizeof *room, failure);
    for (TemplateMember *member = join->members; room && member < join->members + join->count;
         member++) {
        Document document;
        if (!corpus_document(matching->corpus, member->summary.number, &document, failure) ||
            !summary_load(&member->summary, &document, &room, failure))
            return false;
    }
    return *fits = room != NULL;
}

/* ---- The index ---- */

static int by_excess(const void *left, const void *right) {
    const TemplateMember *a = left;
    const TemplateMember *b = right;
    return (a->excess > b->excess) - (a->excess < b->excess);
}

static bool order_tokens(TemplateJoin *join, Failure *failure) {
    FrequencyOrder frequency = {0};
    bool ok =
        frequency_init(&frequency, 8 * join->token_count, join->matching->memory / 4, failure);
    TemplateMember *end = join->members + join->count;
    for (const TemplateMember *member = join->members; ok && member < end; member++)
        frequency_count(&frequency, join->tokens + member->first, member->count, member->first);
    for (const TemplateMember *member = join->members; ok && member < end; member++) {
        uint64_t *tokens = join->tokens + member->first;
        frequency_prefix(&frequency, tokens, member->count, member->count, tokens);
        frequency_sort(tokens, member->count);
    }
    frequency_free(&frequency);
    qsort(join->members, join->count, sizeof *join->members, by_excess);
    return ok;
}

static uint64_t token_at(const TemplateJoin *join, const TemplateMember *member, uint32_t at) {
    return at < member->count ? join->tokens[member->first + at] : COMMON_TOKEN;
}

/* Returns the most excess that a partner may have. The later the first shared token, the less is
 * shared, and the lower the other's excess must be. */
static double limit_at(const TemplateMember *member, uint32_t at) {
    return 2.0 * (member->count - at) - member->excess + LEEWAY;
}

static void note_limit(TemplateJoin *join, uint32_t index, uint32_t at) {
    const Posting *entries = join->postings.entries;
    uint64_t token = token_at(join, &join->members[index], at);
    const uint32_t *slot = &join->postings.starts[postings_slot(&join->postings, token)];
    size_t low = slot[0] + COUNT_BELOW(entries + slot[0], slot[1] - slot[0], item, index);
    for (; low < slot[1] && entries[low].item == index; low++)
        if (entries[low].tag == postings_tag(token))
            join->notes[low] = (PostingNote){.limit = limit_at(&join->members[index], at)};
}

static void write_notes(TemplateJoin *join, const uint32_t *firsts) {
    PostingNote *notes = join->notes;
    uint32_t total = firsts[join->count];
    for (uint32_t i = 0; i < join->count; i++)
        for (uint32_t at = firsts[i + 1] - firsts[i]; at-- > 0;)
            note_limit(join, i, at);
    for (uint32_t at = total; at-- > 0;) {
        uint32_t higher = at + 1;
        while (higher < total && notes[higher].limit <= notes[at].limit)
            higher = notes[higher].higher;
        notes[at].higher = higher;
    }
}

/* A later member shares at least this one's excess with it, so the first token that they share has
 * that many from it to the end. */
static bool index_members(TemplateJoin *join, Failure *failure) {
    uint32_t *firsts = memory_zeroed(join->count + 1, sizeof *firsts, failure);
    uint64_t *keys =
        firsts ? memory_new(join->token_count + join->count, sizeof *keys, failure) : NULL;
    uint32_t total = 0;
    for (size_t i = 0; keys && i < join->count; i++) {
        const TemplateMember *member = &join->members[i];
        for (uint32_t at = 0; at <= member->count && member->count - at >= member->excess - LEEWAY;
             at++)
            keys[total++] = token_at(join, member, at);
        firsts[i + 1] = total;
    }
    bool ok = keys && postings_build(&join->postings, keys, firsts, join->count, NULL, failure) &&
              (join->notes = memory_new(total, sizeof *join->notes, failure));
    if (ok)
        write_notes(join, firsts);
    free(keys);
    free(firsts);
    return ok;
}

/* ---- The search ---- */

typedef struct {
    const TemplateJoin *join;
    uint64_t root; /* of the member that searches */
} TemplateProbe;

static inline _Atomic uint32_t *run_if_connected(const void *context, size_t posting) {
    const TemplateProbe *probe = context;
    const TemplateJoin *join = probe->join;
    uint64_t number = join->members[join->postings.entries[posting].item].summary.number;
    return union_find_root(join->matching->union_find, number) == probe->root
               ? &join->notes[posting].run
               : NULL;
}

/* Tries the earlier members under the token whose excess is at most `most`. */
static bool scan_token(const TemplateJoin *join, unsigned thread, uint32_t index, uint64_t token,
                       double most, Failure *failure) {
    const SetSummary *own = &join->members[index].summary;
    const uint32_t *slot = &join->postings.starts[postings_slot(&join->postings, token)];
    uint32_t *seen_by = join->seen_by + thread * join->count;
    for (size_t at = slot[0]; at < slot[1];) {
        Posting posting = join->postings.entries[at];
        const TemplateMember *other = &join->members[posting.item];
        if (posting.item >= index || other->excess > most)
            break;
        if (join->members[index].excess > join->notes[at].limit) {
            at = join->notes[at].higher;
            continue;
        }
        TemplateProbe probe = {join, union_find_root(join->matching->union_find, own->number)};
        size_t skipped = skip_connected(run_if_connected, &probe, at, 1, slot[1] - at);
        at += greatest(skipped, 1);
        if (skipped || posting.tag != postings_tag(token) || seen_by[posting.item] == index + 1)
            continue;
        seen_by[posting.item] = index + 1;
        if (!collector_try(&join->collectors[thread], own, &other->summary, failure))
            return false;
    }
    return true;
}

static bool search_member(void *context, size_t index, unsigned thread, Failure *failure) {
    const TemplateJoin *join = context;
    const TemplateMember *member = &join->members[index];
    for (uint32_t at = 0; at <= member->count; at++) {
        double most = limit_at(member, at);
        if (most < join->members[0].excess)
            break;
        if (!scan_token(join, thread, (uint32_t)index, token_at(join, member, at), most, failure))
            return false;
    }
    return true;
}

static bool search_group(TemplateJoin *join, Failure *failure) {
    Threads threads = join->matching->threads;
    join->seen_by = memory_zeroed(threads.count * join->count, sizeof *join->seen_by, failure);
    return join->seen_by &&
           threads_for_batched(threads, join->count, TASK_MEMBERS, search_member, join, failure);
}

/* ---- Groups ---- */

static bool match_group(TemplateJoin join, uint64_t first, const uint64_t *next, bool *is_done,
                        Failure *failure) {
    if (!(join.members = memory_new(join.count, sizeof *join.members, failure)))
        return false;
    for (uint64_t i = 0, number = first; i < join.count; i++, number = next[number])
        join.members[i] = (TemplateMember){.summary.number = number};
    bool ok = template_find(&join.template, read_sample, &join, join.matching->memory, failure);
    /* If none of the sample lacks any of it, the prefix join does as well, on every thread. */
    bool suits = join.template.covered < TEMPLATE_SAMPLE * join.template.shingles.count;
    ok = ok && (!suits || find_differences(&join, is_done, failure));
    ok = ok && (!*is_done || (order_tokens(&join, failure) && index_members(&join, failure) &&
                              search_group(&join, failure)));
    free(join.members);
    template_free(&join.template);
    buffer_free(&join.sets.bytes);
    free(join.tokens);
    free(join.bitmaps);
    postings_free(&join.postings);
    free(join.notes);
    free(join.seen_by);
    return ok;
}

bool template_join(Matching *matching, uint64_t *groups, Failure *failure) {
    const uint64_t documents = matching->corpus->count;
    uint64_t *next = groups_link(groups, documents, failure);
    Collector *collectors = next ? collectors_new(matching, failure) : NULL;
    bool ok = collectors != NULL;
    for (uint64_t first = 0; ok && first < documents; first++) {
        if (groups[first] != first)
            continue;
        TemplateJoin join = {.matching = matching, .collectors = collectors};
        bool is_done = true;
        size_t references = 0; /* they never connect, so each would be compared with all the rest */
        for (uint64_t number = first; number != GROUP_END; number = next[number], join.count++) {
            is_done = is_done &&
                      (number == first || union_find_root(matching->union_find, number) == first);
            references += number < matching->corpus->references;
        }
        if (!is_done && join.count >= SMALLEST_GROUP && references <= SMALLEST_GROUP)
            ok = match_group(join, first, next, &is_done, failure);
        for (uint64_t i = 0, number = first; is_done && i < join.count; i++, number = next[number])
            groups[number] = MATCH_NO_GROUP;
    }
    free(next);
    return collectors_finish(collectors, matching, ok, failure);
}
