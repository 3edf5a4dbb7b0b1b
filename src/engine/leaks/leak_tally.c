#include "engine/leaks/leak_tally.h"

#include "engine/job/notify.h"
#include "output/text_layout.h"

/* A record's set is its file, a member's is its archive, and that of a whole file is the argument
 * that it was reached from. */
static Slice set_name(const Job *job, const InputList *references, const TestItem *item) {
    if (item->has_file)
        return item_document(item).file;
    const InputEntry *entry = &references->entries[item->entry];
    return slice_of(entry->in_folder ? job->references.items[entry->argument].name
                                     : entry_title(entry));
}

/* Sets `number` to the set of that name, which is added if it is new. */
static bool find_set(LeakTally *tally, Table *by_name, Slice name, uint32_t *number,
                     Failure *failure) {
    uint64_t *known = table_claim(by_name, hash_bytes(name.data, name.size, 0), failure);
    if (!known || !RESERVE(tally->sets, tally->set_capacity, tally->set_count + 1, failure))
        return false;
    if (*known == TABLE_ABSENT) {
        *known = tally->set_count;
        tally->sets[tally->set_count++] = (TestSet){.name = name};
    }
    *number = (uint32_t)*known;
    return true;
}

bool leak_tally_init(LeakTally *tally, const Job *job, const InputList *references,
                     const ItemSet *items, Failure *failure) {
    if (!(tally->set_of = memory_new(items->count, sizeof(uint32_t), failure)) ||
        !(tally->documents_of = memory_zeroed(items->count, sizeof(uint32_t), failure)))
        return false;
    Table by_name = {0};
    uint32_t number = 0;
    bool ok = true;
    for (size_t i = 0; i < items->count; i++) {
        const TestItem *item = item_set_fetch(items, i);
        Slice name = set_name(job, references, item);
        if ((i == 0 || slice_compare(name, tally->sets[number].name) != 0) &&
            !(ok = find_set(tally, &by_name, name, &number, failure)))
            break;
        tally->set_of[i] = number;
        tally->sets[number].items++;
        tally->sets[number].searched += item->state == ITEM_SEARCHED;
    }
    table_free(&by_name);
    return ok;
}

void leak_tally_free(LeakTally *tally) {
    free(tally->sets);
    free(tally->set_of);
    free(tally->documents_of);
}

void leak_tally_add_leak(LeakTally *tally, uint32_t item) {
    uint32_t *documents = &tally->documents_of[item];
    tally->sets[tally->set_of[item]].leaked += *documents == 0;
    *documents += *documents < UINT32_MAX;
    tally->leaks++;
}

void leak_tally_add_document(LeakTally *tally, size_t bytes) {
    tally->documents++;
    tally->document_bytes += bytes;
}

static void note_set(Job *job, const TestSet *set) {
    uint64_t unsearched = set->items - set->searched;
    job_note(job, "%.*s: %s of %s leaked (%s)%s", (int)least(set->name.size, KIB), set->name.data,
             cell_count(set->leaked).text, cell_noun(set->items, "item").text,
             cell_percent((double)set->leaked / (double)set->items).text,
             unsearched ? cell_of("; %s not searched for", cell_count(unsearched).text).text : "");
}

static void write_sets(JsonWriter *json, const void *context) {
    const LeakTally *tally = context;
    test_sets_write_json(json, NULL, tally->sets, tally->set_count);
}

bool leak_tally_record(const LeakTally *tally, Job *job, Failure *failure) {
    uint64_t leaked = 0;
    for (size_t i = 0; i < tally->set_count; i++) {
        leaked += tally->sets[i].leaked;
        note_set(job, &tally->sets[i]);
    }
    job_count(job, "leaks", tally->leaks);
    job_count(job, "leaked_items", leaked);
    job_count(job, "duplicates", tally->documents);
    job_count(job, "duplicate_bytes", tally->document_bytes);
    return job_list(job, "test_sets", write_sets, tally, failure);
}
