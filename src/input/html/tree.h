/* The part of a page's tree that parsing can still change: its open elements, each with its visible
 * text so far. An element that closes hands that text to its parent and is forgotten, so memory
 * follows the text and the depth, and not the number of elements.
 *
 * Calls return no failure. The first is kept, and later calls are safe but may do nothing. */
#ifndef DEDUP_INPUT_HTML_TREE_H
#define DEDUP_INPUT_HTML_TREE_H

#include "input/html/tags.h"

/* What an element is, apart from its place and contents. */
typedef struct {
    Tag tag; /* TAG_OTHER in SVG and MathML */
    unsigned classes;
    Slice name; /* needed only under TAG_OTHER */
} ElementType;

/* Stretches of the tree's bytes are linked into each element's text. Number 0 stands for none. */
typedef struct {
    uint32_t start, end, next;
} TextSpan;

typedef struct {
    uint32_t first, last;
} SpanList;

typedef struct {
    ElementType type;
    uint64_t serial; /* unique in the page; 0 once the element is off the stack */
    uint32_t parent; /* or the next free slot */
    uint32_t open_children;
    SpanList text;
} Element;

/* Names an element, even after it has closed. Zeroed, it names one that has. */
typedef struct {
    uint32_t slot;
    uint64_t serial;
} ElementLink;

typedef struct {
    Element *elements; /* by slot; the root is in slot 0 */
    size_t element_count, element_capacity;
    uint32_t *stack; /* the slots of the open elements, the root at level 0 */
    size_t depth, stack_capacity;
    TextSpan *spans;
    size_t span_count, span_capacity;
    uint32_t free_element, free_span;
    Buffer bytes;
    uint32_t open[TAG_COUNT]; /* how many of each are on the stack */
    uint64_t serial, steps_left;
    bool is_fostering; /* what would go straight into a table goes before it */
    bool has_failed;
    Failure *failure;
} PageTree;

/* Opens the root, which stands for both html and body. Call tree_free whatever this returns. */
bool tree_init(PageTree *tree, size_t page_size, Failure *failure);
void tree_free(PageTree *tree);

/* Closes every element, and appends the root's text to `text`, without empty lines. */
bool tree_finish(PageTree *tree, Buffer *text);

/* Counts the steps of a search, and fails the page once it has taken far too many for its size. */
void tree_spend(PageTree *tree, size_t steps);

static inline ElementType element_type_of(Tag tag) {
    return (ElementType){tag, tag_classes(tag), {"", 0}};
}

static inline const ElementType *tree_at(const PageTree *tree, size_t level) {
    return &tree->elements[tree->stack[level]].type;
}

static inline const ElementType *tree_current(const PageTree *tree) {
    return tree_at(tree, tree->depth - 1);
}

static inline ElementLink tree_link(const PageTree *tree, size_t level) {
    return (ElementLink){tree->stack[level], tree->elements[tree->stack[level]].serial};
}

static inline bool tree_is_open(const PageTree *tree, ElementLink link) {
    return link.serial && tree->elements[link.slot].serial == link.serial;
}

/* These return the level of the innermost open element that fits, or 0 if there is none inside the
 * innermost element that is in one of the classes of `scope`. */
size_t tree_find(PageTree *tree, Tag tag, unsigned scope);
size_t tree_find_class(PageTree *tree, unsigned classes, unsigned scope);
size_t tree_find_link(PageTree *tree, ElementLink link, unsigned scope);

void tree_add_text(PageTree *tree, Slice text);

/* Opens an element inside the current one. */
ElementLink tree_push(PageTree *tree, ElementType type);

/* Closes the element at this level and all inside it. The root stays: level 0 closes nothing. */
void tree_close(PageTree *tree, size_t level);

static inline void tree_pop(PageTree *tree) {
    tree_close(tree, tree->depth - 1);
}

/* Takes an element off the stack, while those inside it stay open and stay its children. */
void tree_remove(PageTree *tree, size_t level);

/* The move of the adoption agency algorithm. Closes the elements from level `outer` up to `block`,
 * and puts the block in their place, inside copies of those that `copied` names, outermost first.
 * The block's contents go into a copy of the element at `outer`, which is returned. The links in
 * `copied` are changed to name the copies. */
enum { MAX_COPIED = 3 };
ElementLink tree_adopt(PageTree *tree, size_t outer, size_t block, ElementLink *copied,
                       size_t count);

#endif
