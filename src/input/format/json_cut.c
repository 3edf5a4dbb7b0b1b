#include "input/format/json_cut.h"

#include "input/byte_search.h"

#define NOT_CLOSED "the JSON array is not closed, so the file may be truncated"

const char *json_skip_string(const char *at, const char *end, const bool *leads) {
    while (at < end) {
        if (!leads)
            at = scan_find(at, end, '"', '\\', '\\');
        if (at == end)
            break;
        if (*at == '"')
            return at + 1;
        bool is_pair = *at == '\\' || (leads && leads[(uint8_t)*at] && at[1] != '"');
        at += is_pair && end - at > 1 ? 2 : 1;
    }
    return end;
}

const char *json_skip_value(const char *start, const char *end, const bool *leads) {
    size_t depth = 0;
    for (const char *at = start; at < end;) {
        char byte = *at++;
        bool opens = byte == '{' || byte == '[';
        if (depth == 0 && at - 1 > start && (opens || byte == ',' || byte == ']' || is_space(byte)))
            return at - 1;
        if (byte == '"')
            at = json_skip_string(at, end, leads);
        else if (opens)
            depth++;
        else if ((byte == '}' || byte == ']') && depth && --depth == 0)
            return at;
    }
    return NULL;
}

static bool cut_item(Cutter *cutter, Slice rest, const char *start, bool is_last, Cut *cut) {
    const char *stop = json_skip_value(start, slice_end(rest), cutter->leads);
    if (!stop && !is_last)
        return false;
    if (stop)
        cut->size = (size_t)(stop - rest.data);
    if (!cutter->is_array)
        return true;
    if (!stop && *start != '{') /* a string may be whole, and yet the last thing in the file */
        cut->damage = NOT_CLOSED;
    if (cutter->place == ARRAY_PAST_ITEM)
        cut->damage = "a comma is missing before this item of the JSON array";
    if (cutter->place == ARRAY_AFTER)
        cut->damage = *start == '['
                          ? "another array follows the first; if each line is a document, "
                            "give --input-format lines"
                          : "more follows the end of the JSON array";
    else
        cutter->place = stop ? ARRAY_PAST_ITEM : ARRAY_AFTER;
    return true;
}

/* Space goes with what follows it, so that an item keeps its indentation. */
static bool cut_space(Cutter *cutter, Slice rest, Cut *cut) {
    if (cutter->is_array && (cutter->place == ARRAY_AT_ITEM || cutter->place == ARRAY_PAST_ITEM)) {
        cut->damage = NOT_CLOSED;
        cutter->place = ARRAY_AFTER;
        return true;
    }
    cut->kind = cutter->is_array ? RECORD_CLOSING : RECORD_OTHER;
    return rest.size > 0;
}

static bool cut_punctuation(Cutter *cutter, char byte, Cut *cut) {
    bool is_inside = cutter->place == ARRAY_AT_ITEM || cutter->place == ARRAY_PAST_ITEM;
    if (byte == '[' && !is_inside && !(cutter->is_lone_array && cutter->place == ARRAY_AFTER))
        cut->kind = RECORD_OPENING;
    else if (byte == ',' && cutter->place == ARRAY_PAST_ITEM)
        cut->kind = RECORD_COMMA;
    else if (byte == ']' && is_inside)
        cut->kind = RECORD_CLOSING;
    else
        return false;
    cutter->place = byte == ']' ? ARRAY_AFTER : ARRAY_AT_ITEM;
    return true;
}

bool json_cut_value(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    const char *start = skip_space(rest.data, slice_end(rest));
    if (start == slice_end(rest)) {
        if (!is_last || !cut_space(cutter, rest, cut))
            return false;
    } else if (cutter->is_array && cut_punctuation(cutter, *start, cut)) {
        cut->size = (size_t)(start + 1 - rest.data);
    } else if (!cut_item(cutter, rest, start, is_last, cut)) {
        return false;
    }
    cut->lead_lines = count_lines(slice_between(rest.data, start));
    cut->lines = count_lines((Slice){rest.data, cut->size});
    return true;
}

bool json_cut_line(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    if (!cut_line(cutter, rest, is_last, cut))
        return false;
    if (rest.data[0] != '{' && slice_is_blank(slice_past_bom((Slice){rest.data, cut->size})))
        cut->kind = RECORD_OTHER;
    return true;
}
