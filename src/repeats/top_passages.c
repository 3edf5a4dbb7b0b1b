#include "repeats/top_passages.h"

#include "hash/table.h"
#include "text/sentences.h"

enum { BINS = 256 };

/* Its preview follows it, padded to 8. */
typedef struct {
    uint64_t hash;
    uint32_t bytes, preview_size;
} PassageRecord;

typedef struct {
    Table counts;
    TopPassage *top;
} PassageCount;

Scatter *top_passages_new(Threads threads, uint64_t memory, const char *temp_dir,
                          Failure *failure) {
    return scatter_new(threads, BINS, memory, temp_dir, failure);
}

static size_t record_size(size_t preview_size) {
    return sizeof(PassageRecord) + (preview_size + 7) / 8 * 8;
}

bool top_passages_add(Scatter *cuts, unsigned thread, Slice passage, Failure *failure) {
    passage = slice_without_white(passage);
    Preview preview;
    Slice line = preview_make(&preview, passage);
    uint64_t hash = hash_bytes(passage.data, passage.size, 0);
    PassageRecord *record =
        scatter_add(cuts, thread, hash_reduce(hash, BINS), record_size(line.size), failure);
    if (!record)
        return false;
    memset(record, 0, record_size(line.size));
    *record = (PassageRecord){hash, (uint32_t)passage.size, (uint32_t)line.size};
    memcpy(record + 1, line.data, line.size);
    return true;
}

static bool outranks(uint64_t cuts, const PassageRecord *record, const TopPassage *other) {
    if (cuts != other->cuts)
        return cuts > other->cuts;
    return record->bytes != other->bytes ? record->bytes > other->bytes
                                         : record->hash > other->hash;
}

/* Counts only rise, so a passage is ranked anew each time that it is counted. */
static void rank(TopPassage *top, uint64_t cuts, const PassageRecord *record) {
    size_t at = 0;
    while (at + 1 < TOP_PASSAGES && top[at].hash != record->hash)
        at++;
    if (!outranks(cuts, record, &top[at]))
        return;
    for (; at > 0 && outranks(cuts, record, &top[at - 1]); at--)
        top[at] = top[at - 1];
    top[at] = (TopPassage){cuts, record->bytes, record->hash, {.size = record->preview_size}};
    memcpy(top[at].preview.text, record + 1, record->preview_size);
}

static bool count_passages(void *context, Slice piece, Failure *failure) {
    PassageCount *counting = context;
    for (size_t at = 0; at < piece.size;) {
        const PassageRecord *record = (const PassageRecord *)(piece.data + at);
        uint64_t *cuts = table_claim(&counting->counts, record->hash, failure);
        if (!cuts)
            return false;
        *cuts = *cuts == TABLE_ABSENT ? 1 : *cuts + 1;
        rank(counting->top, *cuts, record);
        at += record_size(record->preview_size);
    }
    return true;
}

bool top_passages_find(const Scatter *cuts, TopPassage top[TOP_PASSAGES], Failure *failure) {
    memset(top, 0, TOP_PASSAGES * sizeof *top);
    PassageCount counting = {.top = top};
    Buffer scratch = {0};
    bool ok = true;
    for (size_t bin = 0; ok && bin < BINS; bin++)
        ok = table_reset(&counting.counts, counting.counts.count, failure) &&
             scatter_visit(cuts, bin, &scratch, count_passages, &counting, failure);
    table_free(&counting.counts);
    buffer_free(&scratch);
    return ok;
}
