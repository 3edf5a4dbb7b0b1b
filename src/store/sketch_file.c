#include "store/sketch_file.h"

#include <pthread.h>
#include <sys/resource.h>

enum { BLOCK_WORDS = 2 + SECTION_COUNT, MAX_OPEN = 256 };

static bool put_section(PagedWriter *writer, const Extent *extent, Buffer *scratch,
                        Failure *failure) {
    for (uint64_t at = 0; at < extent->size; at += MIB) {
        size_t size = least(extent->size - at, MIB);
        const void *bytes = extent_read(extent, at, size, scratch, failure);
        if (!bytes || !paged_write(writer, bytes, size, failure))
            return false;
    }
    return true;
}

bool sketch_file_put(PagedWriter *writer, TableWriter *table, const Corpus *corpus,
                     const Cancel *cancel, Failure *failure) {
    Buffer scratch = {0};
    bool ok = true;
    put_number(table, corpus->block_count);
    for (size_t i = 0; ok && i < corpus->block_count; i++) {
        const Block *block = &corpus->blocks[i];
        put_number(table, block->count);
        put_number(table, block->blank);
        ok = cancel_check(cancel, failure);
        for (Section section = 0; ok && section < SECTION_COUNT; section++) {
            put_number(table, block->sections[section].size);
            ok = put_section(writer, &block->sections[section], &scratch, failure);
        }
    }
    buffer_free(&scratch);
    return ok;
}

typedef struct {
    Backing backing;
    SketchFiles *files;
    char *path;
    uint64_t digest;
    Paged paged;
    bool is_open;
    unsigned readers;
} SketchFile;

struct SketchFiles {
    size_t count, most_open;
    pthread_mutex_t lock; /* over what is open, and by whom */
    pthread_cond_t reader_left;
    size_t open_count, hand;
    SketchFile *open[MAX_OPEN];
    SketchFile items[];
};

/* Under the lock. Closes the next file in turn that nobody reads, if there is one. */
static void close_idle(SketchFiles *files) {
    for (size_t tries = 0; tries < files->open_count; tries++) {
        files->hand = (files->hand + 1) % files->open_count;
        SketchFile *file = files->open[files->hand];
        if (file->readers == 0) {
            paged_close(&file->paged);
            file->is_open = false;
            files->open[files->hand] = files->open[--files->open_count];
            return;
        }
    }
    pthread_cond_wait(&files->reader_left, &files->lock);
}

/* Opens the file unless it is open. The caller holds the lock. */
static bool ensure_open(SketchFile *file, Failure *failure) {
    SketchFiles *files = file->files;
    while (!file->is_open && files->open_count == files->most_open)
        close_idle(files);
    if (file->is_open)
        return true;
    file->is_open = paged_open(&file->paged, file->path, failure) &&
                    (file->paged.digest == file->digest ||
                     fail(failure, FAILURE_INPUT,
                          "%s: replaced while this step read it; run this step again", file->path));
    if (file->is_open)
        files->open[files->open_count++] = file;
    else
        paged_close(&file->paged);
    return file->is_open;
}

static bool read_file(Backing *backing, uint64_t offset, void *to, size_t size, Failure *failure) {
    SketchFile *file = (SketchFile *)backing;
    SketchFiles *files = file->files;
    pthread_mutex_lock(&files->lock);
    bool is_open = ensure_open(file, failure);
    file->readers++;
    pthread_mutex_unlock(&files->lock);
    bool ok = is_open && paged_read(&file->paged, offset, to, size, failure);
    pthread_mutex_lock(&files->lock);
    file->readers--;
    pthread_cond_broadcast(&files->reader_left);
    pthread_mutex_unlock(&files->lock);
    return ok;
}

SketchFiles *sketch_files_new(size_t count, Failure *failure) {
    SketchFiles *files = memory_zeroed(1, sizeof *files + count * sizeof(SketchFile), failure);
    if (!files)
        return NULL;
    struct rlimit limit = {.rlim_cur = 64};
    (void)getrlimit(RLIMIT_NOFILE, &limit);
    files->count = count;
    files->most_open = greatest(1, least(limit.rlim_cur / 4, MAX_OPEN));
    files->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    files->reader_left = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    return files;
}

void sketch_files_free(SketchFiles *files) {
    if (!files)
        return;
    for (size_t i = 0; i < files->open_count; i++)
        paged_close(&files->open[i]->paged);
    for (size_t i = 0; i < files->count; i++)
        free(files->items[i].path);
    pthread_cond_destroy(&files->reader_left);
    pthread_mutex_destroy(&files->lock);
    free(files);
}

/* Sections follow one another from `offset`, which moves past them. */
static bool take_block(WorkFile *from, SketchFile *file, uint64_t *offset, Block *block) {
    block->count = take_number(from);
    block->blank = take_number(from);
    bool is_sound = block->count > 0 && block->count <= UINT32_MAX && block->blank <= block->count;
    for (Section section = 0; section < SECTION_COUNT; section++) {
        uint64_t size = take_number(from);
        is_sound = is_sound && size <= from->body_end - *offset;
        block->sections[section] = (Extent){NULL, &file->backing, *offset, size};
        *offset += size;
    }
    return is_sound && block->sections[SECTION_RECORDS].size == block->count * sizeof(Record) &&
           block->sections[SECTION_KEYS].size == block->count * block->bands * sizeof(uint64_t);
}

bool sketch_files_take(SketchFiles *files, size_t position, WorkFile *from, Corpus *corpus,
                       Failure *failure) {
    SketchFile *file = &files->items[position];
    const char *path = from->paged.path;
    *file = (SketchFile){.backing = {read_file},
                         .files = files,
                         .path = memory_copy(path, strlen(path), failure),
                         .digest = from->paged.digest};
    if (!file->path)
        return false;
    uint64_t offset = WORK_BODY_START;
    uint64_t count = take_count(from, BLOCK_WORDS);
    for (uint64_t i = 0; i < count; i++) {
        Block block = {
            .order = {.run = position, .batch = i}, .bands = corpus->bands, .is_untrusted = true};
        if (!take_block(from, file, &offset, &block))
            return paged_damaged(&from->paged, "a block does not fit", failure);
        if (!corpus_adopt(corpus, &block, failure))
            return false;
    }
    return true;
}
