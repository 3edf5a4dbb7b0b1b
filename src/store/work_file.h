/* A file of a staged run's work folder: checksummed pages that hold a heading, a body, and a table
 * of 64-bit numbers and strings that describes the body. docs/scaling.md gives the layout.
 *
 * Its identity is a hash of all that it was made from. That is how a rerun tells done from stale.
 */
#ifndef DEDUP_STORE_WORK_FILE_H
#define DEDUP_STORE_WORK_FILE_H

#include "store/paged_file.h"

typedef enum { WORK_PLAN = 1, WORK_SKETCH, WORK_EDGES, WORK_OUTCOME } WorkKind;

enum { WORK_BODY_START = 32 };

/* A file has the earliest version whose readers understand it. A plan of version 2 has options
 * that those of version 1 lack. */
typedef enum { WORK_VERSION_1 = 1, WORK_VERSION_2, WORK_LATEST = WORK_VERSION_2 } WorkVersion;

#define WORK_MAGIC "dedupwrk"

/* A table being written. The first failure is kept, and work_publish reports it. */
typedef struct {
    Buffer bytes;
    Failure failure;
} TableWriter;

void put_number(TableWriter *table, uint64_t number);

/* The string may be NULL. */
void put_string(TableWriter *table, const char *string);
void put_words(TableWriter *table, const void *words, size_t count);
bool table_writer_check(const TableWriter *table, Failure *failure);

/* Write the body between these with paged_write, and call paged_writer_free in any case. */
bool work_create(PagedWriter *writer, const char *path, WorkKind kind, WorkVersion version,
                 uint64_t identity, Failure *failure);
bool work_publish(PagedWriter *writer, const TableWriter *table, Failure *failure);

/* A zeroed WorkFile may be closed. */
typedef struct {
    Paged paged;
    uint64_t version, identity, body_end;
    Buffer table;
    size_t at;     /* in the table */
    bool is_short; /* something was taken past its end */
} WorkFile;

/* Call work_close whatever it returns. */
bool work_open(WorkFile *file, const char *path, WorkKind kind, Failure *failure);
void work_close(WorkFile *file);

/* Past the end of the table these give 0 or NULL, and work_check_table then fails. Pointers last
 * until the file is closed. */
uint64_t take_number(WorkFile *file);
const char *take_string(WorkFile *file);
const uint64_t *take_words(WorkFile *file, uint64_t count);

/* Returns a number of items to follow, of at least `words` each. One that cannot be true gives
 * 0. */
uint64_t take_count(WorkFile *file, size_t words);

/* Fails unless the whole table, and no more, has been taken. */
bool work_check_table(const WorkFile *file, Failure *failure);

#endif
