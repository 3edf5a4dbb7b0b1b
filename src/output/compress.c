#include "output/compress.h"

#include <limits.h>

/* A block ends early at this many members, which bounds the room for their headers and trailers. */
enum { MAX_BREAKS = 1024, ROOM_PER_BREAK = 64 };

typedef struct PooledBlock {
    WorkItem item;
    struct PooledBlock *next; /* in its stream, or among the spares */
    Compressor *compressor;
    bool is_packed;
    CodecBlock block;
} PooledBlock;

typedef struct PooledWorkspace {
    struct PooledWorkspace *next;
    size_t size;
    char bytes[];
} PooledWorkspace;

struct Compressor {
    CompressorPool *pool;
    const OutputCodec *codec;
    CodecSizes sizes;
    double share;
    PooledBlock *filling; /* NULL between blocks */
    bool has_bytes;       /* in the member that is being filled */
    CodecStream stream;   /* belongs to the thread that is writing */

    /* Under the pool's lock: */
    PooledBlock *first, *last; /* queued and not yet written, in order */
    bool is_writing, is_stopped;
    Failure failure; /* that stopped it */
};

/* ---- Levels and memory ---- */

static int level_of(const CompressorPool *pool, const OutputCodec *codec) {
    return pool->level.is_given ? (int)pool->level.value : codec->default_level;
}

/* An encoder has two blocks, each plain and packed, so that it need not wait for a slower one. */
static uint64_t encoder_cost(CodecSizes sizes) {
    return sizes.workspace_size + 4 * sizes.block_size;
}

/* Returns what a stream holds while it is open. libzstd has a worker and its buffers in that. */
static uint64_t stream_cost(const OutputCodec *codec, CodecSizes sizes) {
    return 2 * sizes.block_size + (codec->compress ? 0 : encoder_cost(sizes));
}

static unsigned count_that_fits(const CompressorPool *pool, uint64_t cost, unsigned most) {
    uint64_t memory = pool->memory - least(pool->lent, pool->memory);
    return (unsigned)greatest(1, least(memory / 2 / greatest(cost, 1), most));
}

static void count_encoders(CompressorPool *pool) {
    pool->queue.max_running = count_that_fits(pool, pool->encoder_cost, pool->threads.count);
}

void compressor_pool_init(CompressorPool *pool, Threads threads, CompressionLevel level) {
    *pool = (CompressorPool){.level = level, .threads = threads, .memory = UINT64_MAX};
    work_queue_init(&pool->queue);
}

void compressor_pool_limit(CompressorPool *pool, unsigned threads, uint64_t memory) {
    pool->threads.count = threads;
    pool->memory = memory;
    count_encoders(pool);
}

void compressor_pool_lend(CompressorPool *pool, uint64_t lent) {
    pool->lent = lent;
    count_encoders(pool);
}

void compressor_pool_free(CompressorPool *pool) {
    for (PooledBlock *spare; (spare = pool->spare_blocks); free(spare)) {
        pool->spare_blocks = spare->next;
        buffer_free(&spare->block.plain);
        buffer_free(&spare->block.packed);
        free(spare->block.breaks.items);
    }
    for (PooledWorkspace *spare; (spare = pool->spare_workspaces); free(spare))
        pool->spare_workspaces = spare->next;
    work_queue_free(&pool->queue);
}

bool compression_level_check(CompressionLevel level, const OutputCodec *codec, const char *name,
                             Failure *failure) {
    return !level.is_given ||
           (level.value >= (uint64_t)codec->min_level &&
            level.value <= (uint64_t)codec->max_level) ||
           fail(failure, FAILURE_USAGE,
                "--level %" PRIu64 ": %s takes a level from %d to %d (for %s)", level.value,
                codec->name, codec->min_level, codec->max_level, name);
}

bool compressor_pool_admit(const CompressorPool *pool, const OutputCodec *codec, const char *name,
                           Failure *failure) {
    if (!codec->append)
        return fail(failure, FAILURE_USAGE,
                    "%s: writing %s needs %s, which this build lacks; install it and build again, "
                    "or write .gz",
                    name, codec->suffix, codec->library);
    if (!compression_level_check(pool->level, codec, name, failure))
        return false;
    int level = level_of(pool, codec);
    CodecSizes sizes = codec->sizes(level);
    uint64_t needed = stream_cost(codec, sizes) + (codec->compress ? sizes.workspace_size : 0);
    /* The least --memory has room for a level that is no costlier than the default. Of any more,
     * further threads may take half, and the pool gets two thirds of the rest. */
    return needed <= pool->memory ||
           sizes.workspace_size <= codec->sizes(codec->default_level).workspace_size ||
           fail(failure, FAILURE_USAGE,
                "--level %d: %s takes %" PRIu64 "M at that level, and the memory limit leaves it "
                "%" PRIu64 "M; add %" PRIu64 "M to --memory, or lower the level (for %s)",
                level, codec->name, needed / MIB + 1, pool->memory / MIB,
                (needed - pool->memory) * 3 / MIB + 10, name);
}

