#include "input/format/json_scan.h"

#include "base/utf8.h"
#include "input/input.h"

enum { UNIT_ESCAPE = 6 };

/* A digit's value plus one, so that anything else, less one, sets every bit. */
static const uint8_t HEX_DIGITS[256] = {
    ['0'] = 1,  ['1'] = 2,  ['2'] = 3,  ['3'] = 4,  ['4'] = 5,  ['5'] = 6,  ['6'] = 7,  ['7'] = 8,
    ['8'] = 9,  ['9'] = 10, ['a'] = 11, ['b'] = 12, ['c'] = 13, ['d'] = 14, ['e'] = 15, ['f'] = 16,
    ['A'] = 11, ['B'] = 12, ['C'] = 13, ['D'] = 14, ['E'] = 15, ['F'] = 16};

static bool stop(JsonCursor *cursor, const char *problem) {
    cursor->problem = cursor->at < cursor->end ? problem : "the record ends too soon";
    return false;
}

static inline uint32_t hex_digit(char byte) {
    return HEX_DIGITS[(uint8_t)byte] - 1U;
}

/* Returns the value of the \uXXXX at `at`, or above 0xFFFF if there is none. */
static inline uint32_t read_unit(const char *at, const char *end) {
    if (end - at < UNIT_ESCAPE || memcmp(at, "\\u", 2) != 0)
        return UINT32_MAX;
    return hex_digit(at[2]) << 12 | hex_digit(at[3]) << 8 | hex_digit(at[4]) << 4 |
           hex_digit(at[5]);
}

/* Decodes a run of \uXXXX and the single spaces between them, which is what a sentence in most
 * scripts becomes. Returns where it ends. */
static inline const char *read_units(const char *at, const char *end, char **to) {
    char *out = *to;
    for (uint32_t code = 0; (code = read_unit(at, end)) <= 0xFFFF;) {
        at += UNIT_ESCAPE;
        if (code >= 0x80 && code < 0x800) {
            *out++ = (char)(0xC0 | code >> 6);
            *out++ = (char)(0x80 | (code & 0x3F));
        } else if (code >= 0x800 && code >> 11 != 0xD800 >> 11) {
            *out++ = (char)(0xE0 | code >> 12);
            *out++ = (char)(0x80 | (code >> 6 & 0x3F));
            *out++ = (char)(0x80 | (code & 0x3F));
        } else if (code >> 10 == 0xD800 >> 10 && read_unit(at, end) >> 10 == 0xDC00 >> 10) {
            out += utf8_write(out, 0x10000 + ((code & 0x3FF) << 10) + (read_unit(at, end) & 0x3FF));
            at += UNIT_ESCAPE;
        } else {
            out += utf8_write(out, code < 0x80 ? code : 0xFFFD);
        }
        if (at < end && *at == ' ')
            *out++ = *at++;
    }
    *to = out;
    return at;
}

const char *json_skip_text(const char *at, const char *end, size_t bytes) {
    while (bytes > 0 && at < end) {
        size_t plain = least(bytes, (size_t)(end - at));
        const char *escape = memchr(at, '\\', plain);
        if (!escape)
            return at + plain;
        uint32_t code = read_unit(escape, end);
        bool is_unit = code <= 0xFFFF;
        bool is_pair = is_unit && code >> 10 == 0xD800 >> 10 &&
                       read_unit(escape + UNIT_ESCAPE, end) >> 10 == 0xDC00 >> 10;
        size_t size = is_pair ? 4 : !is_unit || code < 0x80 ? 1 : code < 0x800 ? 2 : 3;
        bytes -= least(bytes, (size_t)(escape - at) + size);
        at = escape + (is_pair ? 2 * UNIT_ESCAPE : is_unit ? UNIT_ESCAPE : 2);
    }
    return at;
}

static bool read_long_string(JsonCursor *cursor) {
    const char *end = cursor->end;
    for (const char *at = cursor->at + 1; (at = cursor->unescape(at, end, &cursor->out)) < end;) {
        if (*at == '"') {
            cursor->at = at + 1;
            return true;
        }
        const char *escape = at;
        at = read_units(at, end, &cursor->out);
        if (at == escape) {
            cursor->at = at;
            return stop(cursor, "a backslash starts no valid escape");
        }
    }
    return stop(cursor, "a string is not closed");
}

/* The cursor is at the opening quote. Names and ids are short, and not worth a kernel's call. */
static inline bool read_string(JsonCursor *cursor) {
    const char *start = cursor->at + 1;
    uint64_t stops = scan_either(start, '"', '\\') | scan_either(start + SCAN_WIDTH, '"', '\\')
                                                         << SCAN_WIDTH;
    const char *close = stops ? start + __builtin_ctzll(stops) : cursor->end;
    if (close >= cursor->end || *close != '"')
        return read_long_string(cursor);
    memcpy(cursor->out, start, 2 * SCAN_WIDTH);
    cursor->out += close - start;
    cursor->at = close + 1;
    return true;
}

