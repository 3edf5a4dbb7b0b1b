#include "python/harvest.h"

int harvest_match(void *context, const dedup_match *match) {
    Harvest *harvest = context;
    const dedup_document *a = match->a, *b = match->b;
    HarvestMatch packed = {
        .a_position = a->position,
        .b_position = b->position,
        .b_line = b->line,
        .cluster = match->cluster,
        .jaccard = match->jaccard,
        .a_id_size = a->id_size,
        .b_id_size = b->id_size,
        .b_file_size = b->file ? b->file_size : 0,
        .a_is_reference = a->is_reference,
        .b_is_reference = b->is_reference,
        .is_estimated = match->is_estimated,
    };
    bytes_append(&harvest->matches, &packed, sizeof packed);
    bytes_append(&harvest->strings, a->id, packed.a_id_size);
    bytes_append(&harvest->strings, b->id, packed.b_id_size);
    bytes_append(&harvest->strings, b->file, packed.b_file_size);
    return harvest->matches.is_short || harvest->strings.is_short;
}

int harvest_output(void *context, const char *bytes, size_t size) {
    Harvest *harvest = context;
    return !bytes_append(&harvest->output, bytes, size);
}

int harvest_signature(void *context, const dedup_document *document, const uint32_t *values,
                      size_t count) {
    (void)document;
    return harvest_output(context, (const char *)values, count * sizeof *values);
}

void harvest_warning(void *context, const char *message) {
    Harvest *harvest = context;
    bytes_append(&harvest->warnings, message, strlen(message) + 1);
}

bool harvest_is_whole(const Harvest *harvest) {
    return !harvest->matches.is_short && !harvest->strings.is_short && !harvest->output.is_short &&
           !harvest->warnings.is_short;
}

void harvest_free(Harvest *harvest) {
    bytes_free(&harvest->matches);
    bytes_free(&harvest->strings);
    bytes_free(&harvest->output);
    bytes_free(&harvest->warnings);
}
