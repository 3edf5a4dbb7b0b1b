#include "store/index/build.h"

enum { PREFETCH_DISTANCE = 16 };

/* A smaller table is built in less time than it takes to wake a thread. */
enum { MIN_FOR_THREADS = 2048 };

/* One table on its way to the file. */
typedef struct {
    Cuckoo cuckoo;
    uint64_t *keys;
    uint32_t *next; /* the next document with the same key */
    uint32_t *lists;
    size_t list_count, list_capacity;
} PendingTable;

typedef struct {
    const IndexPlan *plan;
    const SegmentSource *source;
    Threads threads;
    PagedWriter writer;
    SegmentFooter footer;

    uint64_t *id_keys;
    Buffer file_name; /* the last that was written, which records share */
    uint64_t file_at;

    PendingTable *pending;
    size_t pending_count, first_table; /* the pending tables are consecutive */
    SegmentTable *tables;
} Builder;

/* ---- Documents ---- */

static bool write_label(Builder *builder, const Label *label, Failure *failure) {
    PagedWriter *writer = &builder->writer;
    if (label->id.size > UINT32_MAX || label->file.size > UINT32_MAX)
        return fail(failure, FAILURE_INPUT, "an id of 4 GiB or more cannot be stored in an index");
    bool is_new_file =
        label->file.data &&
        (!builder->file_at || slice_compare(label->file, buffer_slice(&builder->file_name)) != 0);
    if (is_new_file) {
        builder->file_at = writer->size + sizeof(SegmentLabel) + label->id.size;
        builder->file_name.size = 0;
        if (!buffer_append(&builder->file_name, label->file.data, label->file.size, failure))
            return false;
    }
    SegmentLabel head = {label->line, label->file.data ? builder->file_at : 0,
                         (uint32_t)label->file.size, (uint32_t)label->id.size};
    return paged_write(writer, &head, sizeof head, failure) &&
           paged_write(writer, label->id.data, label->id.size, failure) &&
           paged_write(writer, label->file.data, is_new_file ? label->file.size : 0, failure);
}

static bool write_document(Builder *builder, size_t number, SegmentEntry *entries,
                           Failure *failure) {
    PagedWriter *writer = &builder->writer;
    SegmentDocument document;
    if (!cancel_check(builder->threads.cancel, failure) ||
        !builder->source->document(builder->source->context, number, &document, failure))
        return false;
    entries[builder->footer.count] = (SegmentEntry){writer->size, document.size, document.bytes};
    builder->id_keys[builder->footer.count++] = segment_id_key(document.label.id);
    return paged_write(writer, document.bitmap, stored_bitmap_bytes(builder->plan, document.size),
                       failure) &&
           paged_write(writer, document.values, stored_value_bytes(builder->plan, document.size),
                       failure) &&
           write_label(builder, &document.label, failure);
}

static bool write_documents(Builder *builder, Failure *failure) {
    const SegmentSource *source = builder->source;
    SegmentEntry *entries = memory_new(source->count, sizeof *entries, failure);
    bool ok = entries && (builder->id_keys = memory_new(source->count, sizeof(uint64_t), failure));
    for (size_t number = 0; ok && number < source->count; number++)
        ok = source->is_dropped[number] || write_document(builder, number, entries, failure);
    builder->footer.entries_at = builder->writer.size;
    ok = ok &&
         paged_write(&builder->writer, entries, builder->footer.count * sizeof *entries, failure);
    free(entries);
    return ok;
}

/* ---- Tables ---- */

/* Each key leads to its first document. If that is marked, `next` leads to another, and so on. */
static bool chain_documents(PendingTable *pending, const uint64_t *keys, size_t count,
                            Failure *failure) {
    Cuckoo *cuckoo = &pending->cuckoo;
    if (!cuckoo_reset(cuckoo, count, failure))
        return false;
    for (uint32_t number = (uint32_t)count; number--;) {
        if (number >= PREFETCH_DISTANCE)
            cuckoo_prefetch(cuckoo, keys[number - PREFETCH_DISTANCE]);
        uint32_t old = CUCKOO_ABSENT;
        if (keys[number] && !cuckoo_put(cuckoo, keys[number], number, &old, failure))
            return false;
        if (old == CUCKOO_ABSENT)
            continue;
        pending->next[number] = old;
        if (!cuckoo_put(cuckoo, keys[number], number | SEGMENT_MARK, &old, failure))
            return false;
    }
    return true;
}

/* In a list it is the last document that is marked, and no other. */
static bool list_chain(PendingTable *pending, uint32_t *value, Failure *failure) {
    uint32_t link = *value;
    *value = (uint32_t)pending->list_count | SEGMENT_MARK;
    for (;; link = pending->next[link ^ SEGMENT_MARK]) {
        if (!RESERVE(pending->lists, pending->list_capacity, pending->list_count + 1, failure))
            return false;
        pending->lists[pending->list_count++] = link ^ SEGMENT_MARK;
        if (!(link & SEGMENT_MARK))
            return true;
    }
}

