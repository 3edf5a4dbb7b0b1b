#include "input/html/formatting.h"

/* The standard keeps three entries that are alike. It sets no limit on others, so that a page which
 * never closes its fonts would take quadratic time. */
enum { MAX_ALIKE = 3, MAX_ACTIVE = 64, MAX_ADOPTIONS = 8 };

#define UNLISTED SIZE_MAX

static void remove_entry(FormattingList *list, size_t at) {
    list->count--;
    memmove(list->entries + at, list->entries + at + 1, (list->count - at) * sizeof *list->entries);
}

static void insert_entry(FormattingList *list, PageTree *tree, size_t at, FormattingEntry entry) {
    if (tree->has_failed ||
        !RESERVE(list->entries, list->capacity, list->count + 1, tree->failure)) {
        tree->has_failed = true;
        return;
    }
    memmove(list->entries + at + 1, list->entries + at, (list->count - at) * sizeof entry);
    list->entries[at] = entry;
    list->count++;
}

/* Returns the position of the last entry since the marker with this tag or this serial. */
static size_t find_entry(const FormattingList *list, Tag tag, uint64_t serial) {
    for (size_t at = list->count; at-- > 0 && list->entries[at].tag != TAG_OTHER;)
        if (list->entries[at].tag == tag || list->entries[at].element.serial == serial)
            return at;
    return UNLISTED;
}

static size_t find_element(const FormattingList *list, ElementLink element) {
    return find_entry(list, TAG_COUNT, element.serial);
}

void formatting_push(FormattingList *list, PageTree *tree, ElementType type, uint64_t attributes) {
    size_t alike = 0;
    for (size_t at = list->count; at-- > 0 && list->entries[at].tag != TAG_OTHER;) {
        alike += list->entries[at].tag == type.tag && list->entries[at].attributes == attributes;
        if (alike == MAX_ALIKE || list->count - at == MAX_ACTIVE) {
            remove_entry(list, at);
            break;
        }
    }
    ElementLink element = tree_push(tree, type);
    insert_entry(list, tree, list->count,
                 (FormattingEntry){type.tag, type.classes, element, attributes});
}

void formatting_add_marker(FormattingList *list, PageTree *tree) {
    insert_entry(list, tree, list->count, (FormattingEntry){.tag = TAG_OTHER});
}

void formatting_clear_to_marker(FormattingList *list) {
    while (list->count && list->entries[--list->count].tag != TAG_OTHER)
        continue;
}

void formatting_reopen(FormattingList *list, PageTree *tree) {
    enum { STEPS_PER_ELEMENT = 8 };
    size_t at = list->count;
    while (at && list->entries[at - 1].tag != TAG_OTHER &&
           !tree_is_open(tree, list->entries[at - 1].element))
        at--;
    for (; at < list->count; at++) {
        FormattingEntry *entry = &list->entries[at];
        entry->element = tree_push(tree, (ElementType){entry->tag, entry->classes, {"", 0}});
        tree_spend(tree, STEPS_PER_ELEMENT);
    }
}

/* Moves the block at level `block` out of the listed element at level `outer`. */
static void adopt(FormattingList *list, PageTree *tree, size_t outer, size_t block) {
    /* Of the listed elements between the two, those next to the block go on around it. */
    ElementLink originals[MAX_COPIED];
    ElementLink copies[MAX_COPIED];
    size_t count = 0;
    for (size_t level = outer + 1; level < block; level++) {
        size_t at = find_element(list, tree_link(tree, level));
        if (at != UNLISTED && block - level > MAX_COPIED) {
            remove_entry(list, at);
        } else if (at != UNLISTED) {
            originals[count] = copies[count] = tree_link(tree, level);
            count++;
        }
    }
    size_t place = find_element(list, tree_link(tree, outer));
    FormattingEntry entry = list->entries[place];
    entry.element = tree_adopt(tree, outer, block, copies, count);
    remove_entry(list, place);
    for (size_t i = 0; i < count; i++) {
        place = find_element(list, originals[i]);
        list->entries[place++].element = copies[i];
    }
    insert_entry(list, tree, place, entry);
}

bool formatting_end(FormattingList *list, PageTree *tree, Tag tag) {
    if (tree_current(tree)->tag == tag &&
        find_element(list, tree_link(tree, tree->depth - 1)) == UNLISTED) {
        tree_pop(tree);
        return true;
    }
    for (int round = 0; round < MAX_ADOPTIONS && !tree->has_failed; round++) {
        size_t at = find_entry(list, tag, UINT64_MAX);
        if (at == UNLISTED)
            return false;
        ElementLink element = list->entries[at].element;
        size_t outer = tree_find_link(tree, element, IS_SCOPE);
        if (!outer && tree_is_open(tree, element))
            break;
        size_t block = outer + 1;
        while (outer && block < tree->depth && !(tree_at(tree, block)->classes & IS_SPECIAL))
            block++;
        if (!outer || block == tree->depth) {
            tree_close(tree, outer);
            remove_entry(list, at);
            break;
        }
        adopt(list, tree, outer, block);
    }
    return true;
}

void formatting_end_link(FormattingList *list, PageTree *tree) {
    size_t at = find_entry(list, TAG_A, UINT64_MAX);
    if (at == UNLISTED)
        return;
    ElementLink link = list->entries[at].element;
    (void)formatting_end(list, tree, TAG_A);
    at = find_element(list, link);
    if (at != UNLISTED)
        remove_entry(list, at);
    tree_remove(tree, tree_find_link(tree, link, 0));
}
