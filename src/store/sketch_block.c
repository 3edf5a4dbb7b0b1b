#include "store/sketch_block.h"

enum { WORD = 8, NEAR_BYTES = 4096, MAX_AHEAD = 32768 };

#define ABSENT UINT32_MAX

/* A label's fixed part, before its id, rank and preview. */
typedef struct {
    uint64_t line;
    uint32_t text_at, file_at; /* in words */
    uint32_t id_size, rank_size, file_size;
    uint16_t preview_size, is_shown;
} LabelHead;

static bool pad(Buffer *section, Failure *failure) {
    static const char zeros[WORD] = {0};
    return buffer_append(section, zeros, -section->size % WORD, failure);
}

static uint32_t end_of(const Buffer *section) {
    return (uint32_t)(section->size / WORD);
}

static bool add_file_name(BlockBuilder *builder, Slice file, Failure *failure) {
    Buffer *labels = &builder->sections[SECTION_LABELS];
    if (!file.data || (builder->file_size == file.size && file.size > 0 &&
                       memcmp(labels->data + builder->file_at, file.data, file.size) == 0))
        return true;
    builder->file_at = labels->size;
    builder->file_size = file.size;
    return buffer_append(labels, file.data, file.size, failure) && pad(labels, failure);
}

static bool add_label(BlockBuilder *builder, const Sketch *sketch, Failure *failure) {
    const Label *label = &sketch->label;
    Buffer *labels = &builder->sections[SECTION_LABELS];
    Buffer *texts = &builder->sections[SECTION_TEXTS];
    LabelHead head = {.line = label->line,
                      .text_at = end_of(texts),
                      .file_at = (uint32_t)(builder->file_at / WORD),
                      .id_size = (uint32_t)label->id.size,
                      .rank_size = label->rank.data ? (uint32_t)label->rank.size : ABSENT,
                      .file_size = label->file.data ? (uint32_t)label->file.size : ABSENT,
                      .preview_size = (uint16_t)label->preview.size,
                      .is_shown = label->is_shown};
    return buffer_append(labels, &head, sizeof head, failure) &&
           buffer_append(labels, label->id.data, label->id.size, failure) &&
           (!label->rank.data ||
            buffer_append(labels, label->rank.data, label->rank.size, failure)) &&
           buffer_append(labels, label->preview.data, label->preview.size, failure) &&
           pad(labels, failure) &&
           (!sketch->text.data ||
            (buffer_append(texts, sketch->text.data, sketch->text.size, failure) &&
             pad(texts, failure)));
}

static bool add_keys(BlockBuilder *builder, const uint64_t *keys, Failure *failure) {
    Buffer *rows = &builder->key_rows;
    size_t size = builder->bands * WORD;
    if (keys)
        return buffer_append(rows, keys, size, failure);
    if (!buffer_reserve(rows, size, failure))
        return false;
    memset(rows->data + rows->size, 0, size);
    rows->size += size;
    return true;
}

bool block_add(BlockBuilder *builder, const Sketch *sketch, Failure *failure) {
    Buffer *sections = builder->sections;
    if (!add_file_name(builder, sketch->label.file, failure))
        return false;
    Record record = {.fingerprint = sketch->fingerprint,
                     .size = sketch->size,
                     .bytes = sketch->bytes,
                     .entry = sketch->entry,
                     .bitmap_at = end_of(&sections[SECTION_BITMAPS]),
                     .label_at = end_of(&sections[SECTION_LABELS]),
                     .set_at =
                         builder->lacks_sets ? sketch->record : end_of(&sections[SECTION_SETS])};
    size_t set_words = sketch->set && !builder->lacks_sets ? sketch->size : 0;
    size_t bitmap_size = sketch->bitmap && sketch->size ? bitmap_words(sketch->size) * WORD : 0;
    bool ok = buffer_append(&sections[SECTION_SETS], sketch->set, set_words * WORD, failure) &&
              buffer_append(&sections[SECTION_RECORDS], &record, sizeof record, failure) &&
              buffer_append(&sections[SECTION_BITMAPS], sketch->bitmap, bitmap_size, failure) &&
              add_keys(builder, sketch->keys, failure) && add_label(builder, sketch, failure);
    builder->count += ok;
    return ok;
}

size_t block_bytes(const BlockBuilder *builder) {
    size_t bytes = builder->key_rows.size;
    for (Section section = 0; section < SECTION_COUNT; section++)
        bytes += builder->sections[section].size;
    return bytes;
}

bool block_finish(BlockBuilder *builder, Failure *failure) {
    Buffer *keys = &builder->sections[SECTION_KEYS];
    keys->size = 0;
    if (!buffer_reserve(keys, builder->key_rows.size, failure))
        return false;
    const uint64_t *rows = (const uint64_t *)builder->key_rows.data;
    uint64_t *column = (uint64_t *)keys->data;
    for (size_t band = 0; band < builder->bands; band++)
        for (size_t i = 0; i < builder->count; i++)
            *column++ = rows[i * builder->bands + band];
    keys->size = builder->key_rows.size;
    return true;
}

void block_clear(BlockBuilder *builder) {
    for (Section section = 0; section < SECTION_COUNT; section++) {
        builder->sections[section].size = 0;
        if (builder->sections[section].capacity > 4 * MIB)
            buffer_free(&builder->sections[section]);
    }
    builder->count = builder->key_rows.size = builder->file_at = builder->file_size = 0;
}

