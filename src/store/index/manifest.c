#include "store/index/manifest.h"

#define MAGIC "dedupidx"
#define MAX_DENOMINATOR 1000000000000000000U

typedef struct {
    char magic[8];
    uint64_t version;
    IndexPlan plan;
    uint64_t next_number, segment_count, ignored_count;
} Header;

_Static_assert(sizeof(Header) == 104 && sizeof(SegmentName) == 16, "these are stored as they are");

static bool plan_is_sound(const IndexPlan *plan) {
    uint64_t hashes = (uint64_t)plan->bands * plan->rows;
    Ratio threshold = plan->threshold;
    return plan->tokens < INDEX_TOKEN_MODES && plan->family < INDEX_FAMILIES &&
           plan->verify <= INDEX_ESTIMATE && plan->ngram > 0 && plan->ngram <= INDEX_MAX_NGRAM &&
           hashes > 0 && hashes <= INDEX_MAX_HASHES && threshold.numerator > 0 &&
           threshold.numerator <= threshold.denominator &&
           threshold.denominator <= MAX_DENOMINATOR &&
           plan->unicode[sizeof plan->unicode - 1] == '\0' &&
           plan->unicode[strspn(plan->unicode, "0123456789.")] == '\0';
}

static bool lists_are_sound(const Manifest *manifest) {
    uint64_t last = 0;
    for (size_t i = 0; i < manifest->segment_count; last = manifest->segments[i++].number)
        if (manifest->segments[i].number <= last)
            return false;
    for (size_t i = 1; i < manifest->ignored_count; i++)
        if (manifest->ignored[i] <= manifest->ignored[i - 1])
            return false;
    return last < manifest->next_number && manifest->next_number <= INT64_MAX;
}

/* Every version starts with these two fields, whatever follows them. */
static bool check_version(const Paged *file, Failure *failure) {
    Header header;
    if (!paged_read(file, 0, &header, offsetof(Header, plan), failure))
        return false;
    if (memcmp(header.magic, MAGIC, sizeof header.magic) != 0)
        return paged_damaged(file, "not the manifest of an index", failure);
    return header.version == INDEX_FORMAT_VERSION ||
           fail(failure, FAILURE_INPUT,
                "%s: the index has format %" PRIu64
                ", and this release reads format %d; use a later "
                "release of dedup",
                file->path, header.version, INDEX_FORMAT_VERSION);
}

static bool parse(Manifest *manifest, const Paged *file, Failure *failure) {
    Header header;
    if (!check_version(file, failure) || !paged_read(file, 0, &header, sizeof header, failure))
        return false;
    if (!plan_is_sound(&header.plan))
        return paged_damaged(file, "impossible options", failure);
    uint64_t ignored_at = sizeof header + header.segment_count * sizeof(SegmentName);
    if (!paged_holds(file, sizeof header, header.segment_count, sizeof(SegmentName)) ||
        !paged_holds(file, ignored_at, header.ignored_count, sizeof(uint64_t)))
        return paged_damaged(file, "a list past its end", failure);
    *manifest = (Manifest){.plan = header.plan,
                           .next_number = header.next_number,
                           .segment_count = header.segment_count,
                           .ignored_count = header.ignored_count,
                           .digest = file->digest,
                           .file_bytes = file->pages * PAGE_BYTES};
    return RESERVE(manifest->segments, manifest->segment_capacity, header.segment_count, failure) &&
           (manifest->ignored = memory_new(header.ignored_count, sizeof(uint64_t), failure)) &&
           paged_read(file, sizeof header, manifest->segments, ignored_at - sizeof header,
                      failure) &&
           paged_read(file, ignored_at, manifest->ignored, header.ignored_count * sizeof(uint64_t),
                      failure) &&
           (lists_are_sound(manifest) || paged_damaged(file, "a list out of order", failure));
}

bool manifest_read(Manifest *manifest, const char *folder, Failure *failure) {
    *manifest = (Manifest){0};
    Paged file = {0};
    char *path = memory_printf(failure, "%s/" INDEX_MANIFEST_NAME, folder);
    bool ok = path && paged_open(&file, path, failure) && paged_check(&file, NULL, failure) &&
              parse(manifest, &file, failure);
    paged_close(&file);
    free(path);
    return ok;
}

bool manifest_publish(Manifest *manifest, const char *folder, Failure *failure) {
    Header header = {.version = INDEX_FORMAT_VERSION,
                     .plan = manifest->plan,
                     .next_number = manifest->next_number,
                     .segment_count = manifest->segment_count,
                     .ignored_count = manifest->ignored_count};
    memcpy(header.magic, MAGIC, sizeof header.magic);
    PagedWriter writer = {0};
    char *path = memory_printf(failure, "%s/" INDEX_MANIFEST_NAME, folder);
    bool ok =
        path && paged_create(&writer, path, failure) &&
        paged_write(&writer, &header, sizeof header, failure) &&
        paged_write(&writer, manifest->segments, header.segment_count * sizeof(SegmentName),
                    failure) &&
        paged_write(&writer, manifest->ignored, header.ignored_count * sizeof(uint64_t), failure) &&
        paged_publish(&writer, failure);
    manifest->digest = writer.digest;
    manifest->file_bytes = writer.pages * PAGE_BYTES;
    paged_writer_free(&writer);
    free(path);
    return ok;
}

void manifest_free(Manifest *manifest) {
    free(manifest->segments);
    free(manifest->ignored);
    *manifest = (Manifest){0};
}
