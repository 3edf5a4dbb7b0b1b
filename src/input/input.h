/* The types that all of input shares. Input turns bytes into documents.
 *
 * The arguments are walked into a list of entries. A reader takes a run of entries and cuts it into
 * batches of whole records, one call at a time; a batch is then parsed apart from its reader, so
 * that threads parse while another reads. Readers of different runs share nothing. */
#ifndef DEDUP_INPUT_INPUT_H
#define DEDUP_INPUT_INPUT_H

#include "base/file.h"
#include "base/machine.h"
#include "hash/mix.h"

#include <pthread.h>

/* An input that exceeds one of these limits is refused. */
#define INPUT_MAX_RECORD_BYTES GIB
enum { INPUT_MAX_JSON_DEPTH = 1000, INPUT_MAX_HTML_DEPTH = 10000, INPUT_MAX_ARCHIVE_DEPTH = 4 };
enum { INPUT_MAX_GROUP_FIELDS = 64 };

typedef enum {
    INPUT_AUTO,
    INPUT_TEXT,
    INPUT_LINES,
    INPUT_JSONL,
    INPUT_CSV,
    INPUT_TSV,
    INPUT_TAR,
    INPUT_ZIP,
    INPUT_HTML,
    INPUT_WET,
} InputFormat;

typedef struct {
    char **items;
    size_t count, capacity;
} Strings;

typedef enum {
    ROLE_INPUT,
    ROLE_REFERENCE,   /* --against */
    ROLE_IGNORED,     /* --ignore-text */
    ROLE_SECOND_PASS, /* the inputs, read again to be written */
} InputRole;

/* What the second pass will change in the records, which the first checks that it can. */
typedef enum { EDIT_NOTHING, EDIT_FIELDS, EDIT_TEXT } InputEdit;

/* How references are read. Fields that are not named are those of the inputs. */
typedef struct {
    InputFormat format;
    Strings text_fields;
    const char *id_field;
} ReferenceOptions;

/* How to read. Everything is borrowed, and NULL or empty where the user said nothing. */
typedef struct {
    InputRole role; /* from input_options_for */
    InputEdit edit;
    ReferenceOptions against;
    InputFormat format;
    Strings text_fields, group_fields, include, exclude;
    const char *id_field, *encoding;
    const char *rank_field;      /* of --keep max:FIELD or min:FIELD */
    const char *records;         /* the path to the records within a JSON file */
    bool lacks_header;           /* tables start with their first row */
    bool follows_links;          /* in folders */
    bool extracts;               /* --extract */
    uint64_t extract_seconds;    /* the most that another program may take on a file */
    struct Extractor *extractor; /* of the run; needed by `extracts` and by converters */
    char delimiter;              /* of CSV; 0 to tell it from the header */
    bool skip_damaged;           /* --on-error skip */
    bool will_rewrite; /* filter: check the input for changes, and keep a copy of a pipe */
    bool is_writing;   /* batches hold every byte that filter passes on, binary files too */
    bool is_eager;     /* a batch does not wait for a slow pipe or source to fill it */
    bool needs_field;  /* no file is read as plain text for want of a text field */
    bool is_preview;   /* another reading follows, which counts what is passed over */
    bool keeps_copies; /* of pipes and sources, which later readings then take in their place */
    const uint64_t *selection; /* if set, the only documents to read: their places, rising */
    size_t selection_count;
    size_t batch_bytes;    /* a batch ends at the first record boundary past this */
    uint64_t memory_limit; /* the most that one record or decompression window may take */
    const char *temp_dir;
    const char *other_html_reader; /* an index or work folder that another version of it made */
    Kernel kernel;
    const Cancel *cancel;
    void (*warn)(void *context, const char *message); /* safe from any thread; drops repeats */
    void *warn_context;
} InputOptions;

static inline bool is_second_pass(const InputOptions *options) {
    return options->will_rewrite && options->is_writing;
}

/* Whether this reading counts what it passes over. Of several readings, only one does. */
static inline bool counts_skipped(const InputOptions *options) {
    return !is_second_pass(options) && !options->selection && !options->is_preview;
}

/* Returns the size of the largest record that is read. */
static inline size_t record_limit(const InputOptions *options) {
    return least(options->memory_limit ? options->memory_limit : UINT64_MAX,
                 INPUT_MAX_RECORD_BYTES);
}

/* Returns the options for reading files in that role, given the options of the inputs. */
InputOptions input_options_for(const InputOptions *inputs, InputRole role);

/* Narrows the options to a second reading of the documents at these places, which are borrowed. */
void input_options_select(InputOptions *options, const uint64_t *places, size_t count);

/* A place is an entry, and a record's number within it, from 1. */
static inline uint64_t input_place(size_t entry, uint32_t record) {
    return (uint64_t)entry << 32 | record;
}

static inline size_t input_place_entry(uint64_t place) {
    return place >> 32;
}

/* Adapts the advice in a warning or an error to the role that its file is read in. */
void input_adapt_advice(InputRole role, char message[FAILURE_MESSAGE_SIZE]);

void input_warn(const InputOptions *options, const char *format, ...) PRINTF_LIKE(2, 3);

typedef struct InputReader InputReader; /* see reader.h */

/* The public dedup_batch. */
typedef struct dedup_batch InputBatch;
typedef int InputSource(void *context, InputBatch *batch);

