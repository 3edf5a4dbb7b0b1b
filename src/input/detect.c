#include "input/detect.h"

#include "base/utf8.h"
#include "input/extract/recognize.h"
#include "input/magic.h"

void stream_stack_free(StreamStack *stack) {
    for (size_t i = 0; i < COUNT_OF(stack->decompressors); i++)
        decompress_free(&stack->decompressors[i]);
    buffer_free(&stack->wide.stream.ahead);
}

static bool decompress(const Parser *parser, StreamStack *stack, Compression named,
                       OpenFile *opened, Failure *failure) {
    for (size_t i = 0; i < COUNT_OF(stack->decompressors); i++) {
        Compression compression = COMPRESSION_NONE;
        if (!decompress_detect(opened->stream, i ? COMPRESSION_NONE : named, &compression, failure))
            return false;
        if (compression == COMPRESSION_NONE)
            break;
        if (i == 0)
            opened->info.compression = compression;
        opened->stream = decompress_begin(&stack->decompressors[i], opened->stream, compression,
                                          parser->options);
    }
    return true;
}

/* A pipe may be slow, so only its first line is read if that is ordinary text. */
static bool peek_head(const OpenFile *opened, Slice *head, Failure *failure) {
    if (opened->provenance != FROM_PIPE)
        return stream_peek(opened->stream, HEAD_BYTES, head, failure);
    *head = (Slice){0};
    if (!stream_peek_line(opened->stream, HEAD_BYTES, head, failure))
        return false;
    /* A line end may be half of a wide character, which the next byte tells. */
    if (head->size == 1 && !stream_peek(opened->stream, 2, head, failure))
        return false;
    bool is_plain = true;
    for (size_t i = 0; i < head->size && is_plain; i++)
        is_plain = !is_odd_control((uint8_t)head->data[i]);
    return is_plain || stream_peek(opened->stream, HEAD_BYTES, head, failure);
}

static bool skip_unread(const Parser *parser, const UnreadFormat *unread, OpenFile *opened,
                        Failure *failure) {
    if (opened->provenance != FROM_FOLDER && !parser->options->skip_damaged)
        return fail(failure, FAILURE_INPUT, "%s: this is %s, which dedup does not read%s; %s",
                    opened->stream->title, unread->name,
                    opened->is_unextracted ? " by default" : "", unread->advice);
    opened->unread = unread;
    opened->info.format = &BINARY_FORMAT;
    return true;
}

/* A pointer that stands for many documents stops the run, even in a folder. */
static bool skip_pointer(const Parser *parser, const UnreadFormat *pointer, NameMeaning name,
                         OpenFile *opened, Failure *failure) {
    const FileFormat *given = format_for_option(parser->options->format);
    bool is_missed =
        format_promises_records(name.format) || opened->provenance == FROM_PIPE ||
        (given->cut && !opened->info.depth && opened->provenance == FROM_ARGUMENT) ||
        (opened->provenance == FROM_ARGUMENT && slice_is_loosely(name.extension, "parquet"));
    if (is_missed && !parser->options->skip_damaged)
        return fail(failure, FAILURE_INPUT,
                    "%s: this is %s; %s, or go on without it with --on-error skip",
                    opened->stream->title, pointer->name, pointer->advice);
    opened->unread = pointer;
    opened->info.format = &BINARY_FORMAT;
    return true;
}

/* A download that went wrong often leaves a web page under the name of the data. */
static bool is_page_for_data(const Parser *parser, const OpenFile *opened, NameMeaning name,
                             Slice head) {
    return format_promises_records(name.format) && parser->options->format == INPUT_AUTO &&
           !parser->options->skip_damaged && !parser->options->lacks_header &&
           !(name.may_be_plain && opened->provenance == FROM_FOLDER) &&
           HTML_FORMAT.sniff(slice_trim(slice_past_bom(head)));
}

/* Returns the kind of archive that the file is, or NULL. --input-format names the records inside an
 * archive, unless it names the archive. */
static const FileFormat *choose_archive(const FileFormat *given, const FileFormat *named,
                                        Provenance provenance, Slice head) {
    const FileFormat *seen = magic_archive(head);
    const FileFormat *claimed = given->is_archive ? given : named;
    if (!claimed->is_archive)
        return provenance == FROM_FOLDER ? NULL : seen;
    return seen ? seen : claimed;
}

