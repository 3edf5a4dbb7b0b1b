/* With D the difference from the template and s = (1 - t) / (1 + t), call |D(x)| - s |x| the excess
 * of x. Two sets reach t just if their differences share at least the mean of their excesses.
 * Members are taken by excess, and each looks up the earlier ones. Every difference ends in one
 * common token, which stands for sharing nothing. */
#include "match/template.h"

#include "hash/postings.h"
#include "hash/table.h"
#include "match/linker.h"
#include "match/rarity.h"

enum { SMALLEST_GROUP = 1024, SAMPLE = 15, TASK_MEMBERS = 64, BYTES_PER_TOKEN = 48 };

#define COMMON_TOKEN UINT64_MAX
#define LEEWAY 1e-4 /* far more than rounding takes from an excess; it only adds candidates */

typedef struct {
    Profile profile;
    double excess;
    uint32_t first, count; /* its difference, without the common token */
} Member;

/* What goes with a posting. */
typedef struct {
    double limit;         /* the most excess of a member whose first shared token this can be */
    uint32_t higher;      /* the next posting with a higher limit */
    _Atomic uint32_t run; /* how many after it are known to be connected to it */
} Note;

typedef struct {
    uint32_t *seen_by; /* for each member, the last that met it, plus one */
} Worker;

typedef struct {
    const Matching *matching;
    Linker *linkers;
    Member *members;
    size_t count;
    Table template; /* each shingle to the last member that had it */
    SetReader sets;
    uint64_t *tokens, *bitmaps;
    size_t token_count, token_capacity;
    Postings postings;
    Note *notes;
    Worker *workers;
} Crowd;

/* ---- Differences ---- */

static const uint64_t *read_member(Crowd *crowd, size_t member, Document *document,
                                   Failure *failure) {
    const Matching *matching = crowd->matching;
    bool ok =
        cancel_check(matching->threads.cancel, failure) &&
        corpus_document(matching->corpus, crowd->members[member].profile.number, document, failure);
    return ok ? read_set(&crowd->sets, document, failure) : NULL;
}

/* The shingles that most of a sample have. It suits if they are most of what the sample has, unless
 * none is lacking anywhere: then the prefix join does as well, on every thread. */
static bool find_template(Crowd *crowd, Table *counts, bool *suits, Failure *failure) {
    uint64_t shingles = 0;
    uint64_t covered = 0;
    for (size_t i = 0; i < SAMPLE; i++) {
        Document document;
        const uint64_t *set = read_member(crowd, i * crowd->count / SAMPLE, &document, failure);
        if (!set)
            return false;
        shingles += document.record.size;
        if (shingles * 2 * BYTES_PER_TOKEN > crowd->matching->memory)
            return true;
        for (size_t at = 0; at < document.record.size; at++) {
            uint64_t *count = table_claim(counts, set[at], failure);
            if (!count)
                return false;
            *count = *count == TABLE_ABSENT ? 1 : *count + 1;
        }
    }
    for (const TableSlot *slot = counts->slots; slot < counts->slots + counts->size; slot++) {
        if (slot->value == TABLE_ABSENT || slot->value <= SAMPLE / 2)
            continue;
        uint64_t *last = table_claim(&crowd->template, slot->key, failure);
        if (!last)
            return false;
        *last = crowd->count;
        covered += slot->value;
    }
    *suits = 3 * covered >= 2 * shingles && covered < SAMPLE * crowd->template.count;
    return true;
}

static void add_difference(Crowd *crowd, size_t member, const uint64_t *set, size_t size) {
    const Table *template = &crowd->template;
    for (size_t at = 0; at < size; at++) {
        TableSlot *slot = table_probe(template, set[at]);
        if (slot->value == TABLE_ABSENT)
            crowd->tokens[crowd->token_count++] = set[at];
        else
            slot->value = member;
    }
    for (const TableSlot *slot = template->slots; slot < template->slots + template->size; slot++)
        if (slot->value != TABLE_ABSENT && slot->value != member)
            crowd->tokens[crowd->token_count++] = slot->key;
}

/* Leaves `fits` false as soon as they outgrow the memory. */
static bool find_differences(Crowd *crowd, bool *fits, Failure *failure) {
    const Matching *matching = crowd->matching;
    double threshold = ratio_value(matching->rule.bound.threshold);
    uint64_t fixed = crowd->count * (2 * sizeof(Member) + 4 * matching->threads.count);
    uint64_t words = 0;
    for (size_t i = 0; i < crowd->count; i++) {
        Document document;
        const uint64_t *set = read_member(crowd, i, &document, failure);
        if (!set)
            return false;
        size_t most = crowd->token_count + document.record.size + crowd->template.count;
        words += profile_room(&document);
        if (most + crowd->count > UINT32_MAX ||
            fixed + words * 8 + (most + crowd->count) * BYTES_PER_TOKEN > matching->memory)
            return true;
        if (!RESERVE(crowd->tokens, crowd->token_capacity, most, failure))
            return false;
        Member *member = &crowd->members[i];
        member->first = (uint32_t)crowd->token_count;
        add_difference(crowd, i, set, document.record.size);
        member->count = (uint32_t)crowd->token_count - member->first;
        member->excess = member->count - document.record.size * (1 - threshold) / (1 + threshold);
    }
    uint64_t *room = crowd->bitmaps = memory_new(words, sizeof *room, failure);
    for (Member *member = crowd->members; room && member < crowd->members + crowd->count;
         member++) {
        Document document;
        if (!corpus_document(matching->corpus, member->profile.number, &document, failure) ||
            !profile_load(&member->profile, &document, &room, failure))
            return false;
    }
    return *fits = room != NULL;
}

