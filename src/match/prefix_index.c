#include "match/prefix_index.h"

#include "match/component_labels.h"

enum {
    TASK_ITEMS = 32,
    TASK_NODES = 1024,
    SAMPLING = 8, /* what crowds a list is shared by many items, so a sample shows it */
    BYTES_PER_POSTING = 26,
    WAVE_POSTINGS = 1 << 20,
    MAX_POSTINGS = 1 << 30,
    MAX_ITEMS = 1 << 30
};

static uint64_t group_of(const PrefixIndex *index, size_t item) {
    return index->list.groups ? index->list.groups[item] : 0;
}

static bool read_item(const PrefixIndex *index, size_t item, unsigned thread, KeyedSet *set,
                      Failure *failure) {
    *set = (KeyedSet){.group = group_of(index, item)};
    return index->list.read(index->list.context, item, thread, set, failure);
}

/* ---- Tokens ---- */

static const Template *template_for(const PrefixIndex *index, uint64_t group) {
    static const Template none;
    uint64_t place = table_get(&index->template_of, group);
    return place == TABLE_ABSENT ? &none : &index->templates[place];
}

/* Returns how many tokens hold the first that a set shares with any partner. Those before it are
 * shingles that the partner lacks or, with a template, that only the partner has. */
static uint64_t prefix_length(const PrefixIndex *index, const Template *template, uint32_t size) {
    Ratio t = index->rule.bound.threshold;
    uint128 unshared = (uint128)size * (t.denominator - t.numerator) /
                       (template->shingles.count ? t.numerator : t.denominator);
    uint64_t all = size + template->shingles.count;
    return (unshared < all ? (uint64_t)unshared : all) + 1;
}

/* Puts the set's difference in the worker's tokens, changed so that no two groups share any. */
static bool find_difference(const PrefixIndex *index, PrefixScratch *worker, const KeyedSet *set,
                            uint32_t *count, Failure *failure) {
    const Template *template = template_for(index, set->group);
    if (!RESERVE(worker->tokens, worker->token_capacity, set->size + template->shingles.count + 1,
                 failure))
        return false;
    *count = (uint32_t)template_difference(template, set->set, set->size, worker->tokens);
    const uint64_t salt = prefix_group_key(set->group);
    for (uint32_t at = 0; at < *count; at++)
        worker->tokens[at] ^= salt;
    return true;
}

bool prefix_index_tokens(const PrefixIndex *index, PrefixScratch *worker, const KeyedSet *set,
                         uint32_t *length, uint32_t *count, Failure *failure) {
    if (!find_difference(index, worker, set, count, failure))
        return false;
    *length = (uint32_t)least(prefix_length(index, template_for(index, set->group), set->size),
                              *count + 1);
    size_t rarest = least(*length, *count);
    frequency_prefix(&index->frequency, worker->tokens, *count, rarest, worker->tokens);
    frequency_sort(worker->tokens, rarest);
    worker->tokens[*count] = hash_mix(prefix_group_key(set->group));
    return true;
}

/* ---- Templates and frequencies ---- */

typedef struct {
    const PrefixIndex *index;
    size_t items[TEMPLATE_SAMPLE];
} GroupSample;

static const uint64_t *read_sample(void *context, size_t at, uint32_t *size, Failure *failure) {
    const GroupSample *sample = context;
    KeyedSet set;
    if (!read_item(sample->index, sample->items[at], 0, &set, failure))
        return NULL;
    *size = set.size;
    return set.set;
}

/* `next` is as from groups_link, or NULL if there is one group. */
static bool add_template(PrefixIndex *index, uint64_t group, const uint64_t *next,
                         Failure *failure) {
    size_t count = next ? 0 : index->list.count;
    for (uint64_t item = group; next && item != GROUP_END; item = next[item])
        count++;
    if (count < TEMPLATE_SAMPLE || index->template_bytes > index->memory / 4)
        return true;
    GroupSample sample = {.index = index};
    for (size_t at = 0, taken = 0, item = group; taken < TEMPLATE_SAMPLE; at++) {
        if (at == taken * count / TEMPLATE_SAMPLE)
            sample.items[taken++] = item;
        item = next ? next[item] : item + 1;
    }
    if (!RESERVE(index->templates, index->template_capacity, index->template_count + 1, failure))
        return false;
    uint64_t *place = table_claim(&index->template_of, group, failure);
    if (!place)
        return false;
    Template *template = &index->templates[ *place = index->template_count++];
    *template = (Template){0};
    bool ok = template_find(template, read_sample, &sample, index->memory / 2, failure);
    index->template_bytes += sizeof *template + template->shingles.count * TEMPLATE_SHINGLE_BYTES;
    return ok && cancel_check(index->threads.cancel, failure);
}

