#include "store/index/index.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

/* ---- Opening ---- */

bool index_has_file(const char *folder, const char *name) {
    char path[PATH_MAX];
    return *folder && snprintf(path, sizeof path, "%s/%s", folder, name) < (int)sizeof path &&
           access(path, F_OK) == 0;
}

bool index_fail_missing(const char *folder, Failure *failure) {
    struct stat status;
    if (stat(folder, &status) != 0 || (S_ISDIR(status.st_mode) && access(folder, X_OK) != 0))
        failure_set_system(failure, errno, "%s: cannot open the index", folder);
    else if (index_exists(folder))
        failure_set(failure, FAILURE_INPUT,
                    "%s: the index has no file " INDEX_MANIFEST_NAME
                    ": it was lost, or the first add has not finished",
                    folder);
    else
        failure_set(failure, FAILURE_INPUT, "%s: not an index", folder);
    failure_append(failure, "; `dedup index add` makes one");
    return false;
}

bool index_push_segment(Index *index, SegmentName name, Failure *failure) {
    if (!RESERVE(index->segments, index->segment_capacity, index->segment_count + 1, failure))
        return false;
    Segment *segment = &index->segments[index->segment_count];
    bool ok =
        segment_open(segment, index->folder, name, &index->manifest.plan, index->stored, failure) &&
        (segment->footer.tombstone_count <= index->stored - index->removed ||
         paged_damaged(&segment->file, "more tombstones than documents", failure));
    if (!ok) {
        segment_close(segment);
        return false;
    }
    index->segment_count++;
    index->stored += segment->footer.count;
    index->removed += segment->footer.tombstone_count;
    return true;
}

void index_pop_segments(Index *index, size_t first) {
    while (index->segment_count > first) {
        Segment *segment = &index->segments[--index->segment_count];
        index->stored -= segment->footer.count;
        index->removed -= segment->footer.tombstone_count;
        segment_close(segment);
    }
}

/* A writer may merge segments away between our reading the manifest and opening them. It has then
 * replaced the manifest, so a segment is only lost if it is missing twice under the same one. */
bool index_open(Index *index, const char *folder, Failure *failure) {
    *index = (Index){.folder = folder};
    if (!index_has_file(folder, INDEX_MANIFEST_NAME))
        return index_fail_missing(folder, failure);
    Manifest *manifest = &index->manifest;
    for (uint64_t last_digest = 0;; last_digest = manifest->digest) {
        index_pop_segments(index, 0);
        manifest_free(manifest);
        if (!manifest_read(manifest, folder, failure))
            return false;
        bool ok = true;
        for (size_t i = 0; ok && i < manifest->segment_count; i++)
            ok = index_push_segment(index, manifest->segments[i], failure);
        if (ok || failure->system_error != ENOENT)
            return ok;
        if (manifest->digest == last_digest)
            break;
        failure->kind = FAILURE_NONE;
    }
    failure_append(failure,
                   "; the index needs it: restore it from a copy, or make the index again");
    return false;
}

void index_close(Index *index) {
    index_pop_segments(index, 0);
    free(index->segments);
    manifest_free(&index->manifest);
    *index = (Index){0};
}

uint64_t index_bytes(const Index *index) {
    uint64_t bytes = index->manifest.file_bytes;
    for (size_t i = 0; i < index->segment_count; i++)
        bytes += index->segments[i].file.pages * PAGE_BYTES;
    return bytes;
}

/* ---- Look-ups ---- */

bool index_find_first(const Index *index, size_t band, uint64_t key, size_t most, Numbers *found,
                      Failure *failure) {
    for (size_t i = 0; i < index->segment_count && found->count < most; i++)
        if (index->segments[i].footer.count &&
            !segment_find(&index->segments[i], band, key, most, found, failure))
            return false;
    return true;
}

void index_prefetch(const Index *index, size_t band, uint64_t key) {
    for (size_t i = 0; i < index->segment_count; i++) {
        const SegmentTable *table = &index->segments[i].tables[band];
        uint64_t homes[2];
        cuckoo_homes(table->shape, key, homes);
        for (size_t home = 0; home < 2; home++) {
            /* Stored buckets are not aligned, so most lie across two cache lines. */
            uint64_t at = table->at + homes[home] * sizeof(CuckooBucket);
            paged_prefetch(&index->segments[i].file, at);
            paged_prefetch(&index->segments[i].file, at + sizeof(CuckooBucket) - 1);
        }
    }
}

