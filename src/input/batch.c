#include "input/batch.h"

#include "input/edit_check.h"
#include "input/extract/extractor.h"
#include "input/field_tally.h"
#include "input/format/json.h"
#include "input/stream/raw.h"
#include "input/warnings.h"

enum { MAX_DIGITS = 20 };

InputBatch *input_batch_new(const InputOptions *options, Failure *failure) {
    InputBatch *batch = memory_zeroed(1, sizeof *batch, failure);
    if (!batch)
        return NULL;
    batch->options = options;
    if (parser_init(&batch->parser, options, failure))
        return batch;
    free(batch);
    return NULL;
}

void input_batch_free(InputBatch *batch) {
    if (!batch)
        return;
    parser_free(&batch->parser);
    buffer_free(&batch->bytes);
    buffer_free(&batch->labels);
    free(batch->pieces);
    free(batch->records);
    free(batch);
}

void batch_clear(InputBatch *batch) {
    buffer_recycle(&batch->bytes, batch->options->batch_bytes);
    parser_clear(&batch->parser);
    batch->labels.size = batch->piece_count = batch->record_count = 0;
    batch->counts = (InputCounts){0};
    batch->refusal.kind = FAILURE_NONE;
}

Piece *batch_add_piece(InputBatch *batch, const FileInfo *info, const char *name, Slice header,
                       Failure *failure) {
    Piece piece = {.info = *info,
                   .label = batch->labels.size,
                   .name_size = strlen(name),
                   .header_size = header.size,
                   .first_record = batch->record_count};
    if (!buffer_append(&batch->labels, name, piece.name_size + 1, failure) ||
        !buffer_append(&batch->labels, header.data, header.size, failure) ||
        !buffer_pad(&batch->labels, failure) ||
        !RESERVE(batch->pieces, batch->piece_capacity, batch->piece_count + 1, failure))
        return NULL;
    batch->pieces[batch->piece_count] = piece;
    return &batch->pieces[batch->piece_count++];
}

bool record_refuse(const InputOptions *options, const char *title, uint64_t line,
                   Failure *failure) {
    size_t limit = record_limit(options);
    bool is_fixed = limit == INPUT_MAX_RECORD_BYTES;
    failure_set(failure, is_fixed ? FAILURE_INPUT : FAILURE_MEMORY, "%s", title);
    if (line)
        failure_append(failure, ":%llu", (unsigned long long)line);
    if (is_fixed)
        failure_append(failure, ": a document is over the limit of 1 GiB; split it");
    else
        failure_append(failure,
                       ": a document is over the %zu bytes that the memory limit leaves for one; "
                       "raise --memory",
                       limit);
    failure_append(failure, ", or name the right format with --input-format");
    return false;
}

/* A record of a source is this, then its text, id and rank. */
typedef struct {
    size_t text_size, id_size, rank_size;
    bool has_id, has_rank;
    bool is_json; /* the text is a record, which has all the rest */
    Group group;
} SourceRecord;

static bool add_from_source(InputBatch *batch, Slice text, Slice id, Slice rank, bool is_json,
                            Failure *failure) {
    size_t limit = record_limit(batch->options);
    if (text.size > limit || id.size > limit || rank.size > limit)
        return record_refuse(
            batch->options, entry_title(piece_entry(batch, &batch->pieces[batch->piece_count - 1])),
            batch->position + 1, failure);
    SourceRecord sizes = {text.size,         id.size, rank.size, id.data != NULL,
                          rank.data != NULL, is_json, {0}};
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
        (void)add_from_source(batch, text, id, rank, false, &batch->refusal);
    return batch->refusal.kind;
}

FailureKind input_batch_add_json(InputBatch *batch, Slice record) {
    if (batch->refusal.kind == FAILURE_NONE)
        (void)add_from_source(batch, record, (Slice){0}, (Slice){0}, true, &batch->refusal);
    return batch->refusal.kind;
}

static bool set_group(InputBatch *batch, size_t field, Slice value, Failure *failure) {
    if (batch->pieces[batch->piece_count - 1].record_count == 0)
        return fail(
            failure, FAILURE_USAGE,
            "dedup_batch_set_group must follow dedup_batch_add, in the same call of a source");
    char *stored = batch->bytes.data + batch->records[batch->record_count - 1].offset;
    SourceRecord record;
    memcpy(&record, stored, sizeof record);
    if (record.is_json)
        return fail(failure, FAILURE_USAGE,
                    "dedup_batch_set_group: a record in JSON has its own groups");
    if (field >= batch->options->group_fields.count || (record.group.fields >> field & 1))
        return fail(failure, FAILURE_USAGE,
                    "dedup_batch_set_group: field %zu is set twice, or is not among the %zu of "
                    "--group-by, which count from 0",
                    field, batch->options->group_fields.count);
    group_add(&record.group, field, value);
    memcpy(stored, &record, sizeof record);
    return true;
}