/* ---- The index ---- */

static int by_excess(const void *left, const void *right) {
    const Member *a = left;
    const Member *b = right;
    return (a->excess > b->excess) - (a->excess < b->excess);
}

static bool order_tokens(Crowd *crowd, Failure *failure) {
    Rarity rarity = {0};
    bool ok = rarity_init(&rarity, 8 * crowd->token_count, crowd->matching->memory / 4, failure);
    Member *end = crowd->members + crowd->count;
    for (const Member *member = crowd->members; ok && member < end; member++)
        rarity_count(&rarity, crowd->tokens + member->first, member->count, member->first);
    for (const Member *member = crowd->members; ok && member < end; member++) {
        uint64_t *tokens = crowd->tokens + member->first;
        rarity_prefix(&rarity, tokens, member->count, member->count, tokens);
        qsort(tokens, member->count, sizeof *tokens, compare_words);
    }
    rarity_free(&rarity);
    qsort(crowd->members, crowd->count, sizeof *crowd->members, by_excess);
    return ok;
}

static uint64_t token_at(const Crowd *crowd, const Member *member, uint32_t at) {
    return at < member->count ? crowd->tokens[member->first + at] : COMMON_TOKEN;
}

/* The later the first shared token, the less is shared, and the lower the other's excess must be.
 */
static double limit_at(const Member *member, uint32_t at) {
    return 2.0 * (member->count - at) - member->excess + LEEWAY;
}

static void note_limit(Crowd *crowd, uint32_t index, uint32_t at) {
    const Posting *entries = crowd->postings.entries;
    uint64_t token = token_at(crowd, &crowd->members[index], at);
    const uint32_t *slot = &crowd->postings.starts[postings_slot(&crowd->postings, token)];
    size_t low = slot[0];
    for (size_t high = slot[1]; low < high;) {
        size_t middle = (low + high) / 2;
        if (entries[middle].item < index)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < slot[1] && entries[low].item == index; low++)
        if (entries[low].tag == postings_tag(token))
            crowd->notes[low] = (Note){.limit = limit_at(&crowd->members[index], at)};
}

static void write_notes(Crowd *crowd, const uint32_t *firsts) {
    Note *notes = crowd->notes;
    uint32_t total = firsts[crowd->count];
    for (uint32_t i = 0; i < crowd->count; i++)
        for (uint32_t at = firsts[i + 1] - firsts[i]; at-- > 0;)
            note_limit(crowd, i, at);
    for (uint32_t at = total; at-- > 0;) {
        uint32_t higher = at + 1;
        while (higher < total && notes[higher].limit <= notes[at].limit)
            higher = notes[higher].higher;
        notes[at].higher = higher;
    }
}

/* A later member shares at least this one's excess with it, so the first token that they share has
 * that many from it to the end. */
static bool index_members(Crowd *crowd, Failure *failure) {
    uint32_t *firsts = memory_zeroed(crowd->count + 1, sizeof *firsts, failure);
    uint64_t *keys =
        firsts ? memory_new(crowd->token_count + crowd->count, sizeof *keys, failure) : NULL;
    uint32_t total = 0;
    for (size_t i = 0; keys && i < crowd->count; i++) {
        const Member *member = &crowd->members[i];
        for (uint32_t at = 0; at <= member->count && member->count - at >= member->excess - LEEWAY;
             at++)
            keys[total++] = token_at(crowd, member, at);
        firsts[i + 1] = total;
    }
    bool ok = keys && postings_build(&crowd->postings, keys, firsts, crowd->count, failure) &&
              (crowd->notes = memory_new(total, sizeof *crowd->notes, failure));
    if (ok)
        write_notes(crowd, firsts);
    free(keys);
    free(firsts);
    return ok;
}

/* ---- The search ---- */

static uint64_t root_at(const Crowd *crowd, size_t posting) {
    const Member *member = &crowd->members[crowd->postings.entries[posting].item];
    return forest_root(crowd->matching->forest, member->profile.number);
}

/* Jumps over the postings of one component, and notes the jump for later members. */
static size_t skip_component(const Crowd *crowd, size_t from, size_t end, uint64_t root) {
    size_t at = from;
    do
        at += 1 + atomic_load_explicit(&crowd->notes[at].run, memory_order_relaxed);
    while (at < end && root_at(crowd, at) == root);
    atomic_store_explicit(&crowd->notes[from].run, (uint32_t)(at - from - 1), memory_order_relaxed);
    return at;
}

