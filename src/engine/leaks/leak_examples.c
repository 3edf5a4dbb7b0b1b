#include "engine/leaks/leak_examples.h"

#include "base/utf8.h"

enum { MOST_EXAMPLES = 1000, FEWEST_PER_SET = 3 };

/* The share of LEAK_EXAMPLES_BYTES that the documents' text may take. The rest is for marks. */
enum { TEXT_SHARE = 2 };

typedef struct ExampleSource {
    uint32_t item;
    char *bytes; /* of the example's slices of the document */
} ExampleSource;

/* Points the slices at one new copy of them all, and returns it. */
static char *copy_slices(Slice *const *slices, size_t count, size_t size, Failure *failure) {
    char *bytes = memory_new(size, 1, failure), *to = bytes;
    for (size_t i = 0; bytes && i < count; i++) {
        if (!slices[i]->data)
            continue;
        slices[i]->data = memcpy(to, slices[i]->data, slices[i]->size);
        to += slices[i]->size;
    }
    return bytes;
}

/* The test sets have equal shares of the page. */
static bool has_room_for(const LeakExamples *examples, const LeakTally *tally, uint32_t set) {
    size_t share = greatest(FEWEST_PER_SET, MOST_EXAMPLES / tally->set_count);
    return examples->count < MOST_EXAMPLES && tally->sets[set].leaked <= share;
}

bool leak_examples_offer(LeakExamples *examples, const LeakTally *tally, uint32_t item,
                         const LeakRow *row, const LeakExcerpt *excerpt, Failure *failure) {
    if (tally->documents_of[item] > 1 || !has_room_for(examples, tally, tally->set_of[item]))
        return true;
    LeakExample example = {*row, excerpt->before, excerpt->after, .test_set = tally->set_of[item]};
    Slice *const slices[] = {&example.row.document.id, &example.row.document.file,
                             &example.row.passage, &example.before, &example.after};
    size_t size = 0, count = examples->count;
    for (size_t i = 0; i < COUNT_OF(slices); i++)
        size += slices[i]->size;
    if (examples->bytes + size > LEAK_EXAMPLES_BYTES / TEXT_SHARE)
        return true;
    if (!RESERVE(examples->items, examples->capacity, count + 1, failure) ||
        !RESERVE(examples->sources, examples->source_capacity, count + 1, failure))
        return false;
    char *bytes = copy_slices(slices, COUNT_OF(slices), size, failure);
    if (!bytes)
        return false;
    examples->items[count] = example;
    examples->sources[examples->count++] = (ExampleSource){item, bytes};
    examples->bytes += size;
    return true;
}

bool leak_examples_complete(LeakExamples *examples, const LeakTally *tally, const ItemSet *items,
                            LeakText *text, Failure *failure) {
    for (size_t i = 0; i < examples->count; i++) {
        LeakExample *example = &examples->items[i];
        uint32_t number = examples->sources[i].item;
        InputDocument item = item_document(items->items[number]), shown = item;
        InputDocument passage = {.text = example->row.passage, .id = example->row.document.id};
        shown.text.size =
            utf8_next_start(item.text.data, item.text.size, LEAK_EXAMPLE_SIZES.passage);
        example->item_text = shown.text;
        example->is_item_cut = shown.text.size < item.text.size;
        example->documents = tally->documents_of[number];
        if (!leak_text_mark(text, &passage, &item, &example->passage_marks, failure) ||
            !leak_text_mark(text, &shown, &passage, &example->item_marks, failure))
            return false;
    }
    return true;
}

void leak_examples_free(LeakExamples *examples) {
    for (size_t i = 0; i < examples->count; i++) {
        free(examples->items[i].passage_marks.items);
        free(examples->items[i].item_marks.items);
        free(examples->sources[i].bytes);
    }
    free(examples->items);
    free(examples->sources);
}