static bool find_templates(PrefixIndex *index, Failure *failure) {
    const SetList *list = &index->list;
    if (!list->groups)
        return add_template(index, 0, NULL, failure);
    uint64_t *next = groups_link(list->groups, list->count, failure);
    bool ok = next != NULL;
    for (size_t item = 0; ok && item < list->count; item++)
        ok = list->groups[item] != item || add_template(index, item, next, failure);
    free(next);
    return ok;
}

static bool count_tokens(void *context, size_t item, unsigned thread, Failure *failure) {
    const PrefixIndex *index = context;
    if (group_of(index, item) == MATCH_NO_GROUP || hash_reduce(hash_mix(item), SAMPLING) != 0)
        return true;
    KeyedSet set;
    uint32_t count = 0;
    if (!read_item(index, item, thread, &set, failure) ||
        !find_difference(index, &index->workers[thread], &set, &count, failure))
        return false;
    frequency_count(&index->frequency, index->workers[thread].tokens, count, item);
    return true;
}

bool prefix_index_prepare(PrefixIndex *index, Failure *failure) {
    const SetList *list = &index->list;
    index->slack = slack_of(index->rule.bound.threshold);
    uint64_t shingles = 0;
    for (size_t item = 0; item < list->count; item++)
        shingles += group_of(index, item) == MATCH_NO_GROUP ? 0 : list->sizes[item];
    return (index->workers = memory_zeroed(index->threads.count, sizeof(PrefixScratch), failure)) &&
           (index->is_removed = memory_zeroed(list->count, sizeof(bool), failure)) &&
           find_templates(index, failure) &&
           frequency_init(&index->frequency, shingles / 2, index->memory / 8, failure) &&
           threads_for_batched(index->threads, list->count, TASK_ITEMS, count_tokens, index,
                               failure);
}

/* ---- The tree ---- */

static size_t level_size(const PrefixIndex *index, size_t level) {
    size_t size = tasks_of(index->posting_count, TREE_FAN);
    while (level-- > 0)
        size = tasks_of(size, TREE_FAN);
    return size;
}

typedef struct {
    double excess[2], limit[2];
} Extremes;

static void widen(Extremes *extremes, size_t end, double excess, double limit) {
    extremes->excess[end] = excess < extremes->excess[end] ? excess : extremes->excess[end];
    extremes->limit[end] = limit > extremes->limit[end] ? limit : extremes->limit[end];
}

static Extremes extremes_below(const PrefixIndex *index, size_t level, size_t node) {
    /* Far beyond any excess, but finite, since they are multiplied by weights that may be 0. */
    Extremes extremes = {{1e30, 1e30}, {-1e30, -1e30}};
    size_t last =
        least((node + 1) * TREE_FAN, level ? level_size(index, level - 1) : index->posting_count);
    for (size_t at = node * TREE_FAN; level == 0 && at < last; at++) {
        uint32_t own = index->postings.entries[at].item;
        if (index->is_removed[index->from + own])
            continue;
        const TierItem *item = &index->items[own];
        double left = (double)item->tokens - index->ranks[at];
        double excess = item->tokens - index->slack * item->size;
        widen(&extremes, 0, excess, 2 * left - excess);
        widen(&extremes, 1, item->tokens, 2 * left - item->tokens);
    }
    for (size_t at = node * TREE_FAN; level > 0 && at < last; at++) {
        const PostingBounds *child = &index->tree[level - 1][at];
        for (size_t end = 0; end < 2; end++)
            widen(&extremes, end, child->least_excess[end], child->most_limit[end]);
    }
    return extremes;
}