/* Tries the earlier members under the token whose excess is at most `most`. */
static bool scan_token(const Crowd *crowd, unsigned thread, uint32_t index, uint64_t token,
                       double most, Failure *failure) {
    const Profile *own = &crowd->members[index].profile;
    const uint32_t *slot = &crowd->postings.starts[postings_slot(&crowd->postings, token)];
    uint32_t *seen_by = crowd->workers[thread].seen_by;
    for (size_t at = slot[0]; at < slot[1];) {
        Posting posting = crowd->postings.entries[at];
        const Member *other = &crowd->members[posting.item];
        if (posting.item >= index || other->excess > most)
            break;
        if (crowd->members[index].excess > crowd->notes[at].limit) {
            at = crowd->notes[at].higher;
            continue;
        }
        uint64_t root = forest_root(crowd->matching->forest, own->number);
        if (root_at(crowd, at) == root) {
            at = skip_component(crowd, at, slot[1], root);
            continue;
        }
        at++;
        if (posting.tag != postings_tag(token) || seen_by[posting.item] == index + 1)
            continue;
        seen_by[posting.item] = index + 1;
        if (!linker_try(&crowd->linkers[thread], own, &other->profile, failure))
            return false;
    }
    return true;
}

static bool search_members(void *context, size_t task, unsigned thread, Failure *failure) {
    const Crowd *crowd = context;
    for (size_t i = task * TASK_MEMBERS; i < least((task + 1) * TASK_MEMBERS, crowd->count); i++) {
        const Member *member = &crowd->members[i];
        for (uint32_t at = 0; at <= member->count; at++) {
            double most = limit_at(member, at);
            if (most < crowd->members[0].excess)
                break;
            if (!scan_token(crowd, thread, (uint32_t)i, token_at(crowd, member, at), most, failure))
                return false;
        }
    }
    return true;
}

static bool search_crowd(Crowd *crowd, Failure *failure) {
    const Matching *matching = crowd->matching;
    crowd->workers = memory_zeroed(matching->threads.count, sizeof *crowd->workers, failure);
    if (!crowd->workers)
        return false;
    Worker *end = crowd->workers + matching->threads.count;
    bool ok = true;
    for (Worker *worker = crowd->workers; ok && worker < end; worker++)
        ok = (worker->seen_by = memory_zeroed(crowd->count, sizeof *worker->seen_by, failure)) !=
             NULL;
    ok = ok && threads_for(matching->threads, tasks_of(crowd->count, TASK_MEMBERS), search_members,
                           crowd, failure);
    for (Worker *worker = crowd->workers; worker < end; worker++) {
        free(worker->seen_by);
    }
    free(crowd->workers);
    return ok;
}

/* ---- Groups ---- */

static bool match_group(Crowd crowd, uint64_t first, const uint64_t *next, bool *is_done,
                        Failure *failure) {
    if (!(crowd.members = memory_new(crowd.count, sizeof *crowd.members, failure)))
        return false;
    for (uint64_t i = 0, number = first; i < crowd.count; i++, number = next[number])
        crowd.members[i] = (Member){.profile.number = number};
    Table counts = {0};
    bool suits = false;
    bool ok = find_template(&crowd, &counts, &suits, failure);
    table_free(&counts);
    ok = ok && (!suits || find_differences(&crowd, is_done, failure));
    ok = ok && (!*is_done || (order_tokens(&crowd, failure) && index_members(&crowd, failure) &&
                              search_crowd(&crowd, failure)));
    free(crowd.members);
    table_free(&crowd.template);
    buffer_free(&crowd.sets.bytes);
    free(crowd.tokens);
    free(crowd.bitmaps);
    postings_free(&crowd.postings);
    free(crowd.notes);
    return ok;
}

bool template_match(Matching *matching, uint64_t *groups, Failure *failure) {
    const uint64_t documents = matching->corpus->count;
    /* Each group is a list from its earliest member, and 0 can follow none. */
    uint64_t *next = memory_zeroed(documents, sizeof *next, failure);
    for (uint64_t number = documents; next && number-- > 0;) {
        if (groups[number] != MATCH_NO_GROUP && groups[number] != number) {
            next[number] = next[groups[number]];
            next[groups[number]] = number;
        }
    }
    Linker *linkers = next ? linkers_new(matching, failure) : NULL;
    bool ok = linkers != NULL;
    for (uint64_t first = 0; ok && first < documents; first++) {
        if (groups[first] != first)
            continue;
        Crowd crowd = {.matching = matching, .linkers = linkers, .count = 1};
        bool is_done = true;
        for (uint64_t number = next[first]; number; number = next[number], crowd.count++)
            is_done = is_done && forest_root(matching->forest, number) == first;
        size_t references = 0; /* they never connect, so each would be compared with all the rest */
        for (uint64_t number = first;
             references < crowd.count && number < matching->corpus->references;
             number = next[number])
            references++;
        if (!is_done && crowd.count >= SMALLEST_GROUP && references <= SMALLEST_GROUP)
            ok = match_group(crowd, first, next, &is_done, failure);
        for (uint64_t i = 0, number = first; is_done && i < crowd.count; i++, number = next[number])
            groups[number] = MATCH_NO_GROUP;
    }
    free(next);
    return linkers_finish(linkers, matching, ok, failure);
}