FailureKind input_batch_set_group(InputBatch *batch, size_t field, Slice value) {
    if (batch->refusal.kind == FAILURE_NONE)
        (void)set_group(batch, field, value, &batch->refusal);
    return batch->refusal.kind;
}

bool input_batch_is_full(const InputBatch *batch) {
    return batch->refusal.kind != FAILURE_NONE ||
           (batch->pieces[batch->piece_count - 1].record_count > 0 &&
            batch_is_full_at(batch, batch->bytes.size));
}

/* A damaged record that is skipped becomes a blank document. The caller finds its own documents by
 * their positions, and would otherwise remove the wrong ones. */
static bool parse_source_json(Parser *parser, Slice record, InputDocument *document,
                              Failure *failure) {
    const InputDocument blank = *document;
    if (json_parse(parser, record, document, failure))
        return true;
    if (failure->kind != FAILURE_INPUT || !parser->options->skip_damaged)
        return false;
    *failure = (Failure){0};
    *document = blank;
    parser->joined.size = 0;
    return true;
}

static bool parse_source_record(Parser *parser, Slice record, InputDocument *document,
                                Failure *failure) {
    SourceRecord sizes;
    memcpy(&sizes, record.data, sizeof sizes);
    Slice text = {record.data + sizeof sizes, sizes.text_size};
    if (sizes.is_json)
        return parse_source_json(parser, text, document, failure);
    document->text = text;
    const char *id = slice_end(document->text);
    document->id = (Slice){sizes.has_id ? id : NULL, sizes.id_size};
    document->rank = (Slice){sizes.has_rank ? id + sizes.id_size : NULL, sizes.rank_size};
    document->group = sizes.group;
    return true;
}

/* Documents in memory arrive one by one, so there is nothing to detect or cut. */
const FileFormat SOURCE_FORMAT = {
    .noun = "documents in memory", .is_utf8 = true, .parse = parse_source_record};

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
    char *start = arena_room(&parser->arena, file.size + (size_t)2 * (MAX_DIGITS + 1), failure);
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

/* Returns "file: member:line: text" as the message of an input failure. */
static Failure at_record(const InputBatch *batch, const Piece *piece, const RecordSpan *record,
                         const char *text) {
    Failure placed;
    failure_set(&placed, FAILURE_INPUT, "%s", entry_title(piece_entry(batch, piece)));
    if (piece->info.depth)
        failure_append(&placed, ": %s", piece_name(batch, piece).data);
    if (!piece->info.format->is_whole)
        failure_append(&placed, ":%llu", (unsigned long long)record->line);
    failure_append(&placed, ": %s", text);
    return placed;
}

/* Whether a file can be extracted may differ from one attempt to the next, as by a timeout. One
 * that is skipped therefore stays a document, a blank one, so that the others keep their positions.
 */
static bool leave_blank(InputBatch *batch, const Piece *piece, const RecordSpan *record,
                        Failure *failure) {
    enum { MAX_NAMED = 20 };
    const InputOptions *options = batch->options;
    if (!piece->info.format->extract || failure->kind != FAILURE_INPUT || !options->skip_damaged)
        return false;
    if (counts_skipped(options) && options->extractor->damaged++ < MAX_NAMED)
        input_warn(options, "%s", at_record(batch, piece, record, failure->message).message);
    *failure = (Failure){0};
    batch->counts.damaged++;
    return true;
}

