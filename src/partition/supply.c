#include "partition/supply.h"

#include "ingest/pipeline.h"
#include "ingest/sketcher.h"

typedef struct {
    const SetSupply *supply;
    SetReader *readers; /* one for each thread */
    Sketchers *sketchers;
    uint64_t *places; /* as in InputDocument, for each of the numbers; 0 if its set is stored */
    bool *has_arrived;

    /* The list being read again, and those of the places and numbers that it supplies. */
    InputList *list;
    const uint64_t *list_places;
    size_t *list_items, list_count;
} Supplying;

/* Supplies the wanted sets that a block has, or else notes where to read their documents. */
static bool supply_block(void *context, size_t index, unsigned thread, Failure *failure) {
    const Supplying *supplying = context;
    const SetSupply *supply = supplying->supply;
    const Block *block = &supply->corpus->blocks[index];
    for (size_t i = lower_bound(supply->numbers, supply->count, block->first);
         i < supply->count && supply->numbers[i] < block->first + block->count; i++) {
        Document document;
        if (!corpus_document(supply->corpus, supply->numbers[i], &document, failure))
            return false;
        supplying->places[i] =
            block->lacks_sets ? input_place(document.record.entry, document.record.set_at) : 0;
        if (block->lacks_sets)
            continue;
        const uint64_t *set = read_set(&supplying->readers[thread], &document, failure);
        if (!set || !supply->take(supply->context, thread, &document, set, failure))
            return false;
    }
    return true;
}

static bool fail_changed(const Supplying *supplying, uint64_t place, Failure *failure) {
    return fail(
        failure, FAILURE_INPUT,
        "%s: changed between its first and second reading; run again once nothing writes to it",
        supplying->list->entries[input_place_entry(place)].path);
}

static bool supply_batch(void *context, const ParsedBatch *batch, Failure *failure) {
    const Supplying *supplying = context;
    const SetSupply *supply = supplying->supply;
    size_t at = 0;
    for (size_t i = 0; i < batch->parsed.count; i++, at++) {
        const InputDocument *input = &batch->parsed.documents[i];
        if (at == supplying->list_count || supplying->list_places[at] != input->place)
            at = lower_bound(supplying->list_places, supplying->list_count, input->place);
        size_t item = supplying->list_items[at];
        Document document;
        Shingles shingles;
        if (!corpus_document(supply->corpus, supply->numbers[item], &document, failure) ||
            !sketch_shingles(supplying->sketchers, batch->thread, input, &shingles, failure))
            return false;
        if (shingles.count != document.record.size ||
            set_fingerprint(shingles.hashes, shingles.count) != document.record.fingerprint)
            return fail_changed(supplying, input->place, failure);
        supplying->has_arrived[item] = true;
        if (!supply->take(supply->context, batch->thread, &document, shingles.hashes, failure))
            return false;
    }
    return true;
}

/* Reads a list again for those of the numbers from `first` up to `end` that have a place. */
static bool supply_list(Supplying *supplying, InputRole role, size_t first, size_t end,
                        Failure *failure) {
    const SetSupply *supply = supplying->supply;
    uint64_t *places = supplying->places + first;
    size_t count = 0;
    for (size_t item = first; item < end; item++) {
        places[count] = supplying->places[item];
        supplying->list_items[count] = item;
        count += places[count] != 0;
    }
    if (count == 0)
        return true;
    supplying->list = role == ROLE_REFERENCE ? supply->source.references : supply->source.inputs;
    supplying->list_places = places;
    supplying->list_count = count;
    InputOptions options = input_options_for(supply->source.options, role);
    input_options_select(&options, places, count);
    size_t entry = input_place_entry(places[0]);
    Pipeline pipeline = {supplying->list,
                         entry,
                         input_place_entry(places[count - 1]) + 1 - entry,
                         &options,
                         supply->threads.count,
                         supply_batch,
                         .context = supplying};
    if (!pipeline_run(&pipeline, failure))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!supplying->has_arrived[supplying->list_items[i]])
            return fail_changed(supplying, places[i], failure);
    return true;
}

bool supply_sets(const SetSupply *supply, Failure *failure) {
    const CorpusSource *source = &supply->source;
    const Threads threads = supply->threads;
    size_t references = lower_bound(supply->numbers, supply->count, supply->corpus->references);
    Supplying supplying = {.supply = supply};
    bool ok =
        (supplying.readers = memory_zeroed(threads.count, sizeof(SetReader), failure)) &&
        (supplying.sketchers =
             sketchers_new(source->plan, source->options, threads.count, failure)) &&
        (supplying.places = memory_new(supply->count, sizeof(uint64_t), failure)) &&
        (supplying.list_items = memory_new(supply->count, sizeof(size_t), failure)) &&
        (supplying.has_arrived = memory_zeroed(supply->count, sizeof(bool), failure)) &&
        threads_for(threads, supply->corpus->block_count, supply_block, &supplying, failure) &&
        supply_list(&supplying, ROLE_REFERENCE, 0, references, failure) &&
        supply_list(&supplying, ROLE_INPUT, references, supply->count, failure);
    for (unsigned thread = 0; supplying.readers && thread < threads.count; thread++)
        buffer_free(&supplying.readers[thread].bytes);
    free(supplying.readers);
    sketchers_free(supplying.sketchers);
    free(supplying.places);
    free(supplying.list_items);
    free(supplying.has_arrived);
    return ok;
}
