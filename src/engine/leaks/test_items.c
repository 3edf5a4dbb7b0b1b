#include "engine/leaks/test_items.h"

#include "engine/leaks/leak_examples.h"
#include "engine/references.h"
#include "engine/side_inputs.h"
#include "output/text_layout.h"
#include "overlap/item_common.h"

/* What the tally keeps of each item: its test set, and the documents that leak it. */
enum { TALLY_BYTES_PER_ITEM = 2 * sizeof(uint32_t) };

typedef struct {
    LeakText text;
    ItemDraft draft;
    ItemBlock block;
    char apart[64]; /* from the next thread's, in the cache */
} ItemReader;

typedef struct {
    const Config *config;
    ItemRules rules;
    ItemReader *readers; /* one for each thread */
    ItemSet *set;

    /* Items that do not fit are only counted, so that the error can name the memory for all. */
    atomic_bool is_full;
    ItemTotals totals;
    InputCounts counts;
} ItemLoading;

bool test_items_check_references(const Job *job, Failure *failure) {
    if (job->references.count == 0)
        return fail(failure, FAILURE_USAGE,
                    "there are no test items to search for; name them with --against");
    for (size_t i = 0; i < job->references.count; i++)
        if (reference_is_index(&job->references.items[i]))
            return fail(failure, FAILURE_USAGE,
                        "--against %s: an index does not keep the order of words, which a search "
                        "for leaks needs; give the files of test items",
                        job->references.items[i].name);
    return true;
}

/* ---- Reading ---- */

static uint64_t bytes_needed(const ItemLoading *loading) {
    return item_index_bytes(&loading->totals) + loading->totals.items * TALLY_BYTES_PER_ITEM +
           (loading->rules.keeps_text ? LEAK_EXAMPLES_BYTES : 0);
}

static bool read_items(void *context, const ParsedBatch *batch, Failure *failure) {
    ItemLoading *loading = context;
    ItemReader *reader = &loading->readers[batch->thread];
    free((void *)reader->block.items); /* of a batch that was never committed */
    reader->block = (ItemBlock){.run = batch->run, .number = batch->number};
    return item_draft_fill(&reader->draft, &reader->text, loading->rules, &batch->parsed,
                           failure) &&
           (atomic_load(&loading->is_full) ||
            item_block_make(&reader->block, &reader->draft, failure));
}

static bool add_items(void *context, const ParsedBatch *batch, Failure *failure) {
    ItemLoading *loading = context;
    const Config *config = loading->config;
    ItemReader *reader = &loading->readers[batch->thread];
    item_totals_add(&loading->totals, &reader->draft.totals);
    input_counts_add(&loading->counts, &batch->parsed.counts);
    job_progress(config->job, &(dedup_progress){"reading", loading->totals.items,
                                                loading->counts.bytes, batch->fraction});
    if (bytes_needed(loading) <= budget_items(&config->budget))
        return item_set_add(loading->set, &reader->block, &reader->draft.totals, failure);
    atomic_store(&loading->is_full, true);
    item_set_free(loading->set);
    return true;
}

static bool read_all(ItemLoading *loading, InputList *list, Failure *failure) {
    const Config *config = loading->config;
    unsigned threads = config->threads.count;
    InputOptions options = input_options_for(&config->input, ROLE_REFERENCE);
    Plan plan = item_plan(&config->plan);
    Sketchers *sketchers = sketchers_new(&plan, &options, threads, failure);
    ItemReader *readers = sketchers ? memory_zeroed(threads, sizeof *readers, failure) : NULL;
    for (unsigned i = 0; readers && i < threads; i++)
        readers[i].text = (LeakText){&plan, sketchers, i, .kernel = config->kernel};
    loading->readers = readers;
    Pipeline pipeline = {list, .threads = threads, .process = read_items, .commit = add_items,
                         .context = loading};
    bool ok = readers &&
              side_inputs_read(config, ROLE_REFERENCE, &config->job->references, pipeline, failure);
    for (unsigned i = 0; readers && i < threads; i++) {
        leak_text_free(&readers[i].text);
        buffer_free(&readers[i].draft.records);
        free((void *)readers[i].block.items);
    }
    free(readers);
    sketchers_free(sketchers);
    return ok;
}

/* ---- What the user is told ---- */