unsigned compressor_pool_streams(const CompressorPool *pool, const OutputCodec *codec) {
    return count_that_fits(pool, stream_cost(codec, codec->sizes(level_of(pool, codec))), UINT_MAX);
}

/* ---- One block, on any thread ---- */

static bool append(Compressor *compressor, CodecBlock *block, Failure *failure) {
    bool ok = compressor->codec->append(&compressor->stream, block, failure);
    compressor->stream.size += block->plain.size;
    return ok;
}

/* Under the lock. */
static void stop(Compressor *compressor, const Failure *failure) {
    if (!compressor->is_stopped)
        compressor->failure = *failure;
    compressor->is_stopped = true;
}

/* Under the lock. */
static void recycle(CompressorPool *pool, PooledBlock *block) {
    block->next = pool->spare_blocks;
    pool->spare_blocks = block;
}

/* Under the lock. Writes the blocks whose turn has come, unless another thread is at it. */
static void write_packed(Compressor *compressor, Failure *failure) {
    CompressorPool *pool = compressor->pool;
    if (compressor->is_writing)
        return;
    compressor->is_writing = true;
    for (PooledBlock *block; (block = compressor->first) && block->is_packed;) {
        if (!compressor->is_stopped) {
            work_queue_unlock(&pool->queue);
            bool ok = append(compressor, &block->block, failure);
            work_queue_lock(&pool->queue);
            if (!ok)
                stop(compressor, failure);
        }
        compressor->first = block->next;
        recycle(pool, block);
        pool->unwritten--;
        while (work_queue_wake(&pool->queue, (WorkEvent){pool, 0}))
            continue;
    }
    compressor->is_writing = false;
}

/* Empties the packed bytes, with room past the bound that each of the libraries states. */
static bool make_room(CodecBlock *block, Failure *failure) {
    block->packed.size = block->checksum = 0;
    size_t overhead = block->plain.size / 64 + KIB + block->breaks.count * ROOM_PER_BREAK;
    return buffer_reserve(&block->packed, block->plain.size + overhead, failure);
}

/* `*workspace` may be NULL or too small, and is then replaced. */
static bool compress(const Compressor *compressor, CodecBlock *block, PooledWorkspace **workspace,
                     Failure *failure) {
    if (!cancel_check(compressor->pool->threads.cancel, failure) || !make_room(block, failure))
        return false;
    if (block->plain.size == 0)
        return true;
    size_t size = compressor->sizes.workspace_size;
    if (!*workspace || (*workspace)->size < size) {
        free(*workspace);
        *workspace = memory_new(1, sizeof **workspace + size, failure);
        if (!*workspace)
            return false;
        (*workspace)->size = size;
    }
    char *bytes = (*workspace)->bytes;
    return compressor->codec->compress(block, compressor->stream.level,
                                       (Workspace){bytes, bytes + size}) ||
           codec_lacks_memory(&compressor->stream, failure);
}

static void compress_and_write(WorkItem *item) {
    PooledBlock *block = (PooledBlock *)item;
    Compressor *compressor = block->compressor;
    CompressorPool *pool = compressor->pool;
    Failure failure;
    work_queue_lock(&pool->queue);
    bool is_wanted = !compressor->is_stopped;
    PooledWorkspace *workspace = pool->spare_workspaces;
    pool->spare_workspaces = workspace ? workspace->next : NULL;
    work_queue_unlock(&pool->queue);

    bool ok = !is_wanted || compress(compressor, &block->block, &workspace, &failure);

    work_queue_lock(&pool->queue);
    if (workspace) {
        workspace->next = pool->spare_workspaces;
        pool->spare_workspaces = workspace;
    }
    if (!ok)
        stop(compressor, &failure);
    block->is_packed = true;
    write_packed(compressor, &failure);
    work_queue_unlock(&pool->queue);
}

/* ---- One stream, on the thread that fills it ---- */

Compressor *compressor_open(CompressorPool *pool, const OutputCodec *codec, FileWriter writer,
                            double share, Failure *failure) {
    Compressor *compressor = memory_zeroed(1, sizeof *compressor, failure);
    if (!compressor)
        return NULL;
    int level = level_of(pool, codec);
    *compressor = (Compressor){pool, codec, codec->sizes(level), share,
                               .stream = {.writer = writer, .level = level}};
    if (codec->compress) {
        work_queue_lock(&pool->queue);
        pool->encoder_cost = greatest(pool->encoder_cost, encoder_cost(compressor->sizes));
        count_encoders(pool);
        work_queue_unlock(&pool->queue);
    }
    return compressor;
}