static bool parse_record(InputBatch *batch, const Piece *piece, const RecordSpan *record,
                         InputDocument *document, Failure *failure) {
    const FileInfo *info = &piece->info;
    *document =
        (InputDocument){.entry = info->entry,
                        .place = record->number ? input_place(info->entry, record->number) : 0,
                        .has_fixed_encoding = info->has_bom || info->format->is_utf8};
    if (record->damage)
        return fail(failure, FAILURE_INPUT, "%s", record->damage);
    /* Unless it cuts text, all that a second pass needs is which records are documents. */
    const bool cuts_text = batch->options->edit == EDIT_TEXT;
    const bool may_be_skipped = batch->options->skip_damaged && !info->format->extract;
    if (is_second_pass(batch->options) && !may_be_skipped && !cuts_text)
        return true;
    Slice bytes = batch->parser.text_source = record_bytes(batch, record);
    if (!parser_decode(&batch->parser, info->encoding, &bytes, failure))
        return false;
    if (!info->format->parse)
        document->text = bytes;
    else if (!info->format->parse(&batch->parser, bytes, document, failure) &&
             !leave_blank(batch, piece, record, failure))
        return false;
    if (!document->text.data)
        document->text = slice_of("");
    if (batch->options->edit && !edit_check_record(&batch->parser, document->text, failure))
        return false;
    if (info->format->is_whole) {
        document->id = piece_name(batch, piece);
        if (info->depth)
            document->file = slice_of(piece_entry(batch, piece)->path);
        return true;
    }
    if (piece_entry(batch, piece)->path) {
        document->file = piece_name(batch, piece);
        document->line = record->line;
    }
    return document->id.data || make_id(&batch->parser, record, document, failure);
}

bool record_blame(const InputBatch *batch, const Piece *piece, const RecordSpan *record,
                  Failure *failure) {
    FailureKind kind = failure->kind;
    if (kind == FAILURE_INPUT || kind == FAILURE_USAGE)
        *failure = at_record(batch, piece, record, failure->message);
    if (kind == FAILURE_INPUT)
        failure_append(failure, " (--on-error skip goes past such records)");
    return false;
}

bool piece_begin(InputBatch *batch, const Piece *piece, Failure *failure) {
    const FileInfo *info = &piece->info;
    const InputEntry *entry = piece_entry(batch, piece);
    batch->parser.file = info;
    batch->parser.name = piece_name(batch, piece).data;
    batch->parser.location = info->depth || entry->is_pipe ? NULL : input_entry_location(entry);
    if (!piece->record_count)
        return true;
    return (!batch->options->edit || edit_check_file(batch->options, info, entry_title(entry),
                                                     batch->parser.name, failure)) &&
           (!info->format->begin ||
            info->format->begin(&batch->parser, piece_header(batch, piece), failure));
}

static bool parse_piece(InputBatch *batch, const Piece *piece, Failure *failure) {
    Parser *parser = &batch->parser;
    const InputOptions *options = batch->options;
    const FileInfo *info = &piece->info;
    /* The first record to lack a field is in the earliest piece that has one. */
    if (!parser->fields.missed && piece->record_count) {
        parser->fields.entry = info->entry;
        parser->fields.line = batch->records[piece->first_record].line;
    }
    if (!piece_begin(batch, piece, failure))
        return false;
    size_t before = parser->count;
    for (size_t i = 0; i < piece->record_count; i++) {
        RecordSpan *record = &batch->records[piece->first_record + i];
        if (record->kind != RECORD_DOCUMENT)
            continue;
        parser->doubt = NULL;
        if (parse_record(batch, piece, record, &parser->documents[parser->count], failure)) {
            parser->count++;
            if (parser->doubt && !is_second_pass(options) &&
                warning_is_due(batch->list, parser->doubt->warning))
                input_warn(options, "%s",
                           at_record(batch, piece, record, parser->doubt->text).message);
        } else if (failure->kind == FAILURE_INPUT && options->skip_damaged) {
            *failure = (Failure){0};
            record->kind = RECORD_DAMAGED;
            batch->counts.damaged++;
        } else {
            return record_blame(batch, piece, record, failure);
        }
    }
    if (info->is_lines_by_default)
        batch->counts.by_lines += parser->count - before;
    if (options->will_rewrite && !is_second_pass(options)) /* beside other batches of the entry */
        __atomic_fetch_add(&piece_entry(batch, piece)->trace.documents, parser->count - before,
                           __ATOMIC_RELAXED);
    return true;
}

bool input_parse(InputBatch *batch, InputParsed *parsed, Failure *failure) {
    Parser *parser = &batch->parser;
    parser->count = 0;
    if (!RESERVE(parser->documents, parser->capacity, batch->record_count, failure))
        return false;
    for (size_t i = 0; i < batch->piece_count; i++)
        if (!parse_piece(batch, &batch->pieces[i], failure))
            return failure->kind == FAILURE_INPUT && is_second_pass(batch->options) &&
                   entry_has_changed(piece_entry(batch, &batch->pieces[i]), failure);
    parser->fields.records = parser->count;
    field_tally_add(batch->list, batch->options, &parser->fields);
    *parsed = (InputParsed){parser->documents, parser->count, batch->counts};
    return true;
}