static bool replace(_Atomic double *bound, double value) {
    bool differs = atomic_load_explicit(bound, memory_order_relaxed) != value;
    if (differs)
        atomic_store_explicit(bound, value, memory_order_relaxed);
    return differs;
}

/* Returns whether the node changed. A thread that races another can only leave it too wide. */
static bool update_node(const PrefixIndex *index, size_t level, size_t node) {
    Extremes extremes = extremes_below(index, level, node);
    PostingBounds *bounds = &index->tree[level][node];
    bool has_changed = false;
    for (size_t end = 0; end < 2; end++) {
        has_changed |= replace(&bounds->least_excess[end], extremes.excess[end]);
        has_changed |= replace(&bounds->most_limit[end], extremes.limit[end]);
    }
    return has_changed;
}

void prefix_index_tighten(const PrefixIndex *index, size_t posting) {
    size_t level = 0;
    for (size_t node = posting / TREE_FAN; level < index->levels && update_node(index, level, node);
         node /= TREE_FAN)
        level++;
}

static bool fill_node(void *context, size_t node, unsigned thread, Failure *failure) {
    (void)thread;
    (void)failure;
    const PrefixIndex *index = context;
    update_node(index, index->levels, node);
    return true;
}

static bool build_tree(PrefixIndex *index, Failure *failure) {
    for (size_t size = SIZE_MAX; size > 1; index->levels++) {
        size = level_size(index, index->levels);
        if (!(index->tree[index->levels] = memory_zeroed(size, sizeof(PostingBounds), failure)) ||
            !threads_for_batched(index->threads, size, TASK_NODES, fill_node, index, failure))
            return false;
    }
    return true;
}

/* ---- Tiers ---- */

/* How many tokens an item has is known only once it is read. So items come in waves: each gets room
 * for the most that it could need, and the gaps are closed afterwards. */
typedef struct {
    PrefixIndex *index;
    uint64_t *keys;
    uint32_t *firsts, *lengths; /* by item of the tier, and of the wave */
    size_t key_capacity, first_capacity, length_capacity, item_capacity, word_capacity;
    size_t wave;  /* its first item, counted within the tier */
    size_t words; /* of all the bitmaps */
} TierDraft;

static uint64_t most_keys(const PrefixIndex *index, size_t item) {
    uint64_t group = group_of(index, item);
    if (group == MATCH_NO_GROUP)
        return index->list.max_keys;
    return prefix_length(index, template_for(index, group), index->list.sizes[item]) + 1 +
           index->list.max_keys;
}

/* Adds to the tier the items that are sure to fit, and at least one if it is empty. */
static bool plan_wave(TierDraft *draft, Failure *failure) {
    PrefixIndex *index = draft->index;
    const uint64_t per_item =
        sizeof(TierItem) + sizeof(uint32_t) * (2 + index->threads.count) + index->list.extra_bytes;
    uint64_t end = index->posting_count;
    draft->wave = index->to - index->from;
    for (; index->to < index->list.count && end < index->posting_count + WAVE_POSTINGS;
         index->to++) {
        size_t own = index->to - index->from;
        bool is_removed = index->is_removed[index->to];
        uint32_t size = index->list.sizes[index->to];
        uint64_t keys = is_removed ? 0 : most_keys(index, index->to);
        uint64_t words = is_removed || index->rule.verify == VERIFY_NONE ? 0 : bitmap_words(size);
        uint64_t bytes = (end + keys) * BYTES_PER_POSTING + (draft->words + words) * 8 +
                         own * per_item + index->template_bytes + index->frequency.size;
        if (own > 0 && (bytes > index->memory || end + keys > MAX_POSTINGS || own > MAX_ITEMS))
            break;
        if (!RESERVE(index->items, draft->item_capacity, own + 1, failure) ||
            !RESERVE(draft->firsts, draft->first_capacity, own + 2, failure))
            return false;
        index->items[own] = (TierItem){.size = size, .bitmap_at = draft->words};
        draft->firsts[own] = (uint32_t)end;
        end += keys;
        draft->words += words;
    }
    return RESERVE(draft->keys, draft->key_capacity, end + 1, failure) &&
           RESERVE(index->bitmaps, draft->word_capacity, draft->words + 1, failure) &&
           RESERVE(draft->lengths, draft->length_capacity,
                   index->to - index->from - draft->wave + 1, failure);
}

