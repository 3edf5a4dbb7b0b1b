#include "store/index/merge.h"

/* A merge is due from a segment that later ones have caught up with, or from which on most
 * documents are removed. */
static bool choose_first(Merge *merge, uint64_t most_documents, Failure *failure) {
    const Index *index = merge->index;
    uint64_t later_bytes = 0;
    for (size_t i = index->segment_count; i--;) {
        const Segment *segment = &index->segments[i];
        uint64_t stored = index->stored - segment->first;
        if (stored > most_documents)
            break;
        DocumentStatus status;
        if (!index_status(index, segment->first, &status, failure))
            return false;
        uint64_t remaining = index->stored - index->removed - status.rank;
        if (segment->file.size <= later_bytes || 2 * remaining < stored)
            merge->first = i;
        later_bytes += segment->file.size;
    }
    return true;
}

static uint64_t first_position(const Merge *merge) {
    return merge->index->segments[merge->first].first;
}

static bool merged_document(void *context, size_t number, SegmentDocument *document,
                            Failure *failure) {
    Merge *merge = context;
    IndexDocument stored;
    if (!index_document(merge->index, first_position(merge) + number, &stored, failure))
        return false;
    *document = (SegmentDocument){.size = stored.entry.size, .bytes = stored.entry.bytes};
    return (document->bitmap = stored_bitmap(&stored, &merge->bitmap, failure)) &&
           (document->values = stored_values(&stored, &merge->values, failure)) &&
           stored_label(&stored, &merge->label, &document->label, failure);
}

static bool merged_keys(void *context, size_t band, uint64_t *keys, Failure *failure) {
    const Merge *merge = context;
    for (size_t i = merge->first; i < merge->index->segment_count; i++) {
        const Segment *segment = &merge->index->segments[i];
        if (!segment_keys(segment, band, keys + (segment->first - first_position(merge)), failure))
            return false;
    }
    return true;
}

bool merge_plan(Merge *merge, const Index *index, uint64_t most_documents, Failure *failure) {
    *merge = (Merge){.index = index, .first = index->segment_count};
    if (!choose_first(merge, most_documents, failure))
        return false;
    if (merge->first == index->segment_count)
        return true;
    uint64_t first = first_position(merge);
    merge->is_removed = memory_zeroed(index->stored - first, sizeof(bool), failure);
    merge->source = (SegmentSource){.count = index->stored - first,
                                    .is_dropped = merge->is_removed,
                                    .document = merged_document,
                                    .keys = merged_keys,
                                    .context = merge};
    Numbers *tombstones = &merge->source.tombstones;
    if (!merge->is_removed || !index_tombstones(index, merge->first, tombstones, failure))
        return false;
    /* A tombstone goes with its document. Those for older segments are passed on. */
    while (tombstones->count && tombstones->items[tombstones->count - 1] >= first)
        merge->is_removed[tombstones->items[--tombstones->count] - first] = true;
    return true;
}

void merge_free(Merge *merge) {
    free(merge->source.tombstones.items);
    free(merge->is_removed);
    buffer_free(&merge->bitmap);
    buffer_free(&merge->values);
    buffer_free(&merge->label);
}
