/* Reads the references as test items, indexes them, and says which cannot be searched for. */
#ifndef DEDUP_ENGINE_LEAKS_TEST_ITEMS_H
#define DEDUP_ENGINE_LEAKS_TEST_ITEMS_H

#include "engine/config.h"
#include "overlap/item_index.h"

/* A zeroed TestItems may be freed. It must not move once it is loaded. */
typedef struct {
    ItemSet set;
    ItemIndex index;
    uint64_t counts[ITEM_STATE_COUNT];
} TestItems;

/* Fails if the job has no references, or one that is a stored index. */
bool test_items_check_references(const Job *job, Failure *failure);

/* Fails if they hold no text, or if --memory is too low for them, and then names what would do.
 * `keeps_text` is for the HTML page. */
bool test_items_load(TestItems *items, const Config *config, InputList *references, bool keeps_text,
                     Failure *failure);
void test_items_free(TestItems *items);

#endif
