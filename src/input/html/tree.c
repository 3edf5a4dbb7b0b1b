#include "input/html/tree.h"

#include "input/byte_search.h"
#include "input/input.h"

/* Real pages take about one step for every ten bytes. */
enum { FREE_STEPS = 100 * 1000 * 1000, STEPS_PER_BYTE = 32 };

static bool check(PageTree *tree, bool ok) {
    tree->has_failed |= !ok;
    return ok;
}

static bool refuse(PageTree *tree, const char *cause) {
    if (!tree->has_failed)
        failure_set(tree->failure, FAILURE_INPUT, "%s", cause);
    return check(tree, false);
}

bool tree_init(PageTree *tree, size_t page_size, Failure *failure) {
    *tree = (PageTree){.element_count = 1,
                       .depth = 1,
                       .span_count = 1,
                       .serial = 1,
                       .steps_left = FREE_STEPS + (uint64_t)page_size * STEPS_PER_BYTE,
                       .failure = failure};
    enum { USUAL_COUNT = 64 };
    if (!RESERVE(tree->elements, tree->element_capacity, USUAL_COUNT, failure) ||
        !RESERVE(tree->stack, tree->stack_capacity, USUAL_COUNT, failure))
        return false;
    tree->elements[0] = (Element){element_type_of(TAG_HTML), .serial = tree->serial};
    tree->stack[0] = 0;
    return true;
}

void tree_free(PageTree *tree) {
    free(tree->elements);
    free(tree->stack);
    free(tree->spans);
    buffer_free(&tree->bytes);
}

/* ---- Searches ---- */

void tree_spend(PageTree *tree, size_t steps) {
    if (steps > tree->steps_left)
        (void)refuse(tree, "elements are nested too deep for so many tags, and would take too long "
                           "to read; close them, or read the markup with --input-format text");
    tree->steps_left -= least(steps, tree->steps_left);
}

/* Looks for an element with that tag, in those classes, or in that slot. */
static size_t search(PageTree *tree, Tag tag, unsigned classes, uint32_t slot, unsigned scope) {
    size_t level = tree->depth - 1;
    bool is_found = false;
    for (; level; level--) {
        const ElementType *type = tree_at(tree, level);
        is_found = type->tag == tag || type->classes & classes || tree->stack[level] == slot;
        if (is_found || type->classes & scope)
            break;
    }
    tree_spend(tree, tree->depth - level);
    return is_found ? level : 0;
}

size_t tree_find(PageTree *tree, Tag tag, unsigned scope) {
    return tree->open[tag] ? search(tree, tag, 0, 0, scope) : 0;
}

size_t tree_find_class(PageTree *tree, unsigned classes, unsigned scope) {
    return search(tree, TAG_COUNT, classes, 0, scope);
}

size_t tree_find_link(PageTree *tree, ElementLink link, unsigned scope) {
    return tree_is_open(tree, link) ? search(tree, TAG_COUNT, 0, link.slot, scope) : 0;
}

/* ---- Text ---- */

/* Moves the spans of `tail` to the end of `list`. Two that touch become one. */
static void join_spans(PageTree *tree, SpanList *list, SpanList tail) {
    if (!tail.first)
        return;
    if (!list->first) {
        *list = tail;
        return;
    }
    TextSpan *last = &tree->spans[list->last];
    TextSpan *next = &tree->spans[tail.first];
    if (last->end != next->start) {
        last->next = tail.first;
        list->last = tail.last;
        return;
    }
    *last = (TextSpan){last->start, next->end, next->next};
    list->last = tail.first == tail.last ? list->last : tail.last;
    next->next = tree->free_span;
    tree->free_span = tail.first;
}

static void drop_spans(PageTree *tree, SpanList list) {
    if (!list.first)
        return;
    if (tree->spans[list.last].end == tree->bytes.size)
        tree->bytes.size = tree->spans[list.last].start;
    tree->spans[list.last].next = tree->free_span;
    tree->free_span = list.first;
}