static const char *reference_name(const Job *job, size_t argument) {
    const char *name = job->references.items[argument].name;
    return name ? name : "a source";
}

/* A corpus must never pass for clean because there was nothing to search for. */
static bool check_reading(const ItemLoading *loading, Failure *failure) {
    const Config *config = loading->config;
    Job *job = config->job;
    if (loading->totals.items == 0)
        return fail(failure, FAILURE_INPUT,
                    "--against %s: the test set is empty, so there is nothing to search for",
                    reference_name(job, 0));
    if (!atomic_load(&loading->is_full))
        return true;
    return fail(failure, FAILURE_MEMORY,
                "%" PRIu64 "M of memory is too little for %s; the least that works is --memory "
                "%" PRIu64 "M, or else give --against a part of them at a time",
                config->budget.total / MIB, cell_noun(loading->totals.items, "test item").text,
                budget_megabytes_for_items(job_threads(job).count, bytes_needed(loading)));
}

static void warn_of_state(const Config *config, const TestItems *items, ItemState state,
                          const TestItem *example) {
    _Static_assert(MOST_ITEMS_SHARING == 50, "the warning spells it out");
    static const char *const advice[ITEM_STATE_COUNT] = {
        [ITEM_BLANK] = "--against-text-field names the field that holds an item's text",
        [ITEM_FEW_WORDS] = "a lower --min-words takes them in, and finds more by chance",
        [ITEM_FEW_TOKENS] = "a lower --ngram takes them in, and finds more by chance",
        [ITEM_COMMON] = "over 50 items have each shingle, so drop copies with dedup filter -t 1"};
    const Cell reasons[ITEM_STATE_COUNT] = {
        [ITEM_BLANK] = cell_of("no text"),
        [ITEM_FEW_WORDS] = cell_of("under %s", cell_noun(config->plan.min_words, "word").text),
        [ITEM_FEW_TOKENS] = cell_of("under %s", cell_noun(config->plan.ngram, "token").text),
        [ITEM_COMMON] = cell_of("no part of their own")};
    Slice id = item_document(example).id;
    job_warn(config->job, "not searched for: %s of %s, with %s, such as %.*s; %s",
             cell_count(items->counts[state]).text, cell_noun(items->set.count, "test item").text,
             reasons[state].text, (int)least(id.size, 200), id.data, advice[state]);
}

static bool count_states(TestItems *items, const Config *config, Failure *failure) {
    const TestItem *examples[ITEM_STATE_COUNT] = {0};
    for (size_t i = 0; i < items->set.count; i++) {
        const TestItem *item = item_set_fetch(&items->set, i);
        if (items->counts[item->state]++ == 0)
            examples[item->state] = item;
    }
    if (items->counts[ITEM_BLANK] == items->set.count)
        return fail(failure, FAILURE_INPUT,
                    "--against %s: no test item has any text, so there is nothing to search for; "
                    "--against-text-field names the field that holds it",
                    reference_name(config->job, 0));
    for (ItemState state = ITEM_BLANK; state < ITEM_STATE_COUNT; state++)
        if (examples[state])
            warn_of_state(config, items, state, examples[state]);
    if (items->counts[ITEM_SEARCHED] == 0)
        job_warn(config->job, "no test item is searched for, so no leak can be found");
    return true;
}

bool test_items_load(TestItems *items, const Config *config, InputList *references, bool keeps_text,
                     Failure *failure) {
    double start = clock_seconds();
    Job *job = config->job;
    const Plan *plan = &config->plan;
    ItemLoading loading = {
        config, {plan->threshold, plan->min_words, keeps_text}, .set = &items->set};
    items->index = (ItemIndex){&items->set, plan->ngram, .threshold = plan->threshold};
    bool ok = read_all(&loading, references, failure) && check_reading(&loading, failure) &&
              item_set_number(&items->set, failure);
    job_time(job, "items", start);
    if (!ok)
        return false;
    compressor_pool_lend(job->compressors,
                         budget_items_from_output(&config->budget, bytes_needed(&loading)));
    start = clock_seconds();
    ok = item_index_build(&items->index, config->threads, failure) &&
         count_states(items, config, failure);
    job_time(job, "index", start);
    return ok;
}

void test_items_free(TestItems *items) {
    item_index_free(&items->index);
    item_set_free(&items->set);
}
