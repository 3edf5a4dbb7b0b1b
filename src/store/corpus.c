#include "store/corpus.h"

#include "store/spill.h"

/* Writes to one file take turns in the kernel, so threads get files of their own, up to a point. */
enum { SPILL_FILES = 8 };

/* Sets and texts are as large as the input, and most are never read again. */
#define MAX_RESIDENT_BULK (32 * MIB)

#define SMALL_SETS (8 * MIB)

/* Sections are cut from slabs, which grow large enough for huge pages. */
#define SMALLEST_SLAB (64 * KIB)
#define LARGEST_SLAB (32 * MIB)

typedef struct Slab {
    struct Slab *before;
    size_t used, size;
    uint64_t words[];
} Slab;

typedef struct CorpusStorage {
    uint64_t allowance;
    bool favours_sets;
    pthread_mutex_t lock; /* over the three below and the list of blocks */
    uint64_t resident, resident_bulk, set_bytes;
    Slab *slab;
    Spill spills[SPILL_FILES];
} CorpusStorage;

static bool close_spill(void *storage, size_t index, unsigned thread, Failure *failure) {
    (void)thread, (void)failure;
    file_drop(&((CorpusStorage *)storage)->spills[index].file);
    return true;
}

void corpus_close_files(Corpus *corpus, unsigned threads) {
    Failure none;
    if (corpus_temp_bytes(corpus) > MAX_RESIDENT_BULK)
        (void)threads_for((Threads){threads, NULL}, SPILL_FILES, close_spill, corpus->storage,
                          &none);
}

bool corpus_init(Corpus *corpus, size_t bands, uint64_t allowance, const char *temp_dir,
                 Failure *failure) {
    *corpus = (Corpus){.bands = bands, .storage = memory_new(1, sizeof(CorpusStorage), failure)};
    if (!corpus->storage)
        return false;
    *corpus->storage = (CorpusStorage){.allowance = allowance, .lock = PTHREAD_MUTEX_INITIALIZER};
    for (size_t i = 0; i < SPILL_FILES; i++)
        spill_init(&corpus->storage->spills[i], temp_dir);
    return true;
}

void corpus_favour_sets(Corpus *corpus) {
    corpus->storage->favours_sets = true;
}

void corpus_free(Corpus *corpus) {
    if (corpus->storage) {
        for (Slab *slab = corpus->storage->slab, *before = NULL; slab; slab = before) {
            before = slab->before;
            free(slab);
        }
        for (size_t i = 0; i < SPILL_FILES; i++)
            spill_free(&corpus->storage->spills[i]);
        pthread_mutex_destroy(&corpus->storage->lock);
    }
    free(corpus->storage);
    free(corpus->blocks);
    free(corpus->directory);
    *corpus = (Corpus){0};
}

/* Returns `size` bytes of a slab. The caller holds the lock. */
static char *cut_from_slab(CorpusStorage *storage, size_t size, Failure *failure) {
    size_t words = (size + sizeof(uint64_t) - 1) / sizeof(uint64_t);
    Slab *slab = storage->slab;
    if (!slab || slab->size - slab->used < words) {
        size_t bytes = least(least(storage->resident, storage->allowance / 8), LARGEST_SLAB);
        size_t room = greatest(words, greatest(bytes, SMALLEST_SLAB) / sizeof(uint64_t));
        slab = memory_new(1, sizeof *slab + room * sizeof(uint64_t), failure);
        if (!slab)
            return NULL;
        *slab = (Slab){.before = storage->slab, .size = room};
        storage->slab = slab;
    }
    slab->used += words;
    return (char *)(slab->words + slab->used - words);
}

/* Sets `memory` to room for the section, or to NULL if it may not stay in memory. */
static bool claim_memory(CorpusStorage *storage, Section section, uint64_t size, char **memory,
                         Failure *failure) {
    static const uint8_t eighths[SECTION_COUNT] = {
        [SECTION_RECORDS] = 8, [SECTION_BITMAPS] = 6, [SECTION_KEYS] = 4,
        [SECTION_LABELS] = 4,  [SECTION_SETS] = 2,    [SECTION_TEXTS] = 2};
    bool is_bulk = section == SECTION_TEXTS || (section == SECTION_SETS && !storage->favours_sets);
    uint64_t bulk = is_bulk ? size : 0;
    pthread_mutex_lock(&storage->lock);
    bool fits = storage->resident + size <= storage->allowance / 8 * eighths[section] &&
                storage->resident_bulk + bulk <= MAX_RESIDENT_BULK;
    *memory = fits ? cut_from_slab(storage, size, failure) : NULL;
    if (*memory) {
        storage->resident += size;
        storage->resident_bulk += bulk;
    }
    pthread_mutex_unlock(&storage->lock);
    return !fits || *memory;
}

bool corpus_is_small(const Corpus *corpus) {
    CorpusStorage *storage = corpus->storage;
    pthread_mutex_lock(&storage->lock);
    bool is_small = storage->set_bytes < SMALL_SETS;
    pthread_mutex_unlock(&storage->lock);
    return is_small;
}

uint64_t corpus_resident_bytes(const Corpus *corpus) {
    return corpus->storage->resident;
}

bool corpus_adopt(Corpus *corpus, const Block *block, Failure *failure) {
    pthread_mutex_lock(&corpus->storage->lock);
    bool ok = RESERVE(corpus->blocks, corpus->block_capacity, corpus->block_count + 1, failure);
    if (ok)
        corpus->blocks[corpus->block_count++] = *block;
    corpus->storage->set_bytes += block->sections[SECTION_SETS].size;
    pthread_mutex_unlock(&corpus->storage->lock);
    return ok;
}

