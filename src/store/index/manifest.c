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

/* What version 2 puts after the ignored shingles. The common shingles and the options follow. */
typedef struct {
    uint64_t common_count, option_bytes;
} Extension;

unsigned manifest_version(const Manifest *manifest) {
    return manifest->plan.tokens < INDEX_VERSION_1_TOKEN_MODES && manifest->options.size == 0 &&
                   manifest->common_count == 0
               ? 1
               : 2;
}

bool manifest_add_option(Manifest *manifest, const char *name, const char *value,
                         Failure *failure) {
    return buffer_append(&manifest->options, name, strlen(name) + 1, failure) &&
           buffer_append(&manifest->options, value, strlen(value) + 1, failure);
}

bool manifest_next_option(const Manifest *manifest, size_t *at, NamedValue *option) {
    if (*at >= manifest->options.size)
        return false;
    option->name = manifest->options.data + *at;
    option->value = option->name + strlen(option->name) + 1;
    *at += strlen(option->name) + strlen(option->value) + 2;
    return true;
}

static bool options_are_sound(const Buffer *options) {
    size_t strings = 0;
    for (size_t i = 0; i < options->size; i++)
        strings += options->data[i] == '\0';
    return strings % 2 == 0 && (options->size == 0 || options->data[options->size - 1] == '\0');
}

static bool ascends(const uint64_t *shingles, size_t count) {
    for (size_t i = 1; i < count; i++)
        if (shingles[i] <= shingles[i - 1])
            return false;
    return true;
}

static bool plan_is_sound(const IndexPlan *plan) {
    uint64_t hashes = (uint64_t)plan->bands * plan->rows;
    Ratio threshold = plan->threshold;
    return plan->tokens < INDEX_TOKEN_MODES && plan->family < INDEX_FAMILIES &&
           plan->verify <= INDEX_ESTIMATE && plan->ngram > 0 && plan->ngram <= INDEX_MAX_NGRAM &&
           hashes > 0 && hashes <= INDEX_MAX_HASHES && threshold.numerator > 0 &&
           threshold.numerator <= threshold.denominator &&
           threshold.denominator <= MAX_DENOMINATOR && plan->zero == 0 &&
           plan->unicode[sizeof plan->unicode - 1] == '\0' &&
           plan->unicode[strspn(plan->unicode, "0123456789.")] == '\0';
}

static bool lists_are_sound(const Manifest *manifest) {
    uint64_t last = 0;
    for (size_t i = 0; i < manifest->segment_count; last = manifest->segments[i++].number)
        if (manifest->segments[i].number <= last)
            return false;
    return ascends(manifest->ignored, manifest->ignored_count) &&
           ascends(manifest->common, manifest->common_count) && last < manifest->next_number &&
           manifest->next_number <= INT64_MAX;
}

/* Every version starts with these two fields, whatever follows them. */
static bool check_version(const Paged *file, Failure *failure) {
    Header header;
    if (!paged_read(file, 0, &header, offsetof(Header, plan), failure))
        return false;
    if (memcmp(header.magic, MAGIC, sizeof header.magic) != 0)
        return paged_damaged(file, "not the manifest of an index", failure);
    return (header.version >= 1 && header.version <= INDEX_FORMAT_VERSION) ||
           fail(failure, FAILURE_INPUT,
                "%s: the index has format %" PRIu64
                ", and this release reads formats 1 to %d; use a later "
                "release of dedup",
                file->path, header.version, INDEX_FORMAT_VERSION);
}

static bool parse_extension(Manifest *manifest, const Paged *file, uint64_t at, Failure *failure) {
    Extension extension;
    if (!paged_read(file, at, &extension, sizeof extension, failure))
        return false;
    uint64_t common_at = at + sizeof extension;
    uint64_t options_at = common_at + extension.common_count * sizeof(uint64_t);
    if (!paged_holds(file, common_at, extension.common_count, sizeof(uint64_t)) ||
        !paged_holds(file, options_at, extension.option_bytes, 1))
        return paged_damaged(file, "a list past its end", failure);
    manifest->common_count = extension.common_count;
    return (manifest->common = memory_new(extension.common_count, sizeof(uint64_t), failure)) &&
           paged_read(file, common_at, manifest->common, options_at - common_at, failure) &&
           paged_load(file, options_at, extension.option_bytes, &manifest->options, failure);
}

static bool check_contents(const Manifest *manifest, const Paged *file, uint64_t version,
                           Failure *failure) {
    if (!options_are_sound(&manifest->options) || manifest_version(manifest) != version)
        return paged_damaged(file, "impossible options", failure);
    return lists_are_sound(manifest) || paged_damaged(file, "a list out of order", failure);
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
           (header.version == 1 ||
            parse_extension(manifest, file, ignored_at + header.ignored_count * sizeof(uint64_t),
                            failure)) &&
           check_contents(manifest, file, header.version, failure);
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

static bool write_extension(const Manifest *manifest, PagedWriter *writer, Failure *failure) {
    Extension extension = {manifest->common_count, manifest->options.size};
    return paged_write(writer, &extension, sizeof extension, failure) &&
           paged_write(writer, manifest->common, extension.common_count * sizeof(uint64_t),
                       failure) &&
           paged_write(writer, manifest->options.data, extension.option_bytes, failure);
}

bool manifest_publish(Manifest *manifest, const char *folder, Failure *failure) {
    Header header = {.version = manifest_version(manifest),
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
        (header.version == 1 || write_extension(manifest, &writer, failure)) &&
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
    free(manifest->common);
    buffer_free(&manifest->options);
    *manifest = (Manifest){0};
}
