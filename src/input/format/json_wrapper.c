#include "input/format/json_wrapper.h"

#include "input/format/fields.h"
#include "input/format/json_cut.h"
#include "input/format/json_scan.h"

/* A stretch of wrapping ends at the first token past this. */
#define STRETCH_BYTES (16 * KIB)

#define OFF_PATH UINT32_MAX

static bool is_in_array(const Wrapper *wrapper) {
    return wrapper->depth > 0 && wrapper->levels[wrapper->depth - 1].is_array;
}

/* Returns how far the path has come after this key: past its dot, or one past the path's end. */
static uint32_t take_key(const Wrapper *wrapper, Slice quoted) {
    JsonKey room;
    Slice key = json_key(quoted, &room);
    Slice rest = slice_after(wrapper->path, wrapper->levels[wrapper->depth - 1].reached);
    for (const char *end = slice_end(rest); key.data && end;
         end = memrchr(rest.data, '.', (size_t)(end - rest.data)))
        if (name_match(key, slice_between(rest.data, end)) != NAME_OTHER)
            return (uint32_t)(end + 1 - wrapper->path.data);
    return OFF_PATH;
}

/* Returns whether the bracket opens an array of records. */
static bool open_value(Wrapper *wrapper, char bracket) {
    uint32_t reached = wrapper->depth == 0    ? 0
                       : is_in_array(wrapper) ? wrapper->levels[wrapper->depth - 1].reached
                                              : wrapper->after_key;
    bool is_on_path = wrapper->passed == 0 && reached != OFF_PATH;
    if (is_on_path && reached > wrapper->path.size && bracket == '[')
        return true;
    if (is_on_path && reached <= wrapper->path.size && wrapper->depth < MAX_WRAPPER_DEPTH) {
        wrapper->levels[wrapper->depth++] = (WrapperLevel){reached, bracket == '['};
        wrapper->is_at_key = true;
        wrapper->after_key = OFF_PATH;
    } else {
        wrapper->passed++;
    }
    return false;
}

/* Returns whether the bracket ends what would be a record if there were no path. */
static bool close_value(Wrapper *wrapper) {
    if (wrapper->passed) {
        wrapper->passed--;
        return false;
    }
    wrapper->depth -= wrapper->depth > 0;
    bool is_outermost = wrapper->depth == 0 || (wrapper->depth == 1 && is_in_array(wrapper));
    wrapper->outer_values += is_outermost;
    return is_outermost;
}

/* The wrapping is only searched, not checked, so a file that ends too soon is all that is damage.
 */
static bool cut_end(Wrapper *wrapper, Cut *cut) {
    if (wrapper->depth || wrapper->passed)
        cut->damage = "the JSON is not closed, so the file may be truncated";
    else if (!wrapper->has_found)
        cut->damage = "--records leads to no array in this file";
    *wrapper = (Wrapper){.has_found = true};
    return cut->damage != NULL;
}

static bool cut_wrapping(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    Wrapper wrapper = cutter->wrapper;
    const char *at = rest.data;
    const char *end = slice_end(rest);
    bool opens_records = false;
    for (bool is_done = false; !is_done && (size_t)(at - rest.data) < STRETCH_BYTES;) {
        const char *token = skip_space(at, end);
        at = token == end ? end : token + 1;
        if (token < end && *token == '"')
            at = json_skip_string(at, end, cutter->leads);
        if (at == end && (token == end || *token == '"')) {
            if (!is_last)
                return false;
            break;
        }
        if (*token == '{' || *token == '[') {
            is_done = opens_records = open_value(&wrapper, *token);
        } else if (*token == '}' || *token == ']') {
            is_done = close_value(&wrapper);
        } else if (wrapper.passed == 0 && wrapper.depth > 0 && !is_in_array(&wrapper)) {
            if (*token == '"' && wrapper.is_at_key)
                wrapper.after_key = take_key(&wrapper, slice_between(token, at));
            wrapper.is_at_key = *token == ',';
        }
    }
    wrapper.has_found |= opens_records;
    cutter->wrapper = wrapper;
    cutter->place = opens_records ? ARRAY_AT_ITEM : ARRAY_BEFORE;
    *cut = (Cut){.size = (size_t)(at - rest.data), .kind = RECORD_WRAPPING};
    cut->lines = count_lines((Slice){rest.data, cut->size});
    return true;
}

bool json_cut_wrapped(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    if (cutter->place != ARRAY_AT_ITEM && cutter->place != ARRAY_PAST_ITEM)
        return rest.size ? cut_wrapping(cutter, rest, is_last, cut)
                         : is_last && cut_end(&cutter->wrapper, cut);
    if (!json_cut_value(cutter, rest, is_last, cut))
        return false;
    if (cut->kind == RECORD_CLOSING)
        cut->kind = RECORD_WRAPPING;
    else if (cutter->place == ARRAY_AFTER) /* the end of the file, which this record reports */
        cutter->wrapper.depth = 0;
    return true;
}
