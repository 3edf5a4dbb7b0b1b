#include "python/results.h"

static void collect_leak(Bytes *output, const dedup_leak *leak, const dedup_document *item) {
    PackedLeak packed = {
        leak->coverage, leak->longest_run, leak->start, leak->end,
        leak->test_set, item->position,    item->line,  item->file ? item->file_size : 0};
    bytes_append(output, &packed, sizeof packed);
    bytes_append(output, item->file, packed.item_file_size);
}

static void collect_cut(Bytes *output, const dedup_cut *cut) {
    PackedCut packed = {
        .start = cut->start, .end = cut->end, .drops_document = cut->drops_document};
    bytes_append(output, &packed, sizeof packed);
}

int collect_match(void *context, const dedup_match *match) {
    ResultBuffers *results = context;
    const dedup_document *a = match->a, *b = match->b;
    PackedMatch packed = {
        .a_position = a->position,
        .b_position = b->position,
        .b_line = b->line,
        .cluster = match->cluster,
        .jaccard = match->jaccard,
        .containment = match->containment,
        .a_id_size = a->id_size,
        .b_id_size = b->id_size,
        .b_file_size = b->file ? b->file_size : 0,
        .a_is_reference = a->is_reference,
        .b_is_reference = b->is_reference,
        .is_estimated = match->is_estimated,
    };
    bytes_append(&results->matches, &packed, sizeof packed);
    bytes_append(&results->strings, a->id, packed.a_id_size);
    bytes_append(&results->strings, b->id, packed.b_id_size);
    bytes_append(&results->strings, b->file, packed.b_file_size);
    if (match->leak)
        collect_leak(&results->output, match->leak, a);
    if (match->cut)
        collect_cut(&results->output, match->cut);
    return !result_buffers_are_whole(results);
}

int collect_output(void *context, const char *bytes, size_t size) {
    ResultBuffers *results = context;
    return !bytes_append(&results->output, bytes, size);
}

int collect_signature(void *context, const dedup_document *document, const uint32_t *values,
                      size_t count) {
    (void)document;
    return collect_output(context, (const char *)values, count * sizeof *values);
}

void collect_warning(void *context, const char *message) {
    ResultBuffers *results = context;
    bytes_append(&results->warnings, message, strlen(message) + 1);
}

bool result_buffers_are_whole(const ResultBuffers *results) {
    return !results->matches.is_short && !results->strings.is_short && !results->output.is_short &&
           !results->warnings.is_short;
}

void result_buffers_free(ResultBuffers *results) {
    bytes_free(&results->matches);
    bytes_free(&results->strings);
    bytes_free(&results->output);
    bytes_free(&results->warnings);
}