static void add_text_to(PageTree *tree, uint32_t slot, Slice text) {
    Element *element = &tree->elements[slot];
    size_t start = tree->bytes.size;
    /* A block can be moved out of an unseen element, but text cannot. */
    if (tree->has_failed || text.size == 0 || element->type.classes & IS_UNSEEN)
        return;
    if (start + text.size > UINT32_MAX) {
        (void)refuse(tree, "the page has over 4 GiB of text; split it");
        return;
    }
    if (!check(tree,
               buffer_append(&tree->bytes, text.data, text.size, tree->failure) &&
                   RESERVE(tree->spans, tree->span_capacity, tree->span_count + 1, tree->failure)))
        return;
    uint32_t span = tree->free_span ? tree->free_span : (uint32_t)tree->span_count++;
    tree->free_span = tree->free_span ? tree->spans[span].next : 0;
    tree->spans[span] = (TextSpan){(uint32_t)start, (uint32_t)tree->bytes.size, 0};
    join_spans(tree, &element->text, (SpanList){span, span});
}

/* Marks the start or end of an element that separates words. */
static void add_break(PageTree *tree, uint32_t slot) {
    const Element *element = &tree->elements[slot];
    uint32_t last = element->text.last;
    if (!(element->type.classes & IS_INLINE) &&
        !(last && tree->bytes.data[tree->spans[last].end - 1] == '\n'))
        add_text_to(tree, slot, slice_of("\n"));
}

/* Returns the slot of the parent of what is added to the element at this level. A table is not in
 * its parent's text until it closes, so what is added to that parent meanwhile comes before it. */
static uint32_t parent_for(PageTree *tree, size_t level) {
    const ElementType *target = tree_at(tree, level);
    if (!tree->is_fostering ||
        !(target->tag == TAG_TABLE || target->classes & (IS_SECTION | IS_ROW)))
        return tree->stack[level];
    while (level && tree_at(tree, level)->tag != TAG_TABLE)
        level--;
    return tree->elements[tree->stack[level]].parent;
}

void tree_add_text(PageTree *tree, Slice text) {
    add_text_to(tree, parent_for(tree, tree->depth - 1), text);
}

/* ---- Elements ---- */

/* Makes room for this many more elements. */
static bool reserve(PageTree *tree, size_t count) {
    return !tree->has_failed && check(tree, RESERVE(tree->elements, tree->element_capacity,
                                                    tree->element_count + count, tree->failure) &&
                                                RESERVE(tree->stack, tree->stack_capacity,
                                                        tree->depth + count, tree->failure));
}

/* Makes an element in reserved room. The caller puts its slot on the stack. */
static ElementLink create(PageTree *tree, ElementType type, uint32_t parent) {
    uint32_t slot = tree->free_element ? tree->free_element : (uint32_t)tree->element_count++;
    tree->free_element = tree->free_element ? tree->elements[slot].parent : 0;
    tree->elements[slot] = (Element){type, ++tree->serial, parent, 0, {0, 0}};
    tree->elements[parent].open_children++;
    tree->open[type.tag]++;
    add_break(tree, slot);
    return (ElementLink){slot, tree->serial};
}

/* Hands the text of an element that is off the stack to its parent, once its children are closed.
 */
static void settle(PageTree *tree, uint32_t slot) {
    while (!tree->elements[slot].serial && !tree->elements[slot].open_children) {
        add_break(tree, slot);
        Element *element = &tree->elements[slot];
        uint32_t parent = element->parent;
        if (tree->elements[parent].type.classes & IS_UNSEEN)
            drop_spans(tree, element->text);
        else
            join_spans(tree, &tree->elements[parent].text, element->text);
        tree->elements[parent].open_children--;
        element->parent = tree->free_element;
        tree->free_element = slot;
        slot = parent;
    }
}

static void leave_stack(PageTree *tree, uint32_t slot) {
    tree->open[tree->elements[slot].type.tag]--;
    tree->elements[slot].serial = 0;
    settle(tree, slot);
}

ElementLink tree_push(PageTree *tree, ElementType type) {
    if (tree->depth > INPUT_MAX_HTML_DEPTH)
        (void)refuse(tree, "elements are nested over the limit of 10,000 deep");
    if (!reserve(tree, 1))
        return (ElementLink){0};
    ElementLink link = create(tree, type, parent_for(tree, tree->depth - 1));
    tree->stack[tree->depth++] = link.slot;
    return link;
}