/* A path ("-" is standard input), or a source of documents in memory, whose name may be NULL. */
typedef struct {
    char *name;
    InputSource *source;
    void *context;
} InputArgument;

/* What decides whether records can share a stream. Format 0 means that there are none. */
typedef struct {
    uint32_t format, encoding; /* a format_number and an Encoding */
    uint64_t header;           /* a hash of a table's column names and delimiter */
} InputForm;

/* What the first pass leaves for the second, under will_rewrite. It is plain data with no padding,
 * and is complete once the entry has been read and all of its batches have been parsed. */
typedef struct {
    uint64_t size, checksum; /* of the bytes as they are stored */
    uint64_t documents;
    uint64_t format; /* the format_number of the file itself, which may be an archive */
    InputForm first; /* of its first record */
    InputForm other; /* of the first record that cannot share a stream with that */
} InputTrace;

/* What the lines of a text amount to: see format/text_shape.h. */
typedef enum {
    SHAPE_UNKNOWN,
    SHAPE_LIST,
    SHAPE_JSON,
    SHAPE_MAILBOX,
    SHAPE_RECORDS, /* of several lines each */
    SHAPE_BLOCKS,  /* paragraphs or indented lines, of any kind */
} TextShape;

typedef struct {
    char *path;      /* as reached from its argument; for a source, its name or NULL */
    char *location;  /* where to open it, if `path` is relative to another directory; else NULL */
    size_t argument; /* which one it was reached from */
    size_t root;     /* the bytes of `path` that name the folder, or hold the file, it came from */
    bool in_folder;
    bool is_pipe; /* standard input, or anything else that can be read only once */
    InputSource *source;
    void *context;
    InputTrace trace;
    TextShape shape; /* once it is read, if it is a text that was named or is the only entry */
    File copy;       /* of a pipe or a source, under will_rewrite or keeps_copies */
    bool has_copy;   /* that is whole, and is read in its place */
} InputEntry;

static inline const char *input_entry_location(const InputEntry *entry) {
    return entry->location ? entry->location : entry->path;
}

/* Returns the entry's name for messages. */
static inline const char *entry_title(const InputEntry *entry) {
    if (!entry->path)
        return "the source";
    return !entry->source && strcmp(entry->path, "-") == 0 ? "standard input" : entry->path;
}

enum { MAX_SAMPLED_NAMES = 96 };

/* The names in one record, each terminated. Paths into its objects follow its own fields. */
typedef struct {
    char text[2 * KIB];
    size_t size, count, outer_count;
} FieldNames;

/* Which of the fields that the user named were in the records of a batch, or of a reading. */
typedef struct {
    uint64_t found, missed; /* by some record; the bits are those of format/fields.h */
    uint64_t records;
    FieldNames names; /* of the first record that missed one */
    size_t entry;     /* where that is */
    uint64_t line;
} FieldTally;

/* A zeroed InputList is empty. It owns its entries' strings and files. */
typedef struct {
    InputEntry *entries;
    size_t count, capacity;
    uint64_t hidden, links;  /* passed over in folders, and in the archives read so far */
    uint64_t repeated_links; /* followed to what is read under another name */
    uint64_t unread_records; /* of WET types that hold no page's text */
    char *first_link; /* of those in folders that no entry stands for, in byte order; or NULL */
    uint64_t warned;  /* a bit for each InputWarning that was given */
    pthread_mutex_t fields_lock;
    FieldTally fields;
} InputList;

/* A document's values in the fields of --group-by. It is zero if all are missing. */
typedef struct {
    uint64_t hash;   /* stored sets depend on it */
    uint64_t fields; /* a bit for each that has a value */
} Group;

/* Gives the group its value in one field. NULL data is a missing value. */
static inline void group_add(Group *group, size_t field, Slice value) {
    if (!value.data)
        return;
    group->hash += hash_bytes(value.data, value.size, field);
    group->fields |= (uint64_t)1 << field;
}

/* One document, until its batch is filled again. Its text is not validated: see base/utf8.h. */
typedef struct {
    Slice text, id;
    Slice rank;    /* the value of rank_field as text; data is NULL if it has none */
    Slice file;    /* for a record, its file or member; for a member, its archive; else NULL data */
    uint64_t line; /* for a record, its first line, from 1; else 0 */
    size_t entry;  /* in the list */
    uint64_t place; /* for input_options_select; 0 if a second reading is impossible, or slow */
    Group group;
    bool has_fixed_encoding; /* --encoding does not apply to it */
} InputDocument;

/* What one batch held besides documents. They add up over a run. */
typedef struct {
    uint64_t bytes;    /* after decompression */
    uint64_t damaged;  /* records skipped under skip_damaged */
    uint64_t binary;   /* files and members skipped */
    uint64_t plain;    /* .json and .csv files without a text field, read as one document each */
    uint64_t by_lines; /* documents from a pipe of plain text that was taken for lines */
} InputCounts;

static inline void input_counts_add(InputCounts *total, const InputCounts *more) {
    total->bytes += more->bytes;
    total->damaged += more->damaged;
    total->binary += more->binary;
    total->plain += more->plain;
    total->by_lines += more->by_lines;
}

typedef struct {
    const InputDocument *documents;
    size_t count;
    InputCounts counts;
} InputParsed;

#endif
