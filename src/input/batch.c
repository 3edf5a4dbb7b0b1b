#include "input/batch.h"

#include "input/file_names.h"
#include "input/format/csv.h"
#include "input/format/fields.h"
#include "input/format/parser.h"
#include "input/scan.h"
#include "input/stream/raw.h"
#include "input/warnings.h"

enum { MOST_DIGITS = 20 };

InputBatch *input_batch_new(const InputOptions *options, Failure *failure) {
    InputBatch *batch = memory_zeroed(1, sizeof *batch, failure);
    if (!batch)
        return NULL;
    batch->options = options;
    batch->parser = parser_new(options, failure);
    if (batch->parser)
        return batch;
    free(batch);
    return NULL;
}

void input_batch_free(InputBatch *batch) {
    if (!batch)
        return;
    parser_free(batch->parser);
    buffer_free(&batch->bytes);
    buffer_free(&batch->labels);
    free(batch->pieces);
    free(batch->records);
    free(batch);
}

static bool add_from_source(InputBatch *batch, Slice text, Slice id, Slice rank, Failure *failure) {
    size_t limit = record_limit(batch->options);
    if (text.size > limit || id.size > limit || rank.size > limit) {
        size_t entry = batch->pieces[batch->piece_count - 1].info.entry;
        return record_refuse(batch->options, entry_title(&batch->list->entries[entry]),
                             batch->position + 1, failure);
    }
    SourceRecord sizes = {text.size, id.size, rank.size, id.data != NULL, rank.data != NULL};
    id = id.data ? id : slice_of("");
    rank = rank.data ? rank : slice_of("");
    RecordSpan record = {.offset = batch->bytes.size, .line = ++batch->position};
    batch->counts.bytes += text.size;
    return buffer_append(&batch->bytes, &sizes, sizeof sizes, failure) &&
           buffer_append(&batch->bytes, text.data, text.size, failure) &&
           buffer_append(&batch->bytes, id.data, id.size, failure) &&
           buffer_append(&batch->bytes, rank.data, rank.size, failure) &&
           buffer_pad(&batch->bytes, failure) && batch_add_record(batch, &record, failure);
}

FailureKind input_batch_add(InputBatch *batch, Slice text, Slice id, Slice rank) {
    if (batch->refusal.kind == FAILURE_NONE)
        (void)add_from_source(batch, text, id, rank, &batch->refusal);
    return batch->refusal.kind;
}