bool index_find_id(const Index *index, Slice id, Buffer *scratch, Numbers *found,
                   Failure *failure) {
    size_t kept = found->count;
    if (!index_find(index, index->manifest.plan.bands, segment_id_key(id), found, failure))
        return false;
    for (size_t i = kept; i < found->count; i++) {
        IndexDocument stored;
        Label label;
        DocumentStatus status;
        if (!index_document(index, found->items[i], &stored, failure) ||
            !stored_label(&stored, scratch, &label, failure) ||
            !index_status(index, found->items[i], &status, failure))
            return false;
        if (!status.is_removed && slice_compare(label.id, id) == 0)
            found->items[kept++] = found->items[i];
    }
    found->count = kept;
    return true;
}

/* The oldest segments are the largest, so most searches end at once. */
bool index_document(const Index *index, uint64_t position, IndexDocument *stored,
                    Failure *failure) {
    const Segment *segment = index->segments;
    while (position - segment->first >= segment->footer.count)
        segment++;
    return segment_document(segment, position - segment->first, stored, failure);
}

bool index_status(const Index *index, uint64_t position, DocumentStatus *status, Failure *failure) {
    *status = (DocumentStatus){.rank = position};
    for (size_t i = 0; i < index->segment_count; i++) {
        uint64_t low = 0;
        for (uint64_t high = index->segments[i].footer.tombstone_count; low < high;) {
            uint64_t middle = low + (high - low) / 2;
            uint64_t tombstone = 0;
            if (!segment_tombstone(&index->segments[i], middle, &tombstone, failure))
                return false;
            status->is_removed |= tombstone == position;
            if (tombstone < position)
                low = middle + 1;
            else
                high = middle;
        }
        status->rank -= low;
    }
    return true;
}

bool index_tombstones(const Index *index, size_t first, Numbers *tombstones, Failure *failure) {
    for (size_t i = first; i < index->segment_count; i++) {
        const Segment *segment = &index->segments[i];
        uint64_t position = 0;
        for (uint64_t number = 0; number < segment->footer.tombstone_count; number++) {
            if (!segment_tombstone(segment, number, &position, failure))
                return false;
            if (number && position <= tombstones->items[tombstones->count - 1])
                return paged_damaged(&segment->file, "tombstones out of order", failure);
            if (!numbers_add(tombstones, position, failure))
                return false;
        }
    }
    size_t count = tombstones->count;
    numbers_sort(tombstones);
    return tombstones->count == count ||
           paged_damaged(&index->segments[index->segment_count - 1].file,
                         "a document is removed twice", failure);
}

/* ---- Checking ---- */

/* Checks a document's key: its id's in the table of ids, and in a band 0 just if it is blank. */
static bool check_key(const Segment *segment, size_t table, uint64_t number, uint64_t key,
                      Buffer *scratch, Failure *failure) {
    IndexDocument stored;
    Label label;
    bool is_band = table < segment->plan.bands;
    if (!segment_document(segment, number, &stored, failure) ||
        !(is_band || stored_label(&stored, scratch, &label, failure)))
        return false;
    return (is_band ? (key == 0) == (stored.entry.size == 0) : key == segment_id_key(label.id)) ||
           paged_damaged(&segment->file, "a table disagrees with the documents", failure);
}

static bool check_table(void *context, size_t table, unsigned thread, Failure *failure) {
    (void)thread;
    const Segment *segment = context;
    Buffer scratch = {0};
    uint64_t *keys = memory_new(segment->footer.count, sizeof *keys, failure);
    bool ok = keys && segment_keys(segment, table, keys, failure);
    for (uint64_t number = 0; ok && number < segment->footer.count; number++)
        ok = check_key(segment, table, number, keys[number], &scratch, failure);
    buffer_free(&scratch);
    free(keys);
    return ok;
}

bool index_check(const Index *index, Threads threads, Failure *failure) {
    size_t tables = (size_t)index->manifest.plan.bands + 1;
    for (size_t i = 0; i < index->segment_count; i++)
        if (!paged_check(&index->segments[i].file, threads.cancel, failure) ||
            !threads_for(threads, tables, check_table, &index->segments[i], failure))
            return false;
    Numbers tombstones = {0};
    bool ok = index_tombstones(index, 0, &tombstones, failure);
    free(tombstones.items);
    return ok;
}
