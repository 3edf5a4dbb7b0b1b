#include "store/index/segment.h"

/* Items read in one go, when there may be many. */
enum { LIST_PIECE = 64, BUCKET_PIECE = 256 };

_Static_assert(sizeof(SegmentEntry) == 16 && sizeof(SegmentLabel) == 24 &&
                   sizeof(SegmentTable) == 32 && sizeof(SegmentFooter) == 40,
               "these are stored as they are");

/* ---- Opening ---- */

char *segment_path(const char *folder, uint64_t number, Failure *failure) {
    return memory_printf(failure, "%s/%08" PRIu64 SEGMENT_SUFFIX, folder, number);
}

static uint64_t lists_at(const SegmentTable *table) {
    return table->at + table->shape.bucket_count * sizeof(CuckooBucket);
}

static bool read_footer(Segment *segment, Failure *failure) {
    const Paged *file = &segment->file;
    SegmentFooter *footer = &segment->footer;
    if (!paged_read(file, file->size - sizeof *footer, footer, sizeof *footer, failure))
        return false;
    return (footer->count <= SEGMENT_MAX_DOCUMENTS && footer->tombstone_count <= segment->first &&
            paged_holds(file, footer->entries_at, footer->count, sizeof(SegmentEntry)) &&
            paged_holds(file, footer->tombstones_at, footer->tombstone_count, sizeof(uint64_t))) ||
           paged_damaged(file, "an impossible count", failure);
}

static bool read_tables(Segment *segment, Failure *failure) {
    const Paged *file = &segment->file;
    size_t count = (size_t)segment->plan.bands + 1;
    segment->tables = memory_new(count, sizeof(SegmentTable), failure);
    if (!segment->tables || !paged_read(file, segment->footer.tables_at, segment->tables,
                                        count * sizeof(SegmentTable), failure))
        return false;
    for (const SegmentTable *table = segment->tables; table < segment->tables + count; table++)
        if (table->shape.bucket_count == 0 || table->list_count > segment->footer.count ||
            !paged_holds(file, table->at, table->shape.bucket_count, sizeof(CuckooBucket)) ||
            !paged_holds(file, lists_at(table), table->list_count, sizeof(uint32_t)))
            return paged_damaged(file, "an impossible table", failure);
    return true;
}

bool segment_open(Segment *segment, const char *folder, SegmentName name, const IndexPlan *plan,
                  uint64_t first, Failure *failure) {
    *segment = (Segment){.plan = *plan, .first = first};
    char *path = segment_path(folder, name.number, failure);
    bool ok = path && paged_open(&segment->file, path, failure);
    free(path);
    if (ok && segment->file.digest != name.digest)
        return paged_damaged(&segment->file, "not the file that the index lists", failure);
    return ok && paged_map(&segment->file, failure) && read_footer(segment, failure) &&
           read_tables(segment, failure);
}

void segment_close(Segment *segment) {
    paged_close(&segment->file);
    free(segment->tables);
    *segment = (Segment){0};
}

/* ---- Tables ---- */

static bool add_document(const Segment *segment, uint32_t number, Numbers *found,
                         Failure *failure) {
    if (number >= segment->footer.count)
        return paged_damaged(&segment->file, "a table names a missing document", failure);
    return numbers_add(found, segment->first + number, failure);
}

/* Appends the document or the list that a table's value stands for. */
static bool expand_value(const Segment *segment, const SegmentTable *table, uint32_t value,
                         size_t most, Numbers *found, Failure *failure) {
    if (!(value & SEGMENT_MARK))
        return add_document(segment, value, found, failure);
    uint32_t piece[LIST_PIECE];
    for (uint64_t at = value & ~SEGMENT_MARK; at < table->list_count; at += LIST_PIECE) {
        size_t count = least(table->list_count - at, LIST_PIECE);
        if (!paged_read(&segment->file, lists_at(table) + at * sizeof *piece, piece,
                        count * sizeof *piece, failure))
            return false;
        for (size_t i = 0; i < count; i++) {
            if (!add_document(segment, piece[i] & ~SEGMENT_MARK, found, failure))
                return false;
            if (piece[i] & SEGMENT_MARK || found->count >= most)
                return true;
        }
    }
    return paged_damaged(&segment->file, "a list with no end", failure);
}

static bool read_buckets(const Segment *segment, const SegmentTable *table, uint64_t first,
                         size_t count, CuckooBucket *buckets, Failure *failure) {
    return paged_read(&segment->file, table->at + first * sizeof *buckets, buckets,
                      count * sizeof *buckets, failure);
}

bool segment_find(const Segment *segment, size_t table, uint64_t key, size_t most, Numbers *found,
                  Failure *failure) {
    const SegmentTable *probed = &segment->tables[table];
    uint64_t homes[2];
    cuckoo_homes(probed->shape, key, homes);
    for (size_t i = 0; i < 2; i++) {
        CuckooBucket bucket;
        if (!read_buckets(segment, probed, homes[i], 1, &bucket, failure))
            return false;
        uint32_t value = cuckoo_bucket_get(&bucket, key);
        if (value != CUCKOO_ABSENT)
            return expand_value(segment, probed, value, most, found, failure);
    }
    return true;
}

