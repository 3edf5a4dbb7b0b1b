#include "input/extract/extractor.h"

#include <stdio.h>

void extractor_init(Extractor *extractor) {
    *extractor = (Extractor){.cache.lock = PTHREAD_MUTEX_INITIALIZER,
                             .blank_lock = PTHREAD_MUTEX_INITIALIZER};
}

static void free_converters(Extractor *extractor) {
    while (extractor->converter_count)
        converter_free(&extractor->converters[--extractor->converter_count]);
    free(extractor->converters);
    extractor->converters = NULL;
}

void extractor_free(Extractor *extractor) {
    free_converters(extractor);
    text_cache_free(&extractor->cache);
    pthread_mutex_destroy(&extractor->blank_lock);
}

bool extractor_set_converters(Extractor *extractor, const Strings *values, Failure *failure) {
    free_converters(extractor);
    bool ok = values->count == 0 ||
              (extractor->converters = memory_new(values->count, sizeof(Converter), failure));
    for (size_t i = 0; ok && i < values->count; i++)
        ok = converter_parse(&extractor->converters[extractor->converter_count++], values->items[i],
                             failure);
    return ok;
}

/* A text follows from the file's bytes and format. A converter sees its name too. */
static TextKey key_of(const Parser *parser, Slice record) {
    const FileInfo *info = parser->file;
    uint64_t seed = format_number(info->format);
    if (info->format == &CONVERTED_FORMAT)
        seed =
            hash_bytes(parser->name, strlen(parser->name), info->converter * 2 + !parser->location);
    return (TextKey){hash_bytes(record.data, record.size, seed),
                     hash_bytes(record.data, record.size, ~seed)};
}

/* Only a counting pass is followed by another that needs the text. */
static bool keep(const Parser *parser, TextKey key, Cached kind, Slice bytes, Failure *failure) {
    const InputOptions *options = parser->options;
    return !options->is_preview ||
           text_cache_put(&options->extractor->cache, options->temp_dir, key, kind, bytes, failure);
}

/* Leaves the text in `text`, or fails as a format's `parse` does. */
static bool find_text(Parser *parser, Slice record, Buffer *text, Failure *failure) {
    const InputOptions *options = parser->options;
    const TextKey key = key_of(parser, record);
    Cached kind = CACHED_NOTHING;
    if (!text_cache_get(&options->extractor->cache, key, &kind, text, failure))
        return false;
    parser->has_attachments = kind == CACHED_TEXT_BUT_ATTACHMENTS;
    if (kind == CACHED_DAMAGE)
        return fail(failure, FAILURE_INPUT, "%.*s", (int)text->size, text->data);
    if (kind != CACHED_NOTHING)
        return true;
    if (parser->file->format->extract(parser, record, text, failure))
        return keep(parser, key,
                    parser->has_attachments ? CACHED_TEXT_BUT_ATTACHMENTS : CACHED_TEXT,
                    buffer_slice(text), failure);
    const Failure cause = *failure;
    if (cause.kind == FAILURE_INPUT)
        (void)keep(parser, key, CACHED_DAMAGE, slice_of(cause.message), failure);
    return false;
}

static void count_blank(Extractor *extractor, const char *name) {
    pthread_mutex_lock(&extractor->blank_lock);
    if (extractor->blank++ == 0 || strcmp(name, extractor->first_blank) < 0)
        (void)snprintf(extractor->first_blank, sizeof extractor->first_blank, "%s", name);
    pthread_mutex_unlock(&extractor->blank_lock);
}

/* Scanners stamp each page, and two scans with only that stamp for a text would match. */
static bool seems_stamped_scan(Slice file, Slice text) {
    enum { MAX_STAMP_BYTES = 100, MIN_PICTURE_BYTES = 40000 };
    size_t pages = 0;
    for (size_t i = 0; i < text.size; i++)
        pages += text.data[i] == '\f';
    return pages && text.size / pages < MAX_STAMP_BYTES && file.size / pages > MIN_PICTURE_BYTES;
}

static void take_note(Parser *parser, Slice record, Slice text) {
    static const Doubt scan = {
        WARNING_STAMPED_SCAN,
        "it has only a few words a page, and it and any other such file is compared by these, "
        "whatever its pictures show; leave scans out with --exclude, or give them a --converter "
        "that recognises text"};
    Extractor *extractor = parser->options->extractor;
    size_t blank = 0;
    while (blank < text.size && (is_space(text.data[blank]) || text.data[blank] == '\f'))
        blank++;
    if (blank == text.size)
        count_blank(extractor, parser->name);
    else if (parser->file->format == &PDF_FORMAT && seems_stamped_scan(record, text))
        parser->doubt = &scan;
    extractor->with_attachments += parser->has_attachments;
}

bool extractor_parse(Parser *parser, Slice record, InputDocument *document, Failure *failure) {
    Buffer *text = &parser->joined;
    text->size = 0;
    bool ok = buffer_reserve(text, 0, failure) && find_text(parser, record, text, failure) &&
              parser_keep_joined(parser, &document->text, failure);
    text->size = 0;
    if (ok && counts_skipped(parser->options))
        take_note(parser, record, document->text);
    return ok;
}
