#include "input/format/chat.h"

#include "hash/mix.h"
#include "input/format/json_path.h"

#include <stdio.h>

/* Each list ends in NULL. */
static const char *const CHAT_FIELDS[] = {"messages", "conversations", NULL};
static const char *const SYSTEM_ROLES[] = {"system", "developer", NULL};

/* The members of a turn that hold what is said, in the order that they are read. */
static const char *const SPOKEN[] = {
    "reasoning_content", "reasoning", "thinking", "content", "value", "text", "refusal", NULL};
static const char *const CALLS_AND_PARTS[] = {"parts", "tool_calls", "function_call", NULL};

static const char *const TEXT_TYPES[] = {"text", "input_text", "output_text", NULL};
static const char *const PART_TYPES[] = {
    "thinking",    "refusal",     "image",         "image_url",
    "input_image", "audio",       "input_audio",   "video",
    "file",        "input_file",  "document",      "function",
    "tool_use",    "tool_result", "function_call", "function_call_output",
    NULL};
/* The members of a part that say nothing, and those that hold a tool's own data. */
static const char *const LABELS[] = {"type",   "id",     "tool_use_id", "call_id",       "index",
                                     "detail", "status", "signature",   "cache_control", NULL};
static const char *const TOOL_DATA[] = {"arguments", "args", "input", "response", NULL};

/* A "data" member of this length is taken for an encoded image or sound. */
enum { MIN_MEDIA_BYTES = 256 };

typedef enum {
    AS_CONTENT, /* text, or a list of parts, or else data */
    AS_PART,    /* its values, but for labels */
    AS_DATA,    /* its keys and values, like the same data in a string of JSON */
} TurnReading;

static bool is_among(Slice word, const char *const *list) {
    for (; *list; list++)
        if (slice_is_loosely(word, *list))
            return true;
    return false;
}

/* Returns the member, unless it is absent or null. Tables that were saved as JSON have many nulls.
 */
static const JsonMember *filled(const Parser *parser, JsonLevel level, const char *name) {
    const JsonMember *member = json_member(parser, level, slice_of(name));
    return member && member->text.data ? member : NULL;
}

static bool has_any(const Parser *parser, JsonLevel level, const char *const *names) {
    for (; *names; names++)
        if (json_member(parser, level, slice_of(*names)))
            return true;
    return false;
}

static bool say(Parser *parser, Slice text, Failure *failure) {
    return text.size == 0 || parser_join(parser, text, failure);
}

static bool is_media(const JsonMember *member) {
    Slice start = {member->text.data, least(member->text.size, MIN_MEDIA_BYTES)};
    return start.size == MIN_MEDIA_BYTES && !memchr(start.data, ' ', start.size) &&
           (slice_starts(start, "data:") || slice_is_loosely(member->key, "data"));
}

/* As text, an image would outweigh all that is said about it. So it is one word, its hash. */
static bool say_media(Parser *parser, Slice encoded, Failure *failure) {
    char word[17];
    (void)snprintf(word, sizeof word, "%016" PRIx64, hash_bytes(encoded.data, encoded.size, 0));
    return say(parser, slice_of(word), failure);
}

static bool has_type(const Parser *parser, JsonLevel level, const char *const *types) {
    const JsonMember *type = filled(parser, level, "type");
    return type && is_among(type->text, types);
}

/* Returns the text of a part that is text, whatever notes it has besides; else NULL. */
static const JsonMember *text_of_part(const Parser *parser, JsonLevel level) {
    bool is_bare = level.end - level.first == 1;
    return is_bare || has_type(parser, level, TEXT_TYPES) ? filled(parser, level, "text") : NULL;
}

// NOLINTBEGIN(misc-no-recursion): it stops at CHAT_DEPTH
static bool say_value(Parser *parser, JsonMember value, TurnReading reading, size_t depth,
                      Failure *failure);

