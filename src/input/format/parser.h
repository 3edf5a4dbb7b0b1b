/* The state and helpers with which every format parses its records into documents. */
#ifndef DEDUP_INPUT_FORMAT_PARSER_H
#define DEDUP_INPUT_FORMAT_PARSER_H

#include "input/format/arena.h"
#include "input/format/fields.h"
#include "input/format/json_scan.h"
#include "input/stream/charset.h"
#include "input/warnings.h"

#define NO_COLUMN SIZE_MAX

/* Which columns of a table hold the text, id, rank and group. */
typedef struct {
    char delimiter;
    size_t count, id, rank, groups[INPUT_MAX_GROUP_FIELDS];
    uint64_t found, missed; /* of the fields that the user named, as in a FieldTally */
    bool takes_all;         /* the text is whatever cells a row has, but for its id */
    size_t *texts;
    size_t text_count, text_capacity;
} Columns;

/* Whether a record's text is a chat. An empty one is null, or has no turns. */
typedef enum { CHAT_NONE, CHAT_EMPTY, CHAT_TURNS } Chat;

/* What lies deeper in a turn is read as plain values. */
enum { CHAT_DEPTH = 8 };

typedef struct {
    const InputOptions *options;
    const struct FileInfo *file; /* of the record that is being parsed */
    const char *name, *location; /* of that file, and where to open it; NULL for a member or pipe */
    bool has_attachments;        /* the mail that was parsed last */
    const Doubt *doubt;          /* a format may set this for the record that it parses */
    Failure remark;              /* holds the text of a doubt about the file that was opened last */
    Unescape *unescape;
    Charset charset;
    bool hides_backslash, leads[256]; /* from charset_hides_backslash */
    Arena arena;
    Buffer joined, scratch;
    Buffer header; /* of the table that was opened last, or the path to its JSON records */
    JsonMembers members;
    Buffer nested[CHAT_DEPTH]; /* the text of the members at each depth */
    Chat chat;                 /* of the JSON record that was parsed last */
    bool is_object;            /* that record is a valid one, whatever fields it lacks */
    /* The JSON value that spells that record's text. A format gives it NULL data if the text is
     * joined from several values. */
    Slice text_source;
    Slices cells;
    Columns columns;
    FieldTally fields; /* of this batch */
    InputDocument *documents;
    size_t count, capacity;
} Parser;

/* A parser may be freed after this fails, and also if it is zeroed. */
bool parser_init(Parser *parser, const InputOptions *options, Failure *failure);
void parser_clear(Parser *parser);
void parser_free(Parser *parser);

/* Makes bytes in the given encoding padded UTF-8. This, like a format's `parse`, fails with
 * FAILURE_INPUT, and only the cause as the message, if and only if the record is damaged. */
bool parser_decode(Parser *parser, Encoding encoding, Slice *bytes, Failure *failure);

/* parser_join adds a line to `joined`; parser_keep_joined moves all of that to the arena. */
bool parser_join(Parser *parser, Slice text, Failure *failure);
bool parser_keep_joined(Parser *parser, Slice *text, Failure *failure);

/* Notes which of the fields that the user named a record has and lacks. Returns whether it is the
 * batch's first to lack any: the caller then gives its names to field_names_add. */
static inline bool parser_tally(Parser *parser, uint64_t found, uint64_t missed) {
    bool is_first = missed && !parser->fields.missed;
    parser->fields.found |= found;
    parser->fields.missed |= missed;
    return is_first;
}

#endif
