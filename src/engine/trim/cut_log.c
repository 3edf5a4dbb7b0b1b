#include "engine/trim/cut_log.h"

#include "engine/steps/write.h"
#include "output/cut_rows.h"
#include "store/shelf.h"

#include <math.h>

#define MAX_OPEN_BYTES (256 * KIB)

/* The bytes that were cut follow it, padded to 8. */
typedef struct {
    uint64_t document, source;
    uint32_t start, end;
    uint64_t drops_document;
} LoggedCut;

/* A thread's cuts from documents that follow one another. */
typedef struct {
    Buffer bytes;
    uint64_t next;  /* the document that would go on with them */
    char apart[64]; /* from the next thread's cache line */
} OpenCuts;

struct CutLog {
    Shelf *shelf;
    KeyedPieces pieces; /* by their first documents */
    unsigned threads;
    OpenCuts open[];
};

CutLog *cut_log_new(unsigned threads, uint64_t memory, const char *temp_dir, Failure *failure) {
    CutLog *log = memory_zeroed(1, sizeof *log + threads * sizeof(OpenCuts), failure);
    if (log && (log->shelf = shelf_new(threads, memory, temp_dir, failure))) {
        log->threads = threads;
        return log;
    }
    free(log);
    return NULL;
}

void cut_log_free(CutLog *log) {
    if (!log)
        return;
    for (unsigned thread = 0; thread < log->threads; thread++)
        buffer_free(&log->open[thread].bytes);
    shelf_free(log->shelf);
    free(log->pieces.items);
    free(log);
}

uint64_t cut_log_temp_bytes(const CutLog *log) {
    return log ? shelf_temp_bytes(log->shelf) : 0;
}

static size_t padded(size_t size) {
    return (size + 7) / 8 * 8;
}

static bool put_aside(CutLog *log, unsigned thread, Failure *failure) {
    Buffer *open = &log->open[thread].bytes;
    Slice bytes = buffer_slice(open);
    open->size = 0;
    return bytes.size == 0 ||
           shelf_put_keyed(log->shelf, thread, ((const LoggedCut *)bytes.data)->document, bytes,
                           &log->pieces, failure);
}

bool cut_log_add(CutLog *log, unsigned thread, uint64_t document, Slice text, const CutFinder *cuts,
                 Failure *failure) {
    OpenCuts *open = &log->open[thread];
    if ((document != open->next || open->bytes.size > MAX_OPEN_BYTES) &&
        !put_aside(log, thread, failure))
        return false;
    open->next = document + 1;
    for (size_t i = 0; i < cuts->count; i++) {
        const TextCut *cut = &cuts->cuts[i];
        const size_t size = cut->end - cut->start;
        LoggedCut logged = {document, cut->source, (uint32_t)cut->start, (uint32_t)cut->end,
                            cuts->leaves_no_word};
        if (!buffer_append(&open->bytes, &logged, sizeof logged, failure) ||
            !buffer_append(&open->bytes, text.data + cut->start, size, failure) ||
            !buffer_append(&open->bytes, &(uint64_t){0}, padded(size) - size, failure))
            return false;
    }
    return true;
}

static bool write_cut(const LoggedCut *logged, const Corpus *corpus, Buffer scratch[2],
                      Results *results, Failure *failure) {
    dedup_document kept, trimmed;
    const dedup_cut cut = {logged->start, logged->end, (const char *)(logged + 1),
                           logged->drops_document != 0};
    if (!describe_document(corpus, logged->source, &scratch[0], &kept, failure) ||
        !describe_document(corpus, logged->document, &scratch[1], &trimmed, failure) ||
        !results_call_back(
            results, &(dedup_match){&kept, &trimmed, .jaccard = (double)NAN, .cut = &cut}, failure))
        return false;
    if (!results->writer.sink)
        return true;
    cut_rows_write(&results->writer,
                   &(CutRow){row_document(&trimmed), row_document(&kept), cut.start,
                             (Slice){cut.text, cut.end - cut.start}, cut.drops_document != 0});
    return sink_check(results->writer.sink, failure);
}

bool cut_log_write(CutLog *log, const Corpus *corpus, Results *results, Failure *failure) {
    bool ok = true;
    for (unsigned thread = 0; ok && thread < log->threads; thread++)
        ok = put_aside(log, thread, failure);
    keyed_pieces_sort(&log->pieces);
    Buffer scratch[2] = {0};
    for (size_t i = 0; ok && i < log->pieces.count; i++) {
        const Extent *piece = &log->pieces.items[i].extent;
        const char *bytes = extent_read(piece, 0, piece->size, &log->open[0].bytes, failure);
        ok = bytes != NULL;
        for (size_t at = 0; ok && at < piece->size;) {
            const LoggedCut *logged = (const LoggedCut *)(bytes + at);
            ok = write_cut(logged, corpus, scratch, results, failure);
            at += sizeof *logged + padded(logged->end - logged->start);
        }
    }
    buffer_free(&scratch[0]);
    buffer_free(&scratch[1]);
    if (ok && results->writer.sink)
        cut_rows_end(&results->writer);
    return ok;
}