/* Returns the next byte that is not space, or 0 at the end. */
static inline char look(JsonCursor *cursor) {
    if (cursor->at<cursor->end && * cursor->at> ' ')
        return *cursor->at;
    cursor->at = skip_space(cursor->at, cursor->end);
    return (char)(cursor->at < cursor->end ? *cursor->at : 0);
}

static inline bool accept(JsonCursor *cursor, char wanted) {
    bool is_there = look(cursor) == wanted;
    cursor->at += is_there;
    return is_there;
}

static const char *skip_digits(const char *at, const char *end) {
    while (at < end && *at >= '0' && *at <= '9')
        at++;
    return at;
}

/* Returns where the number at `start` ends, or `start` if there is none. */
static const char *skip_number(const char *start, const char *end) {
    const char *digits = start + (start < end && *start == '-');
    const char *at = skip_digits(digits, end);
    if (at > digits && at < end && *at == '.') {
        digits = at + 1;
        at = skip_digits(digits, end);
    }
    if (at > digits && at < end && ascii_lower(*at) == 'e') {
        digits = at + 1 + (end - at > 1 && (at[1] == '+' || at[1] == '-'));
        at = skip_digits(digits, end);
    }
    return at > digits ? at : start;
}

static bool read_scalar(JsonCursor *cursor, bool *is_null) {
    static const char *const words[] = {"null", "NaN", "true", "false", "Infinity", "-Infinity"};
    *is_null = false;
    if (look(cursor) == '"')
        return read_string(cursor);
    size_t size = (size_t)(skip_number(cursor->at, cursor->end) - cursor->at);
    for (size_t i = 0; size == 0 && i < COUNT_OF(words); i++) {
        if (slice_starts(slice_between(cursor->at, cursor->end), words[i])) {
            size = strlen(words[i]);
            *is_null = i < 2;
        }
    }
    if (size == 0)
        return stop(cursor, "a value is expected");
    memcpy(cursor->out, cursor->at, size);
    cursor->out += *is_null ? 0 : size;
    cursor->at += size;
    return true;
}

static inline bool read_key(JsonCursor *cursor, Slice *key) {
    if (look(cursor) != '"')
        return stop(cursor, "a field name in double quotes is expected");
    const char *start = cursor->out;
    if (!read_string(cursor))
        return false;
    *key = slice_between(start, cursor->out);
    return accept(cursor, ':') || stop(cursor, "a colon is expected");
}

static char closer_of(char opener) {
    return opener == '{' ? '}' : ']';
}

static bool expect_closer(JsonCursor *cursor, char closer) {
    return accept(cursor, closer) || stop(cursor, "a comma or a closing bracket is expected");
}

/* Reads an array or object that lies in a record, writing out the scalars in it. */
static bool read_nested(JsonCursor *cursor) {
    char closers[INPUT_MAX_JSON_DEPTH - 1];
    size_t depth = 0;
    const char *start = cursor->out;
    do {
        char *out = cursor->out;
        Slice key;
        if (depth && closers[depth - 1] == '}' && !read_key(cursor, &key))
            return false;
        cursor->out = out;
        char next = look(cursor);
        if (next == '{' || next == '[') {
            if (depth == sizeof closers)
                return stop(cursor, "values are nested over the limit of 1,000 deep");
            closers[depth++] = closer_of(*cursor->at++);
            if (look(cursor) != closers[depth - 1])
                continue;
        } else {
            bool is_null = false;
            if (out > start)
                *cursor->out++ = '\n';
            if (!read_scalar(cursor, &is_null))
                return false;
        }
        while (depth && !accept(cursor, ','))
            if (!expect_closer(cursor, closers[--depth]))
                return false;
    } while (depth);
    return true;
}

static inline bool read_value(JsonCursor *cursor, JsonMember *member) {
    char next = look(cursor);
    const char *source = cursor->at;
    const char *text = cursor->out;
    bool is_null = false;
    if (!(next == '{' || next == '[' ? read_nested(cursor) : read_scalar(cursor, &is_null)))
        return false;
    member->source = slice_between(source, cursor->at);
    member->text = is_null ? (Slice){0} : slice_between(text, cursor->out);
    return true;
}

bool json_read_members(JsonCursor *cursor, JsonMembers *members, Failure *failure) {
    char closer = closer_of(*cursor->at++);
    if (accept(cursor, closer))
        return true;
    do {
        if (!RESERVE(members->items, members->capacity, members->count + 1, failure))
            return false;
        JsonMember *member = &members->items[members->count];
        member->key = slice_of("");
        if ((closer == '}' && !read_key(cursor, &member->key)) || !read_value(cursor, member))
            return true;
        members->count++;
    } while (accept(cursor, ','));
    (void)expect_closer(cursor, closer);
    return true;
}

bool json_read_value(JsonCursor *cursor, JsonMember *member) {
    return read_value(cursor, member);
}

Slice json_key(Slice quoted, JsonKey *room) {
    JsonCursor cursor = {quoted.data, slice_end(quoted), room->text, unescape_for(KERNEL_PORTABLE),
                         NULL};
    bool is_read = quoted.size + SCAN_PADDING <= sizeof room->text && slice_starts(quoted, "\"") &&
                   read_string(&cursor);
    return is_read ? slice_between(room->text, cursor.out) : (Slice){0};
}