static bool begin_block(Compressor *compressor, Failure *failure) {
    CompressorPool *pool = compressor->pool;
    work_queue_lock(&pool->queue);
    PooledBlock *block = pool->spare_blocks;
    pool->spare_blocks = block ? block->next : NULL;
    work_queue_unlock(&pool->queue);
    if (!block && !(block = memory_zeroed(1, sizeof *block, failure)))
        return false;
    *block = (PooledBlock){
        .item.run = compress_and_write, .compressor = compressor, .block = block->block};
    block->block.plain.size = block->block.breaks.count = 0;
    compressor->filling = block;
    return buffer_reserve(&block->block.plain, compressor->sizes.block_size, failure);
}

/* Under the lock. Does or awaits some of the queue. In a parallel loop, the other threads join in
 * by themselves; outside one, they must be started. */
static void make_progress(CompressorPool *pool) {
    WorkQueue *queue = &pool->queue;
    if (threads_are_running() || !queue->first || queue->first == queue->last) {
        work_queue_wait(queue, (WorkEvent){pool, 0}, WAIT_STALLED);
        return;
    }
    work_queue_unlock(queue);
    work_queue_drain(queue, pool->threads.count);
    work_queue_lock(queue);
}

/* Queues the block. Waits while the pool is full, or for a last block until it is written. */
static bool queue_block(Compressor *compressor, Failure *failure) {
    CompressorPool *pool = compressor->pool;
    PooledBlock *block = compressor->filling;
    bool is_last = block->block.is_last;
    compressor->filling = NULL;
    work_queue_lock(&pool->queue);
    *(compressor->first ? &compressor->last->next : &compressor->first) = block;
    compressor->last = block;
    pool->unwritten++;
    work_queue_add(&pool->queue, &block->item);
    while (compressor->first && (is_last || pool->unwritten >= 2 * pool->queue.max_running - 1))
        make_progress(pool);
    bool ok = !compressor->is_stopped;
    if (!ok)
        *failure = compressor->failure;
    work_queue_unlock(&pool->queue);
    return ok;
}

/* Gives the block to a library that has threads of its own. */
static bool pass_block(Compressor *compressor, Failure *failure) {
    const CompressorPool *pool = compressor->pool;
    CodecBlock *block = &compressor->filling->block;
    unsigned fit = count_that_fits(pool, encoder_cost(compressor->sizes), pool->threads.count);
    if (!compressor->stream.workers)
        compressor->stream.workers =
            (unsigned)greatest(1, (uint64_t)(fit * compressor->share + 0.5));
    bool ok = cancel_check(pool->threads.cancel, failure) && make_room(block, failure) &&
              append(compressor, block, failure);
    block->plain.size = 0;
    return ok;
}

static bool end_block(Compressor *compressor, bool is_last, Failure *failure) {
    compressor->filling->block.is_last = is_last;
    return (compressor->codec->compress ? queue_block : pass_block)(compressor, failure);
}

bool compressor_write(Compressor *compressor, Slice bytes, Failure *failure) {
    while (bytes.size) {
        if (!compressor->filling && !begin_block(compressor, failure))
            return false;
        Buffer *plain = &compressor->filling->block.plain;
        size_t taken = least(bytes.size, compressor->sizes.block_size - plain->size);
        memcpy(plain->data + plain->size, bytes.data, taken);
        plain->size += taken;
        compressor->has_bytes = true;
        bytes = (Slice){bytes.data + taken, bytes.size - taken};
        if (plain->size == compressor->sizes.block_size && !end_block(compressor, false, failure))
            return false;
    }
    return true;
}

bool compressor_begin_member(Compressor *compressor, Failure *failure) {
    if (!compressor->codec->has_members || !compressor->has_bytes)
        return true;
    compressor->has_bytes = false;
    if (compressor->filling && compressor->filling->block.breaks.count == MAX_BREAKS &&
        !end_block(compressor, false, failure))
        return false;
    if (!compressor->filling && !begin_block(compressor, failure))
        return false;
    CodecBlock *block = &compressor->filling->block;
    return numbers_add(&block->breaks, block->plain.size, failure);
}

bool compressor_finish(Compressor *compressor, Failure *failure) {
    return (compressor->filling || begin_block(compressor, failure)) &&
           end_block(compressor, true, failure);
}

void compressor_free(Compressor *compressor) {
    if (!compressor)
        return;
    CompressorPool *pool = compressor->pool;
    work_queue_lock(&pool->queue);
    compressor->is_stopped = true;
    while (compressor->first)
        work_queue_wait(&pool->queue, (WorkEvent){pool, 0}, WAIT_STALLED);
    if (compressor->filling)
        recycle(pool, compressor->filling);
    work_queue_unlock(&pool->queue);
    if (compressor->stream.state)
        compressor->codec->free_state(compressor->stream.state);
    free(compressor);
}