void tree_close(PageTree *tree, size_t level) {
    while (level && tree->depth > level)
        leave_stack(tree, tree->stack[--tree->depth]);
}

/* Moves the stack's slots from level `from` on to level `to`. */
static void shift_stack(PageTree *tree, size_t from, size_t to) {
    tree_spend(tree, (tree->depth - from) / 8);
    memmove(tree->stack + to, tree->stack + from, (tree->depth - from) * sizeof *tree->stack);
    tree->depth = tree->depth - from + to;
}

void tree_remove(PageTree *tree, size_t level) {
    if (!level)
        return;
    leave_stack(tree, tree->stack[level]);
    shift_stack(tree, level + 1, level);
}

/* Moves all that the element at this level holds into a new child of it, and returns that. */
static ElementLink wrap_contents(PageTree *tree, size_t level, ElementType type) {
    uint32_t holder = tree->stack[level];
    ElementLink wrapper = create(tree, type, holder);
    Element *elements = tree->elements;
    uint32_t child = level + 1 < tree->depth ? tree->stack[level + 1] : 0;
    for (; child && elements[child].parent != holder; child = elements[child].parent)
        tree_spend(tree, 1);
    if (child) {
        elements[child].parent = wrapper.slot;
        elements[wrapper.slot].open_children++;
        elements[holder].open_children--;
    }
    if (type.classes & IS_UNSEEN) {
        drop_spans(tree, elements[holder].text);
        elements[holder].text = (SpanList){0};
        add_break(tree, holder);
    }
    /* Text that stays visible is in the right order where it is. */
    return wrapper;
}

ElementLink tree_adopt(PageTree *tree, size_t outer, size_t block, ElementLink *copied,
                       size_t count) {
    if (!reserve(tree, MAX_COPIED + 1))
        return (ElementLink){0};
    ElementType types[MAX_COPIED];
    for (size_t i = 0; i < count; i++)
        types[i] = tree->elements[copied[i].slot].type;
    ElementLink wrapper = wrap_contents(tree, block, *tree_at(tree, outer));

    uint32_t moved = tree->stack[block];
    uint32_t parent = tree->elements[moved].parent;
    tree->elements[parent].open_children--;
    settle(tree, parent);
    for (size_t level = block - 1; level >= outer; level--)
        leave_stack(tree, tree->stack[level]);

    parent = parent_for(tree, outer - 1);
    size_t level = outer;
    for (size_t i = 0; i < count; i++) {
        copied[i] = create(tree, types[i], parent);
        parent = tree->stack[level++] = copied[i].slot;
    }
    tree->elements[moved].parent = parent;
    tree->elements[parent].open_children++;
    tree->stack[level++] = moved;
    tree->stack[level++] = wrapper.slot;
    shift_stack(tree, block + 1, level);
    return wrapper;
}

/* ---- The result ---- */

/* Appends in reserved room, less the line feeds that would start the text or leave a line empty. */
static void append_lines(Buffer *text, size_t start, Slice rest) {
    while (rest.size) {
        const char *feed = memchr(rest.data, '\n', rest.size);
        size_t size = feed ? (size_t)(feed + 1 - rest.data) : rest.size;
        if (feed != rest.data || (text->size > start && text->data[text->size - 1] != '\n')) {
            memcpy(text->data + text->size, rest.data, size);
            text->size += size;
        }
        rest = slice_after(rest, size);
    }
}

bool tree_finish(PageTree *tree, Buffer *text) {
    tree_close(tree, 1);
    if (tree->has_failed || !buffer_reserve(text, tree->bytes.size, tree->failure))
        return false;
    const Element *root = &tree->elements[0];
    size_t start = text->size;
    for (uint32_t at = root->type.classes & IS_UNSEEN ? 0 : root->text.first; at;) {
        const TextSpan *span = &tree->spans[at];
        append_lines(text, start, (Slice){tree->bytes.data + span->start, span->end - span->start});
        at = span->next;
    }
    return true;
}
