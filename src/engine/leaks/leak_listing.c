#include "engine/leaks/leak_listing.h"

#include "engine/steps/write.h"

ExcerptSizes leak_listing_sizes(const LeakListing *listing) {
    const RowWriter *writer = &listing->results->writer;
    if (leak_listing_is_page(listing))
        return LEAK_EXAMPLE_SIZES;
    return (ExcerptSizes){.passage =
                              writer->sink && writer->format == FORMAT_TEXT ? LEAK_QUOTE_BYTES : 0};
}

static dedup_document public_view(const InputDocument *document, uint64_t position, bool is_item) {
    Label label = {.id = document->id, .file = document->file, .line = document->line};
    return describe_label(&label, position, is_item);
}

static RowDocument row_view(const InputDocument *document) {
    return (RowDocument){.id = document->id, .file = document->file, .line = document->line};
}

static bool list_leak(LeakListing *listing, const LeakingDocument *leaking, size_t which,
                      Failure *failure) {
    const Leak *leak = &leaking->leaks[which];
    const LeakExcerpt *excerpt = &leaking->excerpts[which];
    InputDocument item = item_document(listing->items->items[leak->item]);
    dedup_document a = public_view(&item, leak->item, true);
    dedup_document b = public_view(&leaking->document, leaking->position, false);
    dedup_leak details = {score_value(leak->coverage), leak->longest_run, leak->start, leak->end,
                          listing->tally.set_of[leak->item]};
    dedup_match match = {
        .a = &a, .b = &b, .jaccard = (double)NAN, .leak = &details, .containment = (double)NAN};
    RowWriter *writer = &listing->results->writer;
    if (!results_call_back(listing->results, &match, failure))
        return false;
    if (!writer->sink)
        return true;
    LeakRow row = {row_view(&leaking->document),
                   row_view(&item),
                   leak->coverage,
                   leak->longest_run,
                   leak->start,
                   leak->end,
                   excerpt->passage,
                   excerpt->is_cut};
    if (leak_listing_is_page(listing))
        return leak_examples_offer(&listing->examples, &listing->tally, leak->item, &row, excerpt,
                                   failure);
    leak_rows_write(writer, &row);
    return sink_check(writer->sink, failure);
}

static bool covers_more(Score a, Score b) {
    return (uint64_t)a.shared * b.total > (uint64_t)b.shared * a.total;
}

bool leak_listing_take(void *context, const LeakingDocument *leaking, Failure *failure) {
    LeakListing *listing = context;
    leak_tally_add_document(&listing->tally, leaking->document.text.size);
    size_t best = 0;
    for (size_t i = 0; i < leaking->count; i++) {
        leak_tally_add_leak(&listing->tally, leaking->leaks[i].item);
        if (covers_more(leaking->leaks[i].coverage, leaking->leaks[best].coverage))
            best = i;
        if (!listing->lists_best_only && !list_leak(listing, leaking, i, failure))
            return false;
    }
    return !listing->lists_best_only || list_leak(listing, leaking, best, failure);
}

static bool write_page(LeakListing *listing, const Config *config, uint64_t documents,
                       Failure *failure) {
    const LeakTally *tally = &listing->tally;
    LeakExamples *examples = &listing->examples;
    Plan plan = leak_text_plan(&config->plan);
    InputOptions options = config->input;
    options.warn = NULL; /* the search gave the warnings */
    LeakText text = {&plan, sketchers_new(&plan, &options, 1, failure), .kernel = config->kernel};
    bool ok =
        text.sketchers && leak_examples_complete(examples, tally, listing->items, &text, failure);
    leak_text_free(&text);
    sketchers_free(text.sketchers);
    if (ok)
        leak_page_write(listing->results->writer.sink,
                        &(LeakPage){documents, tally->documents, tally->leaks,
                                    ratio_value(config->plan.threshold), plan.ngram, tally->sets,
                                    tally->set_count, examples->items, examples->count});
    return ok;
}

bool leak_listing_end(LeakListing *listing, const Config *config, uint64_t documents,
                      Failure *failure) {
    if (leak_listing_is_page(listing))
        return write_page(listing, config, documents, failure);
    if (listing->results->writer.sink)
        leak_rows_end(&listing->results->writer);
    return true;
}

void leak_listing_free(LeakListing *listing) {
    leak_examples_free(&listing->examples);
    leak_tally_free(&listing->tally);
}