void block_builder_free(BlockBuilder *builder) {
    for (Section section = 0; section < SECTION_COUNT; section++)
        buffer_free(&builder->sections[section]);
    buffer_free(&builder->key_rows);
}

/* Offsets may come from a stage file, so they are never trusted. */
static bool check_range(const Extent *extent, uint64_t at, size_t size, Failure *failure) {
    return (at <= extent->size && size <= extent->size - at) ||
           fail(failure, FAILURE_INPUT, "a stored sketch points outside its block");
}

bool extent_copy(const Extent *extent, uint64_t at, size_t size, void *to, Failure *failure) {
    if (!check_range(extent, at, size, failure))
        return false;
    if (size == 0)
        return true;
    if (!extent->memory)
        return extent->backing->read(extent->backing, extent->offset + at, to, size, failure);
    memcpy(to, extent->memory + at, size);
    return true;
}

const void *extent_read(const Extent *extent, uint64_t at, size_t size, Buffer *scratch,
                        Failure *failure) {
    if (!check_range(extent, at, size, failure))
        return NULL;
    if (extent->memory)
        return extent->memory + at;
    scratch->size = 0;
    if (!buffer_reserve(scratch, size, failure) ||
        !extent_copy(extent, at, size, scratch->data, failure))
        return NULL;
    return scratch->data;
}

static const void *read_words(const Document *document, Section section, uint32_t at, size_t size,
                              Buffer *scratch, Failure *failure) {
    return extent_read(&document->block->sections[section], (uint64_t)at * WORD, size, scratch,
                       failure);
}

const uint64_t *document_set(const Document *document, Buffer *scratch, Failure *failure) {
    return read_words(document, SECTION_SETS, document->record.set_at,
                      (size_t)document->record.size * WORD, scratch, failure);
}

const uint64_t *read_set(SetReader *reader, const Document *document, Failure *failure) {
    const Extent *extent = &document->block->sections[SECTION_SETS];
    Buffer *bytes = &reader->bytes;
    if (document->set)
        return document->set;
    const SetPlace *place = document->block->set_places;
    if (place && (place += document->number - document->block->first)->memory)
        return place->memory;
    uint64_t at = place ? place->offset : (uint64_t)document->record.set_at * WORD;
    size_t size = (size_t)document->record.size * WORD;
    if (extent->memory || size == 0)
        return extent_read(extent, at, size, &reader->bytes, failure);
    bool is_ahead = extent == reader->extent && at >= reader->at;
    uint64_t end = reader->at + bytes->size;
    if (is_ahead && at + size <= end)
        return (const uint64_t *)(bytes->data + (at - reader->at));
    size_t wanted = size;
    if (is_ahead && at <= end + NEAR_BYTES && at < extent->size)
        wanted = greatest(size, least(least(4 * bytes->size, MAX_AHEAD), extent->size - at));
    if (!extent_read(extent, at, wanted, bytes, failure))
        return NULL;
    bytes->size = wanted;
    reader->extent = extent;
    reader->at = at;
    return (const uint64_t *)bytes->data;
}

const uint64_t *document_bitmap(const Document *document, Buffer *scratch, Failure *failure) {
    return read_words(document, SECTION_BITMAPS, document->record.bitmap_at,
                      bitmap_words(document->record.size) * WORD, scratch, failure);
}

static bool read_head(const Document *document, LabelHead *head, Failure *failure) {
    return extent_copy(&document->block->sections[SECTION_LABELS],
                       (uint64_t)document->record.label_at * WORD, sizeof *head, head, failure);
}

bool document_label(const Document *document, Buffer *scratch, Label *label, Failure *failure) {
    const Extent *labels = &document->block->sections[SECTION_LABELS];
    LabelHead head;
    if (!read_head(document, &head, failure))
        return false;
    size_t rank_size = head.rank_size == ABSENT ? 0 : head.rank_size;
    size_t file_size = head.file_size == ABSENT ? 0 : head.file_size;
    size_t own_size = head.id_size + rank_size + head.preview_size;
    scratch->size = 0;
    if (!check_range(labels, 0, own_size + file_size, failure) ||
        !buffer_reserve(scratch, own_size + file_size, failure) ||
        !extent_copy(labels, (uint64_t)document->record.label_at * WORD + sizeof head, own_size,
                     scratch->data, failure) ||
        !extent_copy(labels, (uint64_t)head.file_at * WORD, file_size, scratch->data + own_size,
                     failure))
        return false;
    *label =
        (Label){.id = {scratch->data, head.id_size},
                .rank = {head.rank_size == ABSENT ? NULL : scratch->data + head.id_size, rank_size},
                .file = {head.file_size == ABSENT ? NULL : scratch->data + own_size, file_size},
                .line = head.line,
                .preview = {scratch->data + own_size - head.preview_size, head.preview_size},
                .is_shown = head.is_shown != 0};
    return true;
}

bool document_text(const Document *document, Buffer *scratch, Slice *text, Failure *failure) {
    LabelHead head;
    if (!read_head(document, &head, failure))
        return false;
    text->size = document->record.bytes;
    text->data = read_words(document, SECTION_TEXTS, head.text_at, text->size, scratch, failure);
    return text->data != NULL;
}

bool document_keys(const Document *document, size_t bands, uint64_t *keys, Failure *failure) {
    const Block *block = document->block;
    uint64_t at = (document->number - block->first) * WORD;
    for (size_t band = 0; band < bands; band++, at += block->count * WORD)
        if (!extent_copy(&block->sections[SECTION_KEYS], at, WORD, &keys[band], failure))
            return false;
    return true;
}
