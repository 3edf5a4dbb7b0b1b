#include "input/parser.h"

#include "input/batch.h"
#include "input/csv.h"
#include "input/fields.h"
#include "input/names.h"
#include "input/notice.h"
#include "input/scan.h"
#include "input/stored.h"
#include "input/wide.h"

enum { MOST_DIGITS = 20 };

Parser *parser_new(const InputOptions *options, Failure *failure) {
    Parser *parser = memory_zeroed(1, sizeof *parser, failure);
    if (!parser)
        return NULL;
    parser->options = options;
    parser->unescape = unescape_for(options->kernel);
    parser->arena.block_size = options->batch_bytes + options->batch_bytes / 4 + KIB;
    if (charset_open(&parser->charset, options->encoding, failure))
        return parser;
    free(parser);
    return NULL;
}

void parser_clear(Parser *parser) {
    size_t usual = parser->options->batch_bytes;
    arena_clear(&parser->arena);
    buffer_recycle(&parser->joined, usual);
    buffer_recycle(&parser->scratch, usual);
    if (parser->members.capacity * sizeof(JsonMember) > usual) {
        free(parser->members.items);
        parser->members = (JsonMembers){0};
    }
    parser->count = 0;
    parser->has_missed = parser->has_short_rows = false;
}

void parser_free(Parser *parser) {
    if (!parser)
        return;
    charset_close(&parser->charset);
    arena_free(&parser->arena);
    buffer_free(&parser->joined);
    buffer_free(&parser->scratch);
    free(parser->members.items);
    free(parser->cells.items);
    free(parser->columns.texts);
    free(parser->documents);
    free(parser);
}

bool parser_decode(Parser *parser, Encoding encoding, Slice *bytes, Failure *failure) {
    if (encoding == ENCODING_NAMED) {
        bool is_valid = false;
        if (!charset_decode(&parser->charset, *bytes, &parser->scratch, &is_valid, failure))
            return false;
        if (!is_valid)
            return fail(failure, FAILURE_INPUT,
                        "the text is not valid %s; name its encoding with --encoding",
                        parser->options->encoding);
        *bytes = buffer_slice(&parser->scratch);
    } else if (encoding == ENCODING_UTF8 || !memchr(bytes->data, 0xED, bytes->size)) {
        return true;
    }
    char *copy = arena_copy(&parser->arena, *bytes, failure);
    if (!copy)
        return false;
    arena_take(&parser->arena, SCAN_PADDING); /* it is read while the next text is written */
    if (encoding_is_wide(encoding))
        wide_mend(copy, bytes->size);
    bytes->data = copy;
    return true;
}

bool parser_join(Parser *parser, Slice text, Failure *failure) {
    Buffer *joined = &parser->joined;
    return (!joined->size || buffer_append(joined, "\n", 1, failure)) &&
           buffer_append(joined, text.data, text.size, failure);
}

bool parser_keep_joined(Parser *parser, Slice *text, Failure *failure) {
    text->data = arena_copy(&parser->arena, buffer_slice(&parser->joined), failure);
    text->size = parser->joined.size;
    parser->joined.size = 0;
    return text->data != NULL;
}

void parser_miss(Parser *parser, Slice field) {
    if (!parser->has_missed)
        input_warn(parser->options, "some records have no field \"%s\"; check its spelling",
                   field.data);
    parser->has_missed = true;
}

static char *write_number(char *to, uint64_t number) {
    size_t size = 1;
    for (uint64_t rest = number; rest >= 10; rest /= 10)
        size++;
    for (size_t i = size; i > 0; i--, number /= 10)
        to[i - 1] = (char)('0' + number % 10);
    return to + size;
}

/* "file:line", with "#2" and so on where records share a line; without a file, the position. */
static bool make_id(Parser *parser, const Span *record, InputDocument *document, Failure *failure) {
    Slice file = document->file;
    char *start = arena_room(&parser->arena, file.size + (size_t)2 * (MOST_DIGITS + 1), failure);
    if (!start)
        return false;
    char *to = start;
    if (file.data) {
        memcpy(to, file.data, file.size);
        to += file.size;
        *to++ = ':';
    }
    to = write_number(to, file.data ? record->line : record->line - 1);
    if (record->earlier) {
        *to++ = '#';
        to = write_number(to, (uint64_t)record->earlier + 1);
    }
    document->id = slice_between(start, to);
    arena_take(&parser->arena, document->id.size);
    return true;
}

static void read_source_record(const char *at, InputDocument *document) {
    SourceRecord sizes;
    memcpy(&sizes, at, sizeof sizes);
    document->text = (Slice){at + sizeof sizes, sizes.text_size};
    const char *id = slice_end(document->text);
    document->id = (Slice){sizes.has_id ? id : NULL, sizes.id_size};
    document->rank = (Slice){sizes.has_rank ? id + sizes.id_size : NULL, sizes.rank_size};
}

static bool parse_fields(Parser *parser, const Unit *unit, Slice bytes, InputDocument *document,
                         Failure *failure) {
    if (!parser_decode(parser, unit->encoding, &bytes, failure))
        return false;
    switch (unit->shape) {
    case SHAPE_JSON_LINES:
    case SHAPE_JSON_OBJECTS:
    case SHAPE_JSON_ARRAY:
        return json_parse(parser, bytes, document, failure);
    case SHAPE_TABLE:
        return csv_parse(parser, bytes, document, failure);
    case SHAPE_WET:
        return wet_parse(parser, bytes, document, failure);
    case SHAPE_HTML:
        return html_parse(parser, bytes, unit->has_mark || unit->encoding != ENCODING_UTF8,
                          document, failure);
    case SHAPE_LINES:
        document->text = slice_without_newline(bytes);
        return true;
    case SHAPE_SOURCE:
        read_source_record(bytes.data, document);
        return true;
    default:
        document->text = bytes;
        return true;
    }
}