/* Turns each chain of two or more into a list, which a query reads in one go. */
static bool list_chains(PendingTable *pending, Failure *failure) {
    pending->list_count = 0;
    CuckooBucket *end = pending->cuckoo.buckets + pending->cuckoo.shape.bucket_count;
    for (CuckooBucket *bucket = pending->cuckoo.buckets; bucket < end; bucket++)
        for (uint32_t *value = bucket->values; value < bucket->values + CUCKOO_SLOTS; value++)
            if (*value & SEGMENT_MARK && !list_chain(pending, value, failure))
                return false;
    return true;
}

static bool fetch_keys(const SegmentSource *source, size_t band, uint64_t *keys, Failure *failure) {
    if (source->count && !source->keys(source->context, band, keys, failure))
        return false;
    for (size_t number = 0, kept = 0; number < source->count; number++)
        if (!source->is_dropped[number])
            keys[kept++] = keys[number];
    return true;
}

static bool build_table(void *context, size_t index, unsigned thread, Failure *failure) {
    (void)thread;
    const Builder *builder = context;
    PendingTable *pending = &builder->pending[index];
    size_t table = builder->first_table + index;
    size_t room = builder->source->count;
    if (!pending->keys && !((pending->next = memory_new(room, sizeof *pending->next, failure)) &&
                            (pending->keys = memory_new(room, sizeof *pending->keys, failure))))
        return false;
    bool is_band = table < builder->plan->bands;
    return (!is_band || fetch_keys(builder->source, table, pending->keys, failure)) &&
           chain_documents(pending, is_band ? pending->keys : builder->id_keys,
                           builder->footer.count, failure) &&
           list_chains(pending, failure);
}

static bool write_table(Builder *builder, size_t index, Failure *failure) {
    PagedWriter *writer = &builder->writer;
    const PendingTable *pending = &builder->pending[index];
    CuckooShape shape = pending->cuckoo.shape;
    builder->tables[builder->first_table + index] =
        (SegmentTable){writer->size, shape, pending->list_count};
    return paged_write(writer, pending->cuckoo.buckets, shape.bucket_count * sizeof(CuckooBucket),
                       failure) &&
           paged_write(writer, pending->lists, pending->list_count * sizeof *pending->lists,
                       failure);
}

static bool write_tables(Builder *builder, uint64_t memory, Failure *failure) {
    size_t count = (size_t)builder->plan->bands + 1;
    uint64_t affordable = memory / ((builder->source->count + 1) * SEGMENT_BUILD_BYTES);
    size_t useful = builder->source->count < MIN_FOR_THREADS ? 1 : count;
    size_t at_once = greatest(least(affordable, least(builder->threads.count, useful)), 1);
    bool ok = (builder->tables = memory_new(count, sizeof *builder->tables, failure)) &&
              (builder->pending = memory_zeroed(at_once, sizeof *builder->pending, failure));
    builder->pending_count = ok ? at_once : 0;
    for (; ok && builder->first_table < count; builder->first_table += at_once) {
        size_t wave = least(at_once, count - builder->first_table);
        ok = threads_for(builder->threads, wave, build_table, builder, failure);
        for (size_t index = 0; ok && index < wave; index++)
            ok = write_table(builder, index, failure);
    }
    builder->footer.tables_at = builder->writer.size;
    return ok &&
           paged_write(&builder->writer, builder->tables, count * sizeof(SegmentTable), failure);
}

/* ---- The file ---- */

static bool write_tombstones(Builder *builder, Failure *failure) {
    const Numbers *tombstones = &builder->source->tombstones;
    builder->footer.tombstones_at = builder->writer.size;
    builder->footer.tombstone_count = tombstones->count;
    return paged_write(&builder->writer, tombstones->items,
                       tombstones->count * sizeof *tombstones->items, failure);
}

static void builder_free(Builder *builder) {
    for (size_t i = 0; i < builder->pending_count; i++) {
        cuckoo_free(&builder->pending[i].cuckoo);
        free(builder->pending[i].keys);
        free(builder->pending[i].next);
        free(builder->pending[i].lists);
    }
    free(builder->pending);
    free(builder->tables);
    free(builder->id_keys);
    buffer_free(&builder->file_name);
    paged_writer_free(&builder->writer);
}

bool segment_build(const char *path, const IndexPlan *plan, const SegmentSource *source,
                   Threads threads, uint64_t memory, uint64_t *digest, Failure *failure) {
    Builder builder = {.plan = plan, .source = source, .threads = threads};
    PagedWriter *writer = &builder.writer;
    bool ok = paged_create(writer, path, failure) &&
              paged_write(writer, SEGMENT_MAGIC, strlen(SEGMENT_MAGIC), failure) &&
              write_documents(&builder, failure) && write_tombstones(&builder, failure) &&
              write_tables(&builder, memory, failure) &&
              paged_write(writer, &builder.footer, sizeof builder.footer, failure) &&
              paged_publish(writer, failure);
    *digest = writer->digest;
    builder_free(&builder);
    return ok;
}
