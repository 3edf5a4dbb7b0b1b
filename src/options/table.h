/* The one table of options. The parser, the help, the manual and the completions all read it. */
#ifndef DEDUP_OPTIONS_TABLE_H
#define DEDUP_OPTIONS_TABLE_H

#include "base/buffer.h"
#include "dedup.h"

/* What a value is read as, and so the type of its field in Settings. */
typedef enum {
    VALUE_SWITCH,    /* bool */
    VALUE_COUNT,     /* uint64_t */
    VALUE_SIZE,      /* uint64_t */
    VALUE_RATIO,     /* Ratio */
    VALUE_CHANCE,    /* double, strictly between 0 and 1 */
    VALUE_CHOICE,    /* unsigned: the position among the choices */
    VALUE_STRING,    /* char *, or Strings if it is repeatable */
    VALUE_DELIMITER, /* char */
    VALUE_KEEP,      /* keep and keep_field */
} ValueKind;

typedef struct {
    dedup_option about;
    ValueKind kind;
    size_t offset;        /* in Settings */
    uint64_t least, most; /* of a count */
    bool is_stored; /* it changes sketches, and an index records it by name: stored_options.h */
} Option;

/* Returns the option of that row, or NULL past the last. */
const Option *option_at(size_t row);

/* Returns the row of that name; one past the last if there is none. */
size_t option_row(const char *name);

/* `command` is as the user types it: "index add". In a list, it has a hyphen between its words. */
bool command_is_among(const char *command, const char *list);
bool option_applies(const Option *option, const char *command);

/* Whether its output is the kept records, which leaves --format to the log of removals. */
bool command_writes_records(const char *command);

/* Returns the formats that the command writes, between spaces, its default first. */
const char *command_formats(const char *command);

#endif
