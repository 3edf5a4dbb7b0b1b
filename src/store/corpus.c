#include "store/corpus.h"

#include "store/spill.h"

/* Writes to one file take turns in the kernel, so threads get files of their own, up to a point. */
enum { SPILL_FILES = 8 };

/* Sets and texts are as large as the input, and most are never read again. */
#define MOST_RESIDENT_BULK (32 * MIB)

typedef struct Shelf {
    uint64_t allowance;
    pthread_mutex_t lock; /* over the two below and the list of blocks */
    uint64_t resident, resident_bulk;
    Spill spills[SPILL_FILES];
} Shelf;

bool corpus_init(Corpus *corpus, size_t bands, uint64_t allowance, const char *temp_dir,
                 Failure *failure) {
    *corpus = (Corpus){.bands = bands, .shelf = memory_new(1, sizeof(Shelf), failure)};
    if (!corpus->shelf)
        return false;
    *corpus->shelf = (Shelf){.allowance = allowance, .lock = PTHREAD_MUTEX_INITIALIZER};
    for (size_t i = 0; i < SPILL_FILES; i++)
        spill_init(&corpus->shelf->spills[i], temp_dir);
    return true;
}

static void free_block(Block *block) {
    for (Section section = 0; section < SECTION_COUNT; section++)
        free(block->sections[section].memory);
}

void corpus_free(Corpus *corpus) {
    for (size_t i = 0; i < corpus->block_count; i++)
        free_block(&corpus->blocks[i]);
    if (corpus->shelf) {
        for (size_t i = 0; i < SPILL_FILES; i++)
            spill_free(&corpus->shelf->spills[i]);
        pthread_mutex_destroy(&corpus->shelf->lock);
    }
    free(corpus->shelf);
    free(corpus->blocks);
    free(corpus->directory);
    *corpus = (Corpus){0};
}

/* Whether a section may stay in memory, which is then counted. */
static bool claim_memory(Shelf *shelf, Section section, uint64_t size) {
    static const uint8_t eighths[SECTION_COUNT] = {
        [SECTION_RECORDS] = 8, [SECTION_BITMAPS] = 6, [SECTION_KEYS] = 4,
        [SECTION_LABELS] = 4,  [SECTION_SETS] = 2,    [SECTION_TEXTS] = 2};
    uint64_t bulk = section == SECTION_SETS || section == SECTION_TEXTS ? size : 0;
    pthread_mutex_lock(&shelf->lock);
    bool fits = shelf->resident + size <= shelf->allowance / 8 * eighths[section] &&
                shelf->resident_bulk + bulk <= MOST_RESIDENT_BULK;
    if (fits) {
        shelf->resident += size;
        shelf->resident_bulk += bulk;
    }
    pthread_mutex_unlock(&shelf->lock);
    return fits;
}

/* The corpus takes the block's memory, even on failure. */
static bool list_block(Corpus *corpus, Block *block, bool ok, Failure *failure) {
    pthread_mutex_lock(&corpus->shelf->lock);
    ok = ok && RESERVE(corpus->blocks, corpus->block_capacity, corpus->block_count + 1, failure);
    if (ok)
        corpus->blocks[corpus->block_count++] = *block;
    pthread_mutex_unlock(&corpus->shelf->lock);
    if (!ok)
        free_block(block);
    return ok;
}

static bool shelve(Shelf *shelf, Section section, const Buffer *bytes, unsigned thread,
                   Extent *extent, Failure *failure) {
    if (bytes->size == 0)
        return true;
    if (!claim_memory(shelf, section, bytes->size))
        return spill_append(&shelf->spills[thread % SPILL_FILES], bytes->data, bytes->size, extent,
                            failure);
    *extent =
        (Extent){.memory = memory_copy(bytes->data, bytes->size, failure), .size = bytes->size};
    return extent->memory != NULL;
}

bool corpus_add(Corpus *corpus, BlockBuilder *builder, BlockOrder order, unsigned thread,
                Failure *failure) {
    if (builder->count == 0)
        return true;
    Block block = {.order = order, .count = builder->count, .bands = builder->bands};
    const Record *records = (const Record *)builder->sections[SECTION_RECORDS].data;
    for (size_t i = 0; i < block.count; i++)
        block.blank += records[i].size == 0;
    bool ok = block_finish(builder, failure);
    for (Section section = 0; ok && section < SECTION_COUNT; section++)
        ok = shelve(corpus->shelf, section, &builder->sections[section], thread,
                    &block.sections[section], failure);
    block_clear(builder);
    return list_block(corpus, &block, ok, failure);
}

bool corpus_adopt(Corpus *corpus, const Block *block, Failure *failure) {
    Block own = *block;
    return list_block(corpus, &own, true, failure);
}

static bool fetch_section(Corpus *corpus, Section section, Failure *failure) {
    for (size_t i = 0; i < corpus->block_count; i++) {
        Extent *extent = &corpus->blocks[i].sections[section];
        if (extent->memory || !claim_memory(corpus->shelf, section, extent->size))
            continue;
        char *memory = memory_new(extent->size, 1, failure);
        if (!memory || !extent_copy(extent, 0, extent->size, memory, failure)) {
            free(memory);
            return false;
        }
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
    corpus->has_resident_bitmaps = true;
    for (size_t i = 0; i < corpus->block_count; i++) {
        Block *block = &corpus->blocks[i];
        block->first = corpus->count;
        corpus->count += block->count;
        corpus->references += block->order.is_reference ? block->count : 0;
        corpus->blank += block->order.is_reference ? 0 : block->blank;
        const Extent *bitmaps = &block->sections[SECTION_BITMAPS];
        corpus->has_resident_bitmaps &= bitmaps->memory || bitmaps->size == 0;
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
    return extent_copy(&block->sections[SECTION_RECORDS], (number - block->first) * sizeof(Record),
                       sizeof(Record), &document->record, failure);
}

uint64_t corpus_temp_bytes(const Corpus *corpus) {
    uint64_t bytes = 0;
    for (size_t i = 0; corpus->shelf && i < SPILL_FILES; i++)
        bytes += corpus->shelf->spills[i].size;
    return bytes;
}
