#include "cluster/input_totals.h"

static bool count_by_entry(const Corpus *corpus, size_t entries, size_t *counts, Failure *failure) {
    Buffer scratch = {0};
    const Record *records = NULL;
    bool ok = true;
    for (size_t i = 0; ok && i < corpus->block_count; i++) {
        const Block *block = &corpus->blocks[i];
        if (block->order.is_reference)
            continue;
        records = extent_read(&block->sections[SECTION_RECORDS], 0, block->count * sizeof *records,
                              &scratch, failure);
        ok = records != NULL;
        /* Entries only rise, so most blocks are settled by their two ends. */
        if (ok && !block->is_untrusted && records[0].entry == records[block->count - 1].entry) {
            counts[records[0].entry] += block->count;
            continue;
        }
        for (size_t j = 0; ok && j < block->count; j++) {
            if (records[j].entry < entries)
                counts[records[j].entry]++;
            else
                ok = fail(failure, FAILURE_INPUT,
                          "a stored sketch names an input that is not there");
        }
    }
    buffer_free(&scratch);
    return ok;
}

static const char *name_of(const char *path) {
    if (!path)
        return "documents in memory";
    return strcmp(path, "-") == 0 ? "standard input" : path;
}

bool origins_find(const Corpus *corpus, const InputList *list, const InputArgument *arguments,
                  Origins *origins, Failure *failure) {

    *origins = (Origins){.of_entry = memory_zeroed(list->count, sizeof(size_t), failure)};
    /* Until it is filled in, of_entry counts documents. */
    if (!origins->of_entry || !count_by_entry(corpus, list->count, origins->of_entry, failure))
        return false;
    size_t capacity = 0;
    size_t pool = 0;
    size_t pooled_argument = SIZE_MAX;
    for (size_t i = 0; i < list->count; i++) {
        const InputEntry *entry = &list->entries[i];
        uint64_t documents = origins->of_entry[i];
        bool is_pooled = entry->in_folder && documents <= 1;
        if (documents > 0 && (!is_pooled || entry->argument != pooled_argument)) {
            if (!RESERVE(origins->items, capacity, origins->count + 1, failure))
                return false;
            if (is_pooled) {
                pool = origins->count;
                pooled_argument = entry->argument;
            }
            origins->items[origins->count++] =
                (Origin){name_of(is_pooled ? arguments[entry->argument].name : entry->path), 0};
        }
        if (documents > 0) {
            origins->of_entry[i] = is_pooled ? pool : origins->count - 1;
            origins->items[origins->of_entry[i]].documents += documents;
        }
    }
    return true;
}

void origins_free(Origins *origins) {
    free(origins->items);
    free(origins->of_entry);
    *origins = (Origins){0};
}