/* Gives the file its format if --extract reads it, and else leaves that NULL. */
static bool choose_extracted(const Parser *parser, const FileFormat *given, NameMeaning name,
                             Slice *head, OpenFile *opened, Failure *failure) {
    const bool extracts = parser->options->extracts;
    opened->info.format = NULL;
    if (given->is_archive)
        return true;
    if (extracts && !stream_peek(opened->stream, HEAD_BYTES, head, failure))
        return false;
    const FileFormat *format = recognize_extracted(opened->name, name, *head, given != &NO_FORMAT);
    opened->info.format = extracts ? format : NULL;
    opened->is_unextracted = format && !extracts;
    return true;
}

static void choose_encoding(const Parser *parser, Slice head, OpenFile *opened) {
    const Charset *given = &parser->charset;
    FileInfo *info = &opened->info;
    info->encoding = given->encoding;
    size_t mark = encoding_by_bom(head, &info->encoding);
    info->has_bom = mark > 0;
    stream_skip(opened->stream, mark);
    if (mark || (encoding_is_wide(given->encoding) && !given->is_either_order) ||
        !memchr(head.data, 0, head.size))
        return;
    Encoding seen = encoding_by_zeros(head);
    if (encoding_is_wide(seen))
        info->encoding = seen;
}

/* Text in another encoding is hardly ever valid UTF-8 for several letters on end. */
static bool seems_utf8(Slice head) {
    enum { TELLING_LETTERS = 4, MAX_LETTER_BYTES = 4 };
    size_t letters = 0;
    for (const char *at = head.data, *end = slice_end(head); at < end;) {
        Character character = utf8_read(at, end);
        if (character.is_stray && (head.size < HEAD_BYTES || end - at >= MAX_LETTER_BYTES))
            return false;
        letters += character.size > 1;
        at += character.size;
    }
    return letters >= TELLING_LETTERS;
}

/* A pipe with no format yet is known by its first words, and any other such file is text. */
static bool open_format(Parser *parser, OpenFile *opened, bool is_utf8, Failure *failure) {
    FileInfo *info = &opened->info;
    if (info->format == &NO_FORMAT && opened->provenance == FROM_PIPE) {
        Slice words;
        if (!peek_words(opened->stream, &words, failure))
            return false;
        info->format = format_for_words(words);
    }
    if (info->format == &NO_FORMAT)
        info->format = &TEXT_FORMAT;
    if (info->format->is_utf8 && info->encoding == ENCODING_NAMED)
        info->encoding = ENCODING_UTF8;
    if (info->encoding == ENCODING_NAMED && is_utf8)
        opened->doubt =
            (Doubt){WARNING_FORCED_ENCODING,
                    "it seems to be UTF-8, but --encoding applies to it and to any other "
                    "such file, so its letters are misread; convert the other files "
                    "with iconv -t UTF-8, and leave that option out"};
    return !info->format->open || info->format->open(parser, opened, failure);
}