static bool say_members(Parser *parser, JsonLevel level, TurnReading reading, size_t depth,
                        Failure *failure) {
    const JsonMember *text = reading == AS_DATA ? NULL : text_of_part(parser, level);
    if (text)
        return say(parser, text->text, failure);
    if (reading == AS_CONTENT && !level.is_array)
        reading = has_type(parser, level, PART_TYPES) || has_type(parser, level, TEXT_TYPES)
                      ? AS_PART
                      : AS_DATA;
    for (size_t i = level.first; i < level.end; i++) {
        JsonMember member = parser->members.items[i];
        TurnReading inner = reading;
        if (!member.text.data || (reading == AS_PART && is_among(member.key, LABELS)))
            continue;
        if (reading == AS_PART && is_among(member.key, TOOL_DATA))
            inner = AS_DATA;
        else if (reading == AS_PART && slice_is_loosely(member.key, "content"))
            inner = AS_CONTENT;
        if ((reading == AS_DATA && !say(parser, member.key, failure)) ||
            !say_value(parser, member, inner, depth, failure))
            return false;
    }
    return true;
}

/* `depth` is the first of the parser's nested buffers that is free. */
static bool say_value(Parser *parser, JsonMember value, TurnReading reading, size_t depth,
                      Failure *failure) {
    if (!json_is_object(&value) && !json_is_array(&value))
        return (is_media(&value) ? say_media : say)(parser, value.text, failure);
    if (depth == CHAT_DEPTH)
        return say(parser, value.text, failure);
    JsonLevel level;
    bool ok = json_descend(parser, value.source, &parser->nested[depth], &level, failure) &&
              say_members(parser, level, reading, depth + 1, failure);
    parser->members.count = level.first;
    return ok;
}
// NOLINTEND(misc-no-recursion)

static bool say_named(Parser *parser, JsonLevel turn, const char *const *names, TurnReading reading,
                      Failure *failure) {
    for (; *names; names++) {
        const JsonMember *member = filled(parser, turn, *names);
        if (member && !say_value(parser, *member, reading, 1, failure))
            return false;
    }
    return true;
}

/* An item of a layout that is not known here is read whole, so that no difference is lost. */
static bool say_turn(Parser *parser, JsonLevel turn, Failure *failure) {
    const JsonMember *role = filled(parser, turn, "role");
    if (!role && json_member(parser, turn, slice_of("value")))
        role = filled(parser, turn, "from");
    bool is_known =
        role && (has_any(parser, turn, SPOKEN) || has_any(parser, turn, CALLS_AND_PARTS));
    if (is_known)
        parser->chat = CHAT_TURNS;
    if (role && is_among(slice_trim(role->text), SYSTEM_ROLES))
        return true;
    if (!is_known)
        return say_members(parser, turn, AS_CONTENT, 1, failure);
    return say_named(parser, turn, SPOKEN, AS_CONTENT, failure) &&
           say_named(parser, turn, CALLS_AND_PARTS, AS_PART, failure);
}

static bool say_turns(Parser *parser, Slice source, Failure *failure) {
    JsonLevel turns;
    bool ok = json_descend(parser, source, &parser->scratch, &turns, failure);
    for (size_t i = turns.first; ok && i < turns.end; i++) {
        JsonMember item = parser->members.items[i];
        JsonLevel turn;
        if (json_is_object(&item))
            ok = json_descend(parser, item.source, &parser->nested[0], &turn, failure) &&
                 say_turn(parser, turn, failure);
        else
            ok = say(parser, item.text, failure);
        parser->members.count = turns.end;
    }
    if (turns.end == turns.first)
        parser->chat = CHAT_EMPTY;
    parser->members.count = turns.first;
    return ok;
}

bool chat_read(Parser *parser, Slice *text, Failure *failure) {
    parser->chat = CHAT_NONE;
    bool is_other = false;
    for (const char *const *name = CHAT_FIELDS; *name; name++) {
        const JsonMember *member = json_member(parser, json_record(parser), slice_of(*name));
        if (!member)
            continue;
        parser->chat = member->text.data ? CHAT_NONE : CHAT_EMPTY;
        if (json_is_array(member) && !say_turns(parser, member->source, failure))
            return false;
        if (parser->chat == CHAT_TURNS)
            return parser_keep_joined(parser, text, failure);
        parser->joined.size = 0;
        is_other |= parser->chat == CHAT_NONE;
    }
    if (is_other)
        parser->chat = CHAT_NONE;
    return true;
}