static bool spread_bucket(const Segment *segment, const SegmentTable *table, uint64_t number,
                          const CuckooBucket *bucket, uint64_t *keys, Numbers *scratch,
                          Failure *failure) {
    if (bucket->count > CUCKOO_SLOTS)
        return paged_damaged(&segment->file, "an overfull bucket", failure);
    for (size_t slot = 0; slot < bucket->count; slot++) {
        uint64_t key = bucket->keys[slot];
        uint64_t homes[2];
        cuckoo_homes(table->shape, key, homes);
        if (key == 0 || (homes[0] != number && homes[1] != number))
            return paged_damaged(&segment->file, "a key in the wrong bucket", failure);
        scratch->count = 0;
        if (!expand_value(segment, table, bucket->values[slot], SIZE_MAX, scratch, failure))
            return false;
        for (size_t i = 0; i < scratch->count; i++) {
            uint64_t *place = &keys[scratch->items[i] - segment->first];
            if (*place)
                return paged_damaged(&segment->file, "a document in two buckets", failure);
            *place = key;
        }
    }
    return true;
}

bool segment_keys(const Segment *segment, size_t table, uint64_t *keys, Failure *failure) {
    const SegmentTable *read = &segment->tables[table];
    memset(keys, 0, segment->footer.count * sizeof *keys);
    CuckooBucket piece[BUCKET_PIECE];
    Numbers scratch = {0};
    bool ok = true;
    for (uint64_t first = 0; ok && first < read->shape.bucket_count; first += BUCKET_PIECE) {
        size_t count = least(read->shape.bucket_count - first, BUCKET_PIECE);
        ok = read_buckets(segment, read, first, count, piece, failure);
        for (size_t i = 0; ok && i < count; i++)
            ok = spread_bucket(segment, read, first + i, &piece[i], keys, &scratch, failure);
    }
    free(scratch.items);
    return ok;
}

/* ---- Tombstones and documents ---- */

bool segment_tombstone(const Segment *segment, uint64_t number, uint64_t *position,
                       Failure *failure) {
    return paged_read(&segment->file, segment->footer.tombstones_at + number * sizeof *position,
                      position, sizeof *position, failure) &&
           (*position < segment->first ||
            paged_damaged(&segment->file, "a tombstone for a missing document", failure));
}

bool segment_document(const Segment *segment, uint64_t number, IndexDocument *stored,
                      Failure *failure) {
    const IndexPlan *plan = &segment->plan;
    SegmentEntry *entry = &stored->entry;
    stored->segment = segment;
    if (!paged_read(&segment->file, segment->footer.entries_at + number * sizeof *entry, entry,
                    sizeof *entry, failure))
        return false;
    bool fits_plan =
        plan->verify == INDEX_EXACT || entry->size == 0 || entry->size == plan->bands * plan->rows;
    return (fits_plan && entry->at <= segment->file.size) ||
           paged_damaged(&segment->file, "an impossible document", failure);
}

static uint64_t values_at(const IndexDocument *stored) {
    return stored->entry.at + stored_bitmap_bytes(&stored->segment->plan, stored->entry.size);
}

static uint64_t label_at(const IndexDocument *stored) {
    return values_at(stored) + stored_value_bytes(&stored->segment->plan, stored->entry.size);
}

static const void *load_range(const IndexDocument *stored, uint64_t start, uint64_t end,
                              Buffer *scratch, Failure *failure) {
    bool ok = paged_load(&stored->segment->file, start, end - start, scratch, failure);
    return ok ? scratch->data : NULL;
}

const uint64_t *stored_bitmap(const IndexDocument *stored, Buffer *scratch, Failure *failure) {
    return load_range(stored, stored->entry.at, values_at(stored), scratch, failure);
}

const void *stored_values(const IndexDocument *stored, Buffer *scratch, Failure *failure) {
    return load_range(stored, values_at(stored), label_at(stored), scratch, failure);
}

bool stored_label(const IndexDocument *stored, Buffer *scratch, Label *label, Failure *failure) {
    const Paged *file = &stored->segment->file;
    uint64_t at = label_at(stored);
    SegmentLabel head;
    if (!paged_read(file, at, &head, sizeof head, failure))
        return false;
    if (!paged_holds(file, head.file_at, head.file_size, 1))
        return paged_damaged(file, "a file name past its end", failure);
    if (!paged_load(file, at + sizeof head, head.id_size, scratch, failure) ||
        !buffer_reserve(scratch, head.file_size, failure))
        return false;
    char *name = scratch->data + head.id_size;
    *label = (Label){.id = {scratch->data, head.id_size}, .line = head.line};
    if (head.file_at)
        label->file = (Slice){name, head.file_size};
    return paged_read(file, head.file_at, name, label->file.size, failure);
}
