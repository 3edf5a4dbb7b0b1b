#include "overlap/item_set.h"

#include "input/byte_search.h"

static size_t record_size(const TestItem *item) {
    size_t strings = (size_t)item->id_size + item->file_size + item->text_size;
    return sizeof *item +
           (item->shingle_count + tasks_of(strings, sizeof(uint64_t))) * sizeof(uint64_t);
}

InputDocument item_document(const TestItem *item) {
    const char *id = (const char *)(item->shingles + item->shingle_count);
    const char *file = id + item->id_size;
    return (InputDocument){.text = {file + item->file_size, item->text_size},
                           .id = {id, item->id_size},
                           .file = {item->has_file ? file : NULL, item->file_size},
                           .line = item->line,
                           .entry = item->entry};
}

void item_totals_add(ItemTotals *total, const ItemTotals *more) {
    total->items += more->items;
    total->shingles += more->shingles;
    total->anchors += more->anchors;
    total->record_bytes += more->record_bytes;
}

/* Where tokens are not words, the sketcher counts the words, and gives a short text no tokens. */
Plan item_plan(const Plan *plan) {
    Plan own = leak_text_plan(plan);
    own.min_words = plan->tokens == TOKENS_WORDS ? 0 : plan->min_words;
    return own;
}

static ItemState state_of(Slice text, const Shingles *shingles, const Plan *plan,
                          uint64_t min_words) {
    bool has_few_words = plan->tokens == TOKENS_WORDS ? shingles->tokens < min_words
                                                      : shingles->tokens == 0 && min_words > 0;
    if (shingles->count > 0 && !has_few_words)
        return ITEM_SEARCHED;
    return slice_is_blank(text) ? ITEM_BLANK : has_few_words ? ITEM_FEW_WORDS : ITEM_FEW_TOKENS;
}

static char *put(char *to, const void *bytes, size_t size) {
    return bytes ? (char *)memcpy(to, bytes, size) + size : to;
}

static bool draft_item(ItemDraft *draft, LeakText *text, ItemRules rules,
                       const InputDocument *document, Failure *failure) {
    Shingles shingles;
    if (!leak_text_shingles(text, document, &shingles, failure))
        return false;
    if (greatest(shingles.tokens, greatest(document->text.size, document->id.size)) > INT32_MAX)
        return fail(failure, FAILURE_INPUT, "%.*s: a test item of 2 GiB or more is too long",
                    (int)least(document->id.size, 200), document->id.data);
    ItemState state = state_of(document->text, &shingles, text->plan, rules.min_words);
    shingles.count = state == ITEM_SEARCHED ? shingles.count : 0;
    TestItem item = {.line = document->line,
                     .entry = (uint32_t)document->entry,
                     .id_size = (uint32_t)document->id.size,
                     .file_size = (uint32_t)document->file.size,
                     .text_size = rules.keeps_text ? (uint32_t)document->text.size : 0,
                     .shingle_count = (uint32_t)shingles.count,
                     .state = (uint8_t)state,
                     .has_file = document->file.data != NULL};
    size_t size = record_size(&item);
    if (!buffer_reserve(&draft->records, size, failure))
        return false;
    char *to = put(draft->records.data + draft->records.size, &item, sizeof item);
    to = put(to, shingles.hashes, shingles.count * sizeof *shingles.hashes);
    to = put(to, document->id.data, item.id_size);
    to = put(to, document->file.data, item.file_size);
    put(to, document->text.data, item.text_size);
    draft->records.size += size;
    size_t anchors = item_most_anchors(&item, text->plan->ngram, rules.threshold);
    item_totals_add(&draft->totals, &(ItemTotals){1, shingles.count, anchors, size});
    return true;
}

bool item_draft_fill(ItemDraft *draft, LeakText *text, ItemRules rules, const InputParsed *parsed,
                     Failure *failure) {
    buffer_recycle(&draft->records, MIB);
    draft->totals = (ItemTotals){0};
    for (size_t i = 0; i < parsed->count; i++)
        if (!draft_item(draft, text, rules, &parsed->documents[i], failure))
            return false;
    return true;
}

bool item_block_make(ItemBlock *block, const ItemDraft *draft, Failure *failure) {
    block->count = draft->totals.items;
    block->items =
        (TestItem **)memory_new(1, block->count * sizeof(void *) + draft->records.size, failure);
    if (!block->items)
        return false;
    char *record = (char *)(block->items + block->count);
    put(record, draft->records.data, draft->records.size);
    for (size_t i = 0; i < block->count; record += record_size(block->items[i++]))
        block->items[i] = (TestItem *)record;
    return true;
}

bool item_set_add(ItemSet *set, ItemBlock *block, const ItemTotals *totals, Failure *failure) {
    bool ok = RESERVE(set->blocks, set->block_capacity, set->block_count + 1, failure);
    if (ok) {
        set->blocks[set->block_count++] = *block;
        item_totals_add(&set->totals, totals);
    } else {
        free((void *)block->items);
    }
    block->items = NULL;
    return ok;
}

static int compare_blocks(const void *one, const void *other) {
    const ItemBlock *a = one, *b = other;
    return a->run != b->run ? compare_numbers(a->run, b->run)
                            : compare_numbers(a->number, b->number);
}

bool item_set_number(ItemSet *set, Failure *failure) {
    if (set->totals.items >= UINT32_MAX || set->totals.anchors >= UINT32_MAX)
        return fail(failure, FAILURE_INPUT,
                    "--against: %" PRIu64 " items with %" PRIu64
                    " shingles are too many for one search; give them a part at a time",
                    set->totals.items, set->totals.shingles);
    if (!(set->items = (TestItem **)memory_new(set->totals.items, sizeof(void *), failure)))
        return false;
    if (set->block_count > 1)
        qsort(set->blocks, set->block_count, sizeof *set->blocks, compare_blocks);
    for (size_t i = 0; i < set->block_count; i++) {
        memcpy((void *)(set->items + set->count), (const void *)set->blocks[i].items,
               set->blocks[i].count * sizeof(void *));
        set->count += set->blocks[i].count;
    }
    return true;
}

void item_set_free(ItemSet *set) {
    for (size_t i = 0; i < set->block_count; i++)
        free((void *)set->blocks[i].items);
    free(set->blocks);
    free((void *)set->items);
    *set = (ItemSet){0};
}