static bool fill_item(void *context, size_t offset, unsigned thread, Failure *failure) {
    const TierDraft *draft = context;
    const PrefixIndex *index = draft->index;
    const size_t own = draft->wave + offset;
    TierItem *item = &index->items[own];
    uint64_t *keys = draft->keys + draft->firsts[own];
    uint32_t length = 0;
    draft->lengths[offset] = 0;
    if (index->is_removed[index->from + own])
        return true;
    KeyedSet set;
    if (!read_item(index, index->from + own, thread, &set, failure))
        return false;
    if (set.set)
        bitmap_fill(set.set, set.size, index->bitmaps + item->bitmap_at);
    if (set.group != MATCH_NO_GROUP) {
        PrefixScratch *worker = &index->workers[thread];
        if (!prefix_index_tokens(index, worker, &set, &length, &item->tokens, failure))
            return false;
        memcpy(keys, worker->tokens, length * sizeof *keys);
        keys[length++] = prefix_group_key(set.group);
    }
    for (size_t at = 0; at < set.key_count; at++)
        keys[length++] = set.keys[at];
    draft->lengths[offset] = length;
    return true;
}

static bool fill_tier(TierDraft *draft, Failure *failure) {
    PrefixIndex *index = draft->index;
    for (size_t count = 1; count > 0;) {
        if (!plan_wave(draft, failure))
            return false;
        count = index->to - index->from - draft->wave;
        if (!threads_for_batched(index->threads, count, TASK_ITEMS, fill_item, draft, failure))
            return false;
        uint32_t *firsts = draft->firsts + draft->wave;
        for (size_t i = 0; i < count; i++) {
            memmove(draft->keys + index->posting_count, draft->keys + firsts[i],
                    draft->lengths[i] * sizeof *draft->keys);
            firsts[i] = (uint32_t)index->posting_count;
            index->posting_count += draft->lengths[i];
        }
        firsts[count] = (uint32_t)index->posting_count;
    }
    return true;
}

static void drop_tier(PrefixIndex *index) {
    for (unsigned i = 0; index->workers && i < index->threads.count; i++) {
        free(index->workers[i].seen_by);
        index->workers[i].seen_by = NULL;
    }
    for (size_t level = 0; level < TREE_MAX_LEVELS; level++) {
        free(index->tree[level]);
        index->tree[level] = NULL;
    }
    postings_free(&index->postings);
    free(index->items);
    free(index->bitmaps);
    free(index->ranks);
    index->items = NULL;
    index->bitmaps = NULL;
    index->ranks = NULL;
    index->posting_count = index->levels = 0;
}

bool prefix_index_load(PrefixIndex *index, size_t from, Failure *failure) {
    if (index->from == from && index->to > from)
        return true;
    drop_tier(index);
    index->from = index->to = from;
    TierDraft draft = {.index = index};
    bool ok = fill_tier(&draft, failure) &&
              (index->ranks = memory_new(index->posting_count, sizeof(uint32_t), failure)) &&
              postings_build(&index->postings, draft.keys, draft.firsts, index->to - from,
                             index->ranks, failure);
    free(draft.keys);
    free(draft.firsts);
    free(draft.lengths);
    for (unsigned i = 0; ok && i < index->threads.count; i++) {
        index->workers[i].seen_by = memory_zeroed(index->to - from, sizeof(uint32_t), failure);
        ok = index->workers[i].seen_by != NULL;
    }
    return ok && build_tree(index, failure);
}

void prefix_index_free(PrefixIndex *index) {
    drop_tier(index);
    for (unsigned i = 0; index->workers && i < index->threads.count; i++) {
        free(index->workers[i].tokens);
        free(index->workers[i].bitmap);
    }
    for (size_t i = 0; i < index->template_count; i++)
        template_free(&index->templates[i]);
    table_free(&index->template_of);
    frequency_free(&index->frequency);
    free(index->templates);
    free(index->is_removed);
    free(index->workers);
    *index = (PrefixIndex){0};
}
