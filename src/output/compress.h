/* Compression on many threads, in bounded memory.
 *
 * A Compressor cuts one stream into blocks, and leaves each in the queue of the command's pool. Any
 * thread compresses it from there, and whichever finishes the stream's earliest block writes it. So
 * the writer goes on while its blocks are compressed, and every file draws on all the threads. The
 * bytes depend on the level and the library, and never on threads or memory. */
#ifndef DEDUP_OUTPUT_COMPRESS_H
#define DEDUP_OUTPUT_COMPRESS_H

#include "base/work_queue.h"
#include "output/codec/output_codec.h"

/* Without --level, each codec takes its own default. */
typedef struct {
    bool is_given;
    uint64_t value;
} CompressionLevel;

/* What all the compressors of a command share. Half of its memory is for the blocks in the queue
 * and their encoders, and half for the streams that are open. One of each is always allowed. */
typedef struct {
    WorkQueue queue; /* its lock is over the pool and its compressors */
    CompressionLevel level;
    Threads threads;
    uint64_t memory, lent; /* what it may take, and the part of that which others hold for now */
    uint64_t encoder_cost; /* of the costliest codec so far */
    unsigned unwritten;    /* blocks that were queued */
    struct PooledBlock *spare_blocks;
    struct PooledWorkspace *spare_workspaces;
} CompressorPool;

/* Starts a pool with no limit on its memory. Free it after all its compressors. */
void compressor_pool_init(CompressorPool *pool, Threads threads, CompressionLevel level);
void compressor_pool_free(CompressorPool *pool);

/* Sets the threads and the memory that compressors may take from now on. */
void compressor_pool_limit(CompressorPool *pool, unsigned threads, uint64_t memory);

/* Leaves that much of the memory to others. Fewer blocks are then compressed at once, but a level
 * that was admitted is not refused after the work. */
void compressor_pool_lend(CompressorPool *pool, uint64_t lent);

/* Fails if the build lacks the codec, or if the level is not one of its own or does not fit in
 * memory. `name` is the file, for the message. */
bool compressor_pool_admit(const CompressorPool *pool, const OutputCodec *codec, const char *name,
                           Failure *failure);

/* Returns how many streams of an admitted codec may be open at once: at least 1. */
unsigned compressor_pool_streams(const CompressorPool *pool, const OutputCodec *codec);

/* Fails if a level is given and lies outside the codec's range. */
bool compression_level_check(CompressionLevel level, const OutputCodec *codec, const char *name,
                             Failure *failure);

typedef struct Compressor Compressor;

/* Returns a compressor that writes through `writer`. `share` is the part of the pool, up to 1, that
 * a library with threads of its own may take for this stream. */
Compressor *compressor_open(CompressorPool *pool, const OutputCodec *codec, FileWriter writer,
                            double share, Failure *failure);

/* A failure to compress or write a block is reported by a later call. */
bool compressor_write(Compressor *compressor, Slice bytes, Failure *failure);

/* Makes the bytes that follow, of which there must be some, a new member if the codec has those. */
bool compressor_begin_member(Compressor *compressor, Failure *failure);

/* Ends the stream, and waits until all of it is written. */
bool compressor_finish(Compressor *compressor, Failure *failure);

/* Drops the blocks that are not written yet, and waits for any in progress. NULL is ignored. */
void compressor_free(Compressor *compressor);

#endif