static bool parse_record(InputBatch *batch, const Piece *piece, const Span *record,
                         InputDocument *document, Failure *failure) {
    const Unit *unit = &piece->unit;
    *document = (InputDocument){.entry = unit->entry};
    if (record->damage)
        return fail(failure, FAILURE_INPUT, "%s", record->damage);
    /* All that a second pass needs is which records are documents. */
    if (is_second_pass(batch->options) && !batch->options->skip_damaged)
        return true;
    if (!parse_fields(batch->parser, unit, record_bytes(batch, record), document, failure))
        return false;
    if (!document->text.data)
        document->text = slice_of("");
    if (shape_is_whole(unit->shape)) {
        document->id = piece_name(batch, piece);
        if (unit->depth)
            document->file = slice_of(batch->list->entries[unit->entry].path);
        return true;
    }
    if (batch->list->entries[unit->entry].path) {
        document->file = piece_name(batch, piece);
        document->line = record->line;
    }
    return document->id.data || make_id(batch->parser, record, document, failure);
}

/* Puts the record's place before the cause of a failure, and for damage says how to go on. */
static bool locate(const InputBatch *batch, const Piece *piece, const Span *record,
                   Failure *failure) {
    if (failure->kind != FAILURE_INPUT && failure->kind != FAILURE_USAGE)
        return false;
    Failure cause = *failure;
    failure_set(failure, FAILURE_INPUT, "%s",
                entry_title(&batch->list->entries[piece->unit.entry]));
    if (piece->unit.depth)
        failure_append(failure, ": %s", piece_name(batch, piece).data);
    if (!shape_is_whole(piece->unit.shape))
        failure_append(failure, ":%llu", (unsigned long long)record->line);
    failure_append(failure, ": %s", cause.message);
    if (cause.kind == FAILURE_INPUT)
        failure_append(failure, " (--on-error skip goes past such records)");
    return false;
}

/* A table of one column has no delimiter to tell it by. */
static bool is_tsv(const InputBatch *batch, const Piece *piece) {
    InputFormat given = batch->options->format;
    if (piece->unit.shape != SHAPE_TABLE || piece->unit.delimiter != NO_DELIMITER)
        return piece->unit.delimiter == '\t';
    return (given != INPUT_AUTO ? given : name_meaning(piece_name(batch, piece).data).format) ==
           INPUT_TSV;
}

/* Many TSV files know no quoting, and there two stray quotes can swallow the rows between them. */
static void check_quoted_rows(InputBatch *batch, const Piece *piece, const Span *record) {
    if (!csv_may_be_rows(&batch->parser->columns, record_bytes(batch, record)) ||
        !notice_is_due(batch->list, NOTICE_QUOTED_ROWS))
        return;
    input_warn(
        batch->options,
        "%s%s%s:%llu: a quoted cell spans lines that each look like a whole row, and they are read "
        "as one document, here and anywhere else; if they are rows, enclose each cell that starts "
        "with "
        "a quote in quotes and double those inside it, or convert the file to JSONL",
        entry_title(&batch->list->entries[piece->unit.entry]), piece->unit.depth ? ": " : "",
        piece->unit.depth ? piece_name(batch, piece).data : "", (unsigned long long)record->line);
}

static bool parse_piece(InputBatch *batch, const Piece *piece, InputCounts *counts,
                        Failure *failure) {
    Parser *parser = batch->parser;
    const InputOptions *options = batch->options;
    const Unit *unit = &piece->unit;
    Slice header = piece_header(batch, piece);
    if (unit->shape == SHAPE_TABLE && piece->record_count &&
        !(parser_decode(parser, unit->encoding, &header, failure) &&
          csv_choose_columns(parser, header, unit->delimiter, failure)))
        return false;
    size_t before = parser->count;
    bool may_lack_quoting = is_tsv(batch, piece) && !is_second_pass(options);
    for (size_t i = 0; i < piece->record_count; i++) {
        Span *record = &batch->records[piece->first_record + i];
        if (record->kind != RECORD_DOCUMENT)
            continue;
        if (parse_record(batch, piece, record, &parser->documents[parser->count], failure)) {
            parser->count++;
            if (may_lack_quoting)
                check_quoted_rows(batch, piece, record);
        } else if (failure->kind == FAILURE_INPUT && options->skip_damaged) {
            *failure = (Failure){0};
            record->kind = RECORD_DAMAGED;
            counts->damaged++;
        } else {
            return locate(batch, piece, record, failure);
        }
    }
    if (unit->shape == SHAPE_LINES && unit->is_guessed)
        counts->by_lines += parser->count - before;
    if (options->will_rewrite && !is_second_pass(options)) /* beside other batches of the entry */
        __atomic_fetch_add(&batch->list->entries[unit->entry].trace.documents,
                           parser->count - before, __ATOMIC_RELAXED);
    return true;
}

bool input_parse(InputBatch *batch, InputParsed *parsed, Failure *failure) {
    Parser *parser = batch->parser;
    parser->count = 0;
    if (!RESERVE(parser->documents, parser->capacity, batch->record_count, failure))
        return false;
    for (size_t i = 0; i < batch->piece_count; i++)
        if (!parse_piece(batch, &batch->pieces[i], &batch->counts, failure))
            return false;
    *parsed = (InputParsed){parser->documents, parser->count, batch->counts};
    return true;
}