static bool store_section(CorpusStorage *storage, Section section, const Buffer *bytes,
                          unsigned thread, Extent *extent, Failure *failure) {
    if (bytes->size == 0)
        return true;
    *extent = (Extent){.size = bytes->size};
    if (!claim_memory(storage, section, bytes->size, &extent->memory, failure))
        return false;
    if (!extent->memory)
        return spill_append(&storage->spills[thread % SPILL_FILES], bytes->data, bytes->size,
                            extent, failure);
    memcpy(extent->memory, bytes->data, bytes->size);
    return true;
}

bool corpus_add(Corpus *corpus, BlockBuilder *builder, BlockOrder order, unsigned thread,
                Failure *failure) {
    if (builder->count == 0)
        return true;
    Block block = {.order = order,
                   .count = builder->count,
                   .bands = builder->bands,
                   .lacks_sets = builder->lacks_sets};
    const Record *records = (const Record *)builder->sections[SECTION_RECORDS].data;
    for (size_t i = 0; i < block.count; i++)
        block.blank += records[i].size == 0;
    bool ok = block_finish(builder, failure);
    for (Section section = 0; ok && section < SECTION_COUNT; section++)
        ok = store_section(corpus->storage, section, &builder->sections[section], thread,
                           &block.sections[section], failure);
    block_clear(builder);
    return ok && corpus_adopt(corpus, &block, failure);
}

static bool fetch_section(Corpus *corpus, Section section, Failure *failure) {
    for (size_t i = 0; i < corpus->block_count; i++) {
        Extent *extent = &corpus->blocks[i].sections[section];
        char *memory = NULL;
        if (extent->memory)
            continue;
        if (!claim_memory(corpus->storage, section, extent->size, &memory, failure) ||
            (memory && !extent_copy(extent, 0, extent->size, memory, failure)))
            return false;
        extent->memory = memory;
    }
    return true;
}

bool corpus_fetch(Corpus *corpus, bool with_bitmaps, Failure *failure) {
    return fetch_section(corpus, SECTION_RECORDS, failure) &&
           (!with_bitmaps || fetch_section(corpus, SECTION_BITMAPS, failure)) &&
           corpus_number(corpus, failure);
}

static int compare_blocks(const void *left, const void *right) {
    const BlockOrder *a = &((const Block *)left)->order;
    const BlockOrder *b = &((const Block *)right)->order;
    if (a->is_reference != b->is_reference)
        return a->is_reference ? -1 : 1;
    if (a->run != b->run)
        return compare_numbers(a->run, b->run);
    return a->batch != b->batch ? compare_numbers(a->batch, b->batch)
                                : compare_numbers(a->piece, b->piece);
}

bool corpus_number(Corpus *corpus, Failure *failure) {
    if (corpus->block_count > 1)
        qsort(corpus->blocks, corpus->block_count, sizeof *corpus->blocks, compare_blocks);
    corpus->count = corpus->references = corpus->blank = 0;
    corpus->has_resident_bitmaps = corpus->has_resident_sets = true;
    for (size_t i = 0; i < corpus->block_count; i++) {
        Block *block = &corpus->blocks[i];
        block->first = corpus->count;
        corpus->count += block->count;
        corpus->references += block->order.is_reference ? block->count : 0;
        corpus->blank += block->order.is_reference ? 0 : block->blank;
        const Extent *bitmaps = &block->sections[SECTION_BITMAPS];
        corpus->has_resident_bitmaps &= bitmaps->memory || bitmaps->size == 0;
        const Extent *sets = &block->sections[SECTION_SETS];
        corpus->has_resident_sets &= !block->lacks_sets && (sets->memory || sets->size == 0);
    }
    corpus->shift = 0;
    while (corpus->count >> corpus->shift > 4 * corpus->block_count)
        corpus->shift++;
    size_t size = (corpus->count >> corpus->shift) + 1;
    free(corpus->directory);
    corpus->directory = memory_zeroed(size, sizeof *corpus->directory, failure);
    if (!corpus->directory)
        return false;
    for (size_t i = 0, block = 0; i < size; i++) {
        while (block + 1 < corpus->block_count &&
               corpus->blocks[block + 1].first <= (uint64_t)i << corpus->shift)
            block++;
        corpus->directory[i] = block;
    }
    return true;
}

bool corpus_document(const Corpus *corpus, uint64_t number, Document *document, Failure *failure) {
    const Block *block = &corpus->blocks[corpus->directory[number >> corpus->shift]];
    while (number >= block->first + block->count)
        block++;
    document->block = block;
    document->number = number;
    document->set = NULL;
    return extent_copy(&block->sections[SECTION_RECORDS], (number - block->first) * sizeof(Record),
                       sizeof(Record), &document->record, failure);
}

bool corpus_label(const Corpus *corpus, uint64_t number, Buffer *scratch, Label *label,
                  Failure *failure) {
    Document document;
    return corpus_document(corpus, number, &document, failure) &&
           document_label(&document, scratch, label, failure);
}

uint64_t corpus_temp_bytes(const Corpus *corpus) {
    uint64_t bytes = 0;
    for (size_t i = 0; corpus->storage && i < SPILL_FILES; i++)
        bytes += corpus->storage->spills[i].size;
    return bytes;
}
