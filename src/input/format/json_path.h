/* Paths into a JSON record: names between dots, indexes from either end of an array, and selectors
 * such as [role=user]. A member's own name always wins, whatever dots or brackets it has.
 *
 * Every function takes the record from the parser's members, and those that give text set its
 * `text_source`. */
#ifndef DEDUP_INPUT_FORMAT_JSON_PATH_H
#define DEDUP_INPUT_FORMAT_JSON_PATH_H

#include "input/format/parser.h"

/* The members of one object or array, within the parser's. */
typedef struct {
    size_t first, end;
    bool is_array;
} JsonLevel;

static inline JsonLevel json_record(const Parser *parser) {
    return (JsonLevel){0, parser->members.count, false};
}

static inline bool json_is_object(const JsonMember *member) {
    return member->source.data[0] == '{';
}

static inline bool json_is_array(const JsonMember *member) {
    return member->source.data[0] == '[';
}

/* Appends the members of an object or array to the parser's, with their keys and text in `room`.
 * The caller drops them by setting the count back to level->first. */
bool json_descend(Parser *parser, Slice source, Buffer *room, JsonLevel *level, Failure *failure);

/* Returns the member of that name. Of several it is the last, as in other readers of JSON. */
const JsonMember *json_member(const Parser *parser, JsonLevel level, Slice name);

typedef enum {
    PATH_ABSENT,
    PATH_UNSELECTED, /* it leads to a selector that nothing passes */
    PATH_FOUND,
} PathOutcome;

/* Adds the text of all that `path` leads to, to the parser's `joined`. */
bool json_path_join(Parser *parser, Slice path, PathOutcome *outcome, Failure *failure);

/* Sets `text` to that text, if there is any. */
bool json_path_text(Parser *parser, Slice path, Slice *text, PathOutcome *outcome,
                    Failure *failure);

/* Sets `value` to all that the path leads to, spelled so that different values differ: an array or
 * object keeps its keys and punctuation. It has NULL data if there is nothing but null, and lasts
 * until the parser's `joined` is next used. */
bool json_path_value(Parser *parser, Slice path, Slice *value, Failure *failure);

#endif