static bool open_contents(Parser *parser, StreamStack *stack, OpenFile *opened, Failure *failure) {
    NameMeaning name = name_meaning(opened->name);
    const FileFormat *given = format_for_option(parser->options->format);
    FileInfo *info = &opened->info;
    const UnreadFormat *pointer = NULL;
    if (!magic_pointer(opened->stream, &pointer, failure))
        return false;
    if (pointer)
        return skip_pointer(parser, pointer, name, opened, failure);
    if (recognize_converted(parser->options, opened->name, opened->root, &info->converter)) {
        info->format = &CONVERTED_FORMAT;
        return true;
    }
    Slice head;
    if (!decompress(parser, stack, name.compression, opened, failure) ||
        !peek_head(opened, &head, failure))
        return false;
    if (info->depth && given->is_archive)
        given = &NO_FORMAT;
    if (!choose_extracted(parser, given, name, &head, opened, failure))
        return false;
    if (info->format)
        return true;
    const UnreadFormat *unread = magic_unread_format(
        head, given == &WET_FORMAT ? (Slice){0} : name.extension, opened->is_unextracted);
    if (unread)
        return skip_unread(parser, unread, opened, failure);
    if (is_page_for_data(parser, opened, name, head))
        return fail(failure, FAILURE_INPUT,
                    "%s: this is a web page, whatever its name; if it was downloaded, fetch the "
                    "raw file that the page is about",
                    opened->stream->title);
    const FileFormat *archive = choose_archive(given, name.format, opened->provenance, head);
    if (archive) {
        info->format = head.size ? archive : &LINES_FORMAT; /* an empty file has no documents */
        return true;
    }
    info->format = given != &NO_FORMAT ? given : name.format;
    opened->may_be_plain = given == &NO_FORMAT && name.may_be_plain &&
                           opened->provenance == FROM_FOLDER && !parser->options->needs_field;
    choose_encoding(parser, head, opened);
    bool may_be_binary = !info->has_bom && (!info->format->is_structured || opened->may_be_plain);
    if (encoding_is_wide(info->encoding)) {
        opened->stream = wide_begin(&stack->wide, opened->stream, info->encoding);
    } else if (may_be_binary && magic_is_binary(head)) {
        *info =
            (FileInfo){info->entry, info->depth, &BINARY_FORMAT, .compression = info->compression};
        return true;
    }
    opened->seems_records = info->format == &NO_FORMAT && opened->provenance != FROM_PIPE &&
                            magic_json_lines(head, head.size < HEAD_BYTES);
    return open_format(parser, opened, info->encoding == ENCODING_NAMED && seems_utf8(head),
                       failure);
}

bool detect_file(Parser *parser, StreamStack *stack, OpenFile *opened, Failure *failure) {
    parser->header.size = 0;
    parser->file = &opened->info;
    bool ok = open_contents(parser, stack, opened, failure);
    parser_clear(parser);
    if (opened->is_plain)
        opened->info.format = &TEXT_FORMAT;
    return ok;
}

void warn_of_file(InputList *list, const InputOptions *options, const OpenFile *opened) {
    const char *title = opened->stream->title;
    const UnreadFormat *unread = opened->unread;
    bool is_explained = opened->doubt.text && opened->doubt.warning != WARNING_FORCED_ENCODING;
    /* A format that is named applies to every file. */
    const char *narrowing = opened->provenance == FROM_FOLDER && options->role == ROLE_INPUT
                                ? ", with --include to leave out files of other kinds"
                                : "";
    if (unread && warning_is_due(list, unread->warning))
        input_warn(options, "%s is skipped, as is any other file that is %s; %s", title,
                   unread->name, unread->advice);
    if (opened->doubt.text && warning_is_due(list, opened->doubt.warning))
        input_warn(options, "%s: %s", title, opened->doubt.text);
    if (opened->lacks_records && warning_is_due(list, WARNING_NO_RECORDS))
        input_warn(options,
                   "%s has no array at --records %s, so it and any other such file is read as if "
                   "that were not given",
                   title, options->records);
    if (opened->is_plain && options->text_fields.count && !is_explained &&
        warning_is_due(list, WARNING_PLAIN))
        input_warn(options,
                   "%s lacks the --text-field, so it and any other such file is one plain "
                   "document%s",
                   title,
                   options->role == ROLE_INPUT
                       ? ", which may be removed whole; --exclude leaves it out"
                       : "; to leave it out, name the other files one by one");
    if (opened->is_lone_chat && warning_is_due(list, WARNING_LONE_CHAT))
        input_warn(options,
                   "%s holds one chat, and it and any other such file is compared whole, system "
                   "prompt and all; --input-format jsonl compares only the turns%s",
                   title, narrowing);
    if (opened->seems_records && warning_is_due(list, WARNING_UNNAMED_RECORDS))
        input_warn(options,
                   "%s seems to hold JSON Lines, but by its name it and any other such file is one "
                   "document; say which with --input-format jsonl or --input-format text%s",
                   title, narrowing);
    if (!utf8_is_valid(opened->name, strchr(opened->name, '\0')) &&
        warning_is_due(list, WARNING_STRAY_NAME))
        input_warn(options,
                   "%s: this name is not UTF-8, so results spell it, and any other such name, with "
                   "\\xHH for a byte; printf %%b gives the real name",
                   title);
}
