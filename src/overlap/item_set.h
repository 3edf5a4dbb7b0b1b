/* The test items in memory: the shingles of each in order, and its name. */
#ifndef DEDUP_OVERLAP_ITEM_SET_H
#define DEDUP_OVERLAP_ITEM_SET_H

#include "base/ratio.h"
#include "overlap/leak_text.h"

/* Whether an item is searched for, and if not, why. */
typedef enum {
    ITEM_SEARCHED,
    ITEM_BLANK,
    ITEM_FEW_WORDS,  /* under min_words */
    ITEM_FEW_TOKENS, /* under the plan's ngram */
    ITEM_COMMON,     /* it has no part of its own; see item_common.h */
    ITEM_STATE_COUNT,
} ItemState;

/* An item's id, its file and its text follow its shingles. */
typedef struct {
    uint64_t line;
    uint32_t entry; /* in the list of references */
    uint32_t id_size, file_size, text_size;
    uint32_t shingle_count;
    uint8_t state; /* an ItemState */
    bool has_file;
    bool may_have_common; /* shingles; see item_common.h */
    uint64_t shingles[];
} TestItem;

static inline size_t item_words(const TestItem *item, size_t ngram) {
    return item->shingle_count + ngram - 1;
}

/* Returns the fewest of that many words that make a coverage of `threshold`. */
static inline size_t words_needed(size_t words, Ratio threshold) {
    return (size_t)(((uint128)words * threshold.numerator + threshold.denominator - 1) /
                    threshold.denominator);
}

/* Returns a bound on the item's anchors, which item_index.h describes. */
static inline size_t item_most_anchors(const TestItem *item, size_t ngram, Ratio threshold) {
    size_t words = item_words(item, ngram);
    return least(words - words_needed(words, threshold) + 1, item->shingle_count);
}

/* Returns the item as it was read, with an empty text unless texts were kept. */
InputDocument item_document(const TestItem *item);

/* The items of one batch, one after another. */
typedef struct {
    uint64_t run, number; /* as in a ParsedBatch */
    size_t count;
    TestItem **items; /* the items themselves follow this list, in one allocation */
} ItemBlock;

/* Sizes of some items, from which the memory that a search for them takes is known. */
typedef struct {
    uint64_t items, shingles;
    uint64_t anchors; /* at most */
    uint64_t record_bytes;
} ItemTotals;

void item_totals_add(ItemTotals *total, const ItemTotals *more);

/* One thread's block in the making. A zeroed ItemDraft may be freed. */
typedef struct {
    Buffer records;
    ItemTotals totals;
} ItemDraft;

typedef struct {
    Ratio threshold;
    uint64_t min_words;
    bool keeps_text;
} ItemRules;

/* Returns the plan under which items are read. */
Plan item_plan(const Plan *plan);

/* Makes the draft hold the items of these documents. */
bool item_draft_fill(ItemDraft *draft, LeakText *text, ItemRules rules, const InputParsed *parsed,
                     Failure *failure);

/* A zeroed ItemSet is empty. */
typedef struct {
    ItemBlock *blocks;
    size_t block_count, block_capacity;
    ItemTotals totals;
    TestItem **items; /* in input order, once they are numbered */
    size_t count;
} ItemSet;

/* Copies a draft into a block of its own. Threads may do so at once. */
bool item_block_make(ItemBlock *block, const ItemDraft *draft, Failure *failure);

/* Takes the block, whether or not it succeeds. Blocks may come in any order. */
bool item_set_add(ItemSet *set, ItemBlock *block, const ItemTotals *totals, Failure *failure);

/* Lists the items of all the blocks in input order. */
bool item_set_number(ItemSet *set, Failure *failure);
void item_set_free(ItemSet *set);

/* Returns an item to a loop over them all, and starts to load one that the loop will soon need. */
static inline TestItem *item_set_fetch(const ItemSet *set, size_t number) {
    enum { AHEAD = 16 };
    if (number + AHEAD < set->count)
        __builtin_prefetch(set->items[number + AHEAD]);
    return set->items[number];
}

#endif
