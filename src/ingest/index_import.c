#include "ingest/index_import.h"

#include "hash/table.h"

enum { TASK_POSITIONS = 4096, PREFETCH_DISTANCE = 8, CROWD = 16 };

/* One thread's scratch space. */
typedef struct {
    Table crowded; /* keys of this band whose buckets hold a crowd, and were walked */
    Numbers bucket;
    BlockBuilder builder;
    Buffer keys, values, label;
    uint64_t copied;
} Copier;

typedef struct {
    IndexImport of;
    _Atomic uint64_t *wanted; /* a bit for each position */
    Copier *copiers;
} Import;

/* ---- Choosing ---- */

/* A crowded bucket is walked once however many inputs fall into it, which keeps this linear. */
static bool want_bucket(const Import *import, Copier *copier, size_t band, uint64_t key,
                        Failure *failure) {
    Numbers *bucket = &copier->bucket;
    bucket->count = 0;
    if (key == 0 || table_get(&copier->crowded, key) != TABLE_ABSENT)
        return true;
    if (!index_find(import->of.index, band, key, bucket, failure))
        return false;
    for (size_t i = 0; i < bucket->count; i++)
        atomic_fetch_or_explicit(&import->wanted[bucket->items[i] / 64],
                                 (uint64_t)1 << bucket->items[i] % 64, memory_order_relaxed);
    if (bucket->count < CROWD)
        return true;
    uint64_t *mark = table_claim(&copier->crowded, key, failure);
    if (mark)
        *mark = 0;
    return mark != NULL;
}

static bool want_band(void *context, size_t band, unsigned thread, Failure *failure) {
    const Import *import = context;
    const Corpus *corpus = import->of.corpus;
    Copier *copier = &import->copiers[thread];
    if (!table_reset(&copier->crowded, 0, failure))
        return false;
    for (const Block *block = corpus->blocks; block < corpus->blocks + corpus->block_count;
         block++) {
        if (block->order.is_reference)
            continue;
        size_t bytes = block->count * sizeof(uint64_t);
        const uint64_t *keys = extent_read(&block->sections[SECTION_KEYS], band * bytes, bytes,
                                           &copier->keys, failure);
        if (!keys || !cancel_check(import->of.threads.cancel, failure))
            return false;
        for (size_t i = 0; i < block->count; i++) {
            index_prefetch(import->of.index, band,
                           keys[least(i + PREFETCH_DISTANCE, block->count - 1)]);
            if (!want_bucket(import, copier, band, keys[i], failure))
                return false;
        }
    }
    return true;
}

/* Marks the documents to copy. With no bands to go by, that is every one. */
static bool choose_documents(Import *import, Failure *failure) {
    size_t bands = import->of.corpus->bands;
    size_t words = import->of.index->stored / 64 + 1;
    import->wanted = memory_zeroed(words, sizeof *import->wanted, failure);
    if (!import->wanted)
        return false;
    for (size_t word = 0; bands == 0 && word < words; word++)
        atomic_init(&import->wanted[word], UINT64_MAX);
    return threads_for(import->of.threads, bands, want_band, import, failure);
}

/* ---- Copying ---- */

/* An index has band keys only in its tables, so they are made again from the values. */
static bool copy_document(const Import *import, unsigned thread, uint64_t position,
                          Failure *failure) {
    Copier *copier = &import->copiers[thread];
    DocumentStatus status;
    IndexDocument stored;
    if (!index_status(import->of.index, position, &status, failure) ||
        !index_document(import->of.index, position, &stored, failure))
        return false;
    if (status.is_removed || stored.entry.size == 0)
        return true;
    copier->copied++;
    Sketch sketch = {.size = stored.entry.size, .bytes = stored.entry.bytes};
    const void *values = stored_values(&stored, &copier->values, failure);
    return values && stored_label(&stored, &copier->label, &sketch.label, failure) &&
           sketch_stored(import->of.sketchers, thread, values, &sketch, failure) &&
           block_add(&copier->builder, &sketch, failure);
}

static bool copy_some(void *context, size_t task, unsigned thread, Failure *failure) {
    const Import *import = context;
    BlockBuilder *builder = &import->copiers[thread].builder;
    builder->bands = import->of.corpus->bands;
    BlockOrder order = {.is_reference = true, .run = import->of.order, .batch = task};
    uint64_t end = least((task + 1) * TASK_POSITIONS, import->of.index->stored);
    for (uint64_t position = task * TASK_POSITIONS; position < end; position++) {
        if (!(import->wanted[position / 64] >> position % 64 & 1))
            continue;
        if (!copy_document(import, thread, position, failure))
            return false;
        if (block_bytes(builder) >= import->of.block_bytes) {
            if (!corpus_add(import->of.corpus, builder, order, thread, failure))
                return false;
            order.piece++;
        }
    }
    return corpus_add(import->of.corpus, builder, order, thread, failure);
}

static void copier_free(Copier *copier) {
    buffer_free(&copier->keys);
    buffer_free(&copier->values);
    buffer_free(&copier->label);
    table_free(&copier->crowded);
    free(copier->bucket.items);
    block_builder_free(&copier->builder);
}

bool index_import(const IndexImport *request, uint64_t *copied, Failure *failure) {
    const Threads threads = request->threads;
    Import import = {.of = *request};
    bool ok = (import.copiers = memory_zeroed(threads.count, sizeof(Copier), failure)) &&
              choose_documents(&import, failure) &&
              threads_for(threads, tasks_of(request->index->stored, TASK_POSITIONS), copy_some,
                          &import, failure);
    *copied = 0;
    for (unsigned thread = 0; import.copiers && thread < threads.count; thread++) {
        *copied += import.copiers[thread].copied;
        copier_free(&import.copiers[thread]);
    }
    free(import.copiers);
    free((void *)import.wanted);
    return ok;
}