bool input_batch_is_full(const InputBatch *batch) {
    return batch->refusal.kind != FAILURE_NONE ||
           (batch->pieces[batch->piece_count - 1].record_count > 0 &&
            batch_is_full_at(batch, batch->bytes.size));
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
static bool make_id(Parser *parser, const RecordSpan *record, InputDocument *document,
                    Failure *failure) {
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

static bool parse_fields(Parser *parser, const FileInfo *info, Slice bytes, InputDocument *document,
                         Failure *failure) {
    if (!parser_decode(parser, info->encoding, &bytes, failure))
        return false;
    switch (info->shape) {
    case SHAPE_JSON_LINES:
    case SHAPE_JSON_OBJECTS:
    case SHAPE_JSON_ARRAY:
        return json_parse(parser, bytes, document, failure);
    case SHAPE_TABLE:
        return csv_parse(parser, bytes, document, failure);
    case SHAPE_WET:
        return wet_parse(parser, bytes, document, failure);
    case SHAPE_HTML:
        return html_parse(parser, bytes, info->has_bom || info->encoding != ENCODING_UTF8, document,
                          failure);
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

static bool parse_record(InputBatch *batch, const Piece *piece, const RecordSpan *record,
                         InputDocument *document, Failure *failure) {
    const FileInfo *info = &piece->info;
    *document = (InputDocument){.entry = info->entry};
    if (record->damage)
        return fail(failure, FAILURE_INPUT, "%s", record->damage);
    /* All that a second pass needs is which records are documents. */
    if (is_second_pass(batch->options) && !batch->options->skip_damaged)
        return true;
    if (!parse_fields(batch->parser, info, record_bytes(batch, record), document, failure))
        return false;
    if (!document->text.data)
        document->text = slice_of("");
    if (shape_is_whole(info->shape)) {
        document->id = piece_name(batch, piece);
        if (info->depth)
            document->file = slice_of(batch->list->entries[info->entry].path);
        return true;
    }
    if (batch->list->entries[info->entry].path) {
        document->file = piece_name(batch, piece);
        document->line = record->line;
    }
    return document->id.data || make_id(batch->parser, record, document, failure);
}

/* Puts the record's place before the cause of a failure, and for damage says how to go on. */
static bool locate(const InputBatch *batch, const Piece *piece, const RecordSpan *record,
                   Failure *failure) {
    if (failure->kind != FAILURE_INPUT && failure->kind != FAILURE_USAGE)
        return false;
    Failure cause = *failure;
    failure_set(failure, FAILURE_INPUT, "%s",
                entry_title(&batch->list->entries[piece->info.entry]));
    if (piece->info.depth)
        failure_append(failure, ": %s", piece_name(batch, piece).data);
    if (!shape_is_whole(piece->info.shape))
        failure_append(failure, ":%llu", (unsigned long long)record->line);
    failure_append(failure, ": %s", cause.message);
    if (cause.kind == FAILURE_INPUT)
        failure_append(failure, " (--on-error skip goes past such records)");
    return false;
}

/* A table of one column has no delimiter to tell it by. */
static bool is_tsv(const InputBatch *batch, const Piece *piece) {
    InputFormat given = batch->options->format;
    if (piece->info.shape != SHAPE_TABLE || piece->info.delimiter != NO_DELIMITER)
        return piece->info.delimiter == '\t';
    return (given != INPUT_AUTO ? given : name_meaning(piece_name(batch, piece).data).format) ==
           INPUT_TSV;
}

/* Many TSV files know no quoting, and there two stray quotes can swallow the rows between them. */
static void check_quoted_rows(InputBatch *batch, const Piece *piece, const RecordSpan *record) {
    if (!csv_may_be_rows(&batch->parser->columns, record_bytes(batch, record)) ||
        !warning_is_due(batch->list, WARNING_QUOTED_ROWS))
        return;
    input_warn(
        batch->options,
        "%s%s%s:%llu: a quoted cell spans lines that each look like a whole row, and they are read "
        "as one document, here and anywhere else; if they are rows, enclose each cell that starts "
        "with "
        "a quote in quotes and double those inside it, or convert the file to JSONL",
        entry_title(&batch->list->entries[piece->info.entry]), piece->info.depth ? ": " : "",
        piece->info.depth ? piece_name(batch, piece).data : "", (unsigned long long)record->line);
}

static bool parse_piece(InputBatch *batch, const Piece *piece, InputCounts *counts,
                        Failure *failure) {
    Parser *parser = batch->parser;
    const InputOptions *options = batch->options;
    const FileInfo *info = &piece->info;
    Slice header = piece_header(batch, piece);
    if (info->shape == SHAPE_TABLE && piece->record_count &&
        !(parser_decode(parser, info->encoding, &header, failure) &&
          csv_choose_columns(parser, header, info->delimiter, failure)))
        return false;
    size_t before = parser->count;
    bool may_lack_quoting = is_tsv(batch, piece) && !is_second_pass(options);
    for (size_t i = 0; i < piece->record_count; i++) {
        RecordSpan *record = &batch->records[piece->first_record + i];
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
    if (info->shape == SHAPE_LINES && info->is_guessed)
        counts->by_lines += parser->count - before;
    if (options->will_rewrite && !is_second_pass(options)) /* beside other batches of the entry */
        __atomic_fetch_add(&batch->list->entries[info->entry].trace.documents,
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
