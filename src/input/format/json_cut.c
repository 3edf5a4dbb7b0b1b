/* Cuts JSON whose records are not lines, by counting brackets outside strings. */
#include "input/format/cut.h"
#include "input/scan.h"

/* From inside a string to past its closing quote, or else to `end`. */
static const char *skip_string(const char *at, const char *end, const bool *leads) {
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

/* Past the value at `start`, or NULL if it may go on. Anything that is not an object or array runs
 * up to what could follow one, and the parser then says what is wrong with it. */
static const char *skip_value(const char *start, const char *end, const bool *leads) {
    size_t depth = 0;
    for (const char *at = start; at < end;) {
        char byte = *at++;
        bool opens = byte == '{' || byte == '[';
        if (depth == 0 && at - 1 > start && (opens || byte == ',' || byte == ']' || is_space(byte)))
            return at - 1;
        if (byte == '"')
            at = skip_string(at, end, leads);
        else if (opens)
            depth++;
        else if ((byte == '}' || byte == ']') && depth && --depth == 0)
            return at;
    }
    return NULL;
}

static bool cut_item(Cutter *cutter, Slice rest, const char *start, bool is_last, Cut *cut) {
    const char *stop = skip_value(start, slice_end(rest), cutter->leads);
    if (!stop && !is_last)
        return false;
    if (stop)
        cut->size = (size_t)(stop - rest.data);
    if (cutter->shape == SHAPE_JSON_OBJECTS)
        return true;
    if (cutter->place == ARRAY_PAST_ITEM)
        cut->damage = "a comma is missing before this item of the JSON array";
    if (cutter->place == ARRAY_AFTER)
        cut->damage = "more follows the end of the JSON array";
    else
        cutter->place = stop ? ARRAY_PAST_ITEM : ARRAY_AFTER;
    return true;
}

/* Space goes with what follows it, so that an item keeps its indentation. */
static bool cut_space(Cutter *cutter, Slice rest, Cut *cut) {
    bool is_array = cutter->shape == SHAPE_JSON_ARRAY;
    if (is_array && (cutter->place == ARRAY_AT_ITEM || cutter->place == ARRAY_PAST_ITEM)) {
        cut->damage = "the JSON array is not closed, so the file may be truncated";
        cutter->place = ARRAY_AFTER;
        return true;
    }
    cut->kind = is_array ? RECORD_CLOSING : RECORD_OTHER;
    return rest.size > 0;
}

static bool cut_punctuation(Cutter *cutter, char byte, Cut *cut) {
    bool is_inside = cutter->place == ARRAY_AT_ITEM || cutter->place == ARRAY_PAST_ITEM;
    if (byte == '[' && !is_inside)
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

bool json_cut(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    const char *start = skip_space(rest.data, slice_end(rest));
    if (start == slice_end(rest)) {
        if (!is_last || !cut_space(cutter, rest, cut))
            return false;
    } else if (cutter->shape == SHAPE_JSON_ARRAY && cut_punctuation(cutter, *start, cut)) {
        cut->size = (size_t)(start + 1 - rest.data);
    } else if (!cut_item(cutter, rest, start, is_last, cut)) {
        return false;
    }
    cut->lead_lines = count_lines(slice_between(rest.data, start));
    cut->lines = count_lines((Slice){rest.data, cut->size});
    return true;
}
