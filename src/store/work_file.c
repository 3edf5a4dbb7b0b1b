#include "store/work_file.h"

enum { WORD = 8 };

#define NO_STRING UINT64_MAX

static void put_bytes(TableWriter *table, const void *bytes, size_t size) {
    if (table->failure.kind == FAILURE_NONE)
        (void)buffer_append(&table->bytes, bytes, size, &table->failure);
}

void put_number(TableWriter *table, uint64_t number) {
    put_bytes(table, &number, WORD);
}

/* Writes the string's length, then its bytes and one to eight zeros. */
void put_string(TableWriter *table, const char *string) {
    static const char zeros[WORD] = {0};
    size_t length = string ? strlen(string) : 0;
    put_number(table, string ? length : NO_STRING);
    if (string) {
        put_bytes(table, string, length);
        put_bytes(table, zeros, WORD - length % WORD);
    }
}

void put_words(TableWriter *table, const void *words, size_t count) {
    put_bytes(table, words, count * WORD);
}

bool table_writer_check(const TableWriter *table, Failure *failure) {
    if (table->failure.kind != FAILURE_NONE)
        *failure = table->failure;
    return table->failure.kind == FAILURE_NONE;
}

bool work_create(PagedWriter *writer, const char *path, WorkKind kind, WorkVersion version,
                 uint64_t identity, Failure *failure) {
    const uint64_t heading[WORK_BODY_START / WORD] = {load64(WORK_MAGIC), version, kind, identity};
    return paged_create(writer, path, failure) &&
           paged_write(writer, heading, sizeof heading, failure);
}

bool work_publish(PagedWriter *writer, const TableWriter *table, Failure *failure) {
    uint64_t body_end = writer->size;
    return table_writer_check(table, failure) &&
           paged_write(writer, table->bytes.data, table->bytes.size, failure) &&
           paged_write(writer, &body_end, WORD, failure) && paged_publish(writer, failure);
}

bool work_open(WorkFile *file, const char *path, WorkKind kind, Failure *failure) {
    *file = (WorkFile){0};
    Paged *paged = &file->paged;
    uint64_t heading[WORK_BODY_START / WORD];
    if (!paged_open(paged, path, failure) ||
        !paged_read(paged, 0, heading, sizeof heading, failure))
        return false;
    if (heading[0] != load64(WORK_MAGIC) || heading[2] != kind)
        return paged_damaged(paged, "not the work file that its name says", failure);
    if (heading[1] < WORK_VERSION_1 || heading[1] > WORK_LATEST)
        return fail(failure, FAILURE_USAGE,
                    "%s: made by a later dedup (format %" PRIu64 "); upgrade", path, heading[1]);
    file->version = heading[1];
    file->identity = heading[3];
    uint64_t table_end = paged->size - WORD;
    if (!paged_read(paged, table_end, &file->body_end, WORD, failure))
        return false;
    if (file->body_end < WORK_BODY_START || file->body_end > table_end)
        return paged_damaged(paged, "its table is out of place", failure);
    return paged_load(paged, file->body_end, table_end - file->body_end, &file->table, failure);
}

void work_close(WorkFile *file) {
    paged_close(&file->paged);
    buffer_free(&file->table);
}

static size_t words_left(const WorkFile *file) {
    return file->is_short ? 0 : (file->table.size - file->at) / WORD;
}

const uint64_t *take_words(WorkFile *file, uint64_t count) {
    file->is_short |= count > words_left(file);
    if (file->is_short)
        return NULL;
    const char *words = file->table.data + file->at;
    file->at += count * WORD;
    return (const uint64_t *)words;
}

uint64_t take_number(WorkFile *file) {
    const uint64_t *word = take_words(file, 1);
    return word ? *word : 0;
}

const char *take_string(WorkFile *file) {
    uint64_t length = take_number(file);
    if (length == NO_STRING)
        return NULL;
    const char *string = (const char *)take_words(file, length / WORD + 1);
    file->is_short |= !string || strnlen(string, length + 1) != length;
    return file->is_short ? NULL : string;
}

uint64_t take_count(WorkFile *file, size_t words) {
    uint64_t count = take_number(file);
    file->is_short |= count > words_left(file) / words;
    return file->is_short ? 0 : count;
}

bool work_check_table(const WorkFile *file, Failure *failure) {
    return (!file->is_short && file->at == file->table.size) ||
           paged_damaged(&file->paged, "its table has the wrong length", failure);
}
