#include "input/html/markup.h"

#include "input/byte_search.h"

static bool is_letter(char byte) {
    return ascii_lower(byte) >= 'a' && ascii_lower(byte) <= 'z';
}

static bool ends_name(char byte) {
    return is_html_space(byte) || byte == '/' || byte == '>';
}

/* Returns the first such byte, or else `end`. */
static const char *find_byte(const char *at, const char *end, char byte) {
    const char *found = memchr(at, byte, (size_t)(end - at));
    return found ? found : end;
}

static const char *past_space(const char *at, const char *end) {
    while (at < end && is_html_space(*at))
        at++;
    return at;
}

Slice html_skip_space(Slice text) {
    return slice_between(past_space(text.data, slice_end(text)), slice_end(text));
}

bool markup_names_match(Slice a, Slice b) {
    bool match = a.size == b.size;
    for (size_t i = 0; match && i < a.size; i++)
        match = ascii_lower(a.data[i]) == ascii_lower(b.data[i]);
    return match;
}

/* ---- Tags ---- */

/* Reads the value that follows an equals sign, and returns what is past it. */
static const char *read_value(const char *at, const char *end, Slice *value) {
    at = past_space(at, end);
    if (at < end && (*at == '"' || *at == '\'')) {
        const char *quote = find_byte(at + 1, end, *at);
        *value = slice_between(at + 1, quote);
        return quote + (quote < end);
    }
    const char *start = at;
    while (at < end && !is_html_space(*at) && *at != '>')
        at++;
    *value = slice_between(start, at);
    return at;
}

bool markup_take_attribute(Slice *rest, Attribute *attribute) {
    const char *at = rest->data;
    const char *end = slice_end(*rest);
    while (at < end && (is_html_space(*at) || *at == '/'))
        at++;
    bool is_found = at < end && *at != '>';
    if (is_found) {
        const char *name = at++; /* which may even start with an equals sign */
        while (at < end && !ends_name(*at) && *at != '=')
            at++;
        *attribute = (Attribute){slice_between(name, at), {at, 0}};
        at = past_space(at, end);
        if (at < end && *at == '=')
            at = read_value(at + 1, end, &attribute->value);
    }
    *rest = slice_between(at, end);
    return is_found;
}

Slice markup_attribute(const Markup *token, const char *name) {
    Slice rest = token->attributes;
    for (Attribute attribute; rest.size && markup_take_attribute(&rest, &attribute);)
        if (slice_is_loosely(attribute.name, name))
            return attribute.value;
    return (Slice){0};
}

/* `rest` starts with the tag's name. A tag that the page's end cuts short is passed over. */
static void take_tag(Slice *rest, MarkupKind kind, Markup *token) {
    size_t size = 0;
    while (size < rest->size && !ends_name(rest->data[size]))
        size++;
    *token = (Markup){.kind = kind, .text = {rest->data, size}};
    token->tag = tag_named(token->text);
    *rest = slice_after(*rest, size);
    const char *last_end = rest->data;
    for (Attribute attribute; markup_take_attribute(rest, &attribute); last_end = rest->data) {
        if (!token->style.data && slice_is_loosely(attribute.name, "style"))
            token->style = attribute.value;
        else if (!token->hidden.data && slice_is_loosely(attribute.name, "hidden"))
            token->hidden = attribute.value;
    }
    if (rest->size == 0) {
        *token = (Markup){.kind = MARKUP_COMMENT, .tag = TAG_OTHER};
        return;
    }
    token->attributes = slice_between(slice_end(token->text), last_end);
    token->is_self_closing = rest->data > last_end && rest->data[-1] == '/';
    *rest = slice_after(*rest, 1);
}

/* ---- Other tokens ---- */

/* Takes all through `closing`, or through the page's end, and returns what came before that. */
static Slice take_through(Slice *rest, const char *closing) {
    const char *found = memmem(rest->data, rest->size, closing, strlen(closing));
    Slice taken = found ? slice_between(rest->data, found) : *rest;
    *rest = slice_after(*rest, taken.size + (found ? strlen(closing) : 0));
    return taken;
}

/* `rest` starts past the opening, whose dashes may also be those of the closing: <!--> is whole. */
static void take_comment(Slice *rest) {
    const char *end = slice_end(*rest);
    const char *at = rest->data;
    for (; (at = find_byte(at, end, '>')) < end; at++)
        if (memcmp(at - 2, "--", 2) == 0 || (at - rest->data >= 3 && memcmp(at - 3, "--!", 3) == 0))
            break;
    *rest = slice_between(at + (at < end), end);
}

/* Whether the less-than sign at `at` starts anything but text. */
static bool starts_markup(const char *at, const char *end) {
    return end - at >= 2 &&
           (is_letter(at[1]) || at[1] == '!' || at[1] == '?' || (at[1] == '/' && end - at > 2));
}

/* Takes `opening` if the rest starts with it. */
static bool take_opening(Slice *rest, const char *opening) {
    bool starts = slice_starts(*rest, opening);
    if (starts)
        *rest = slice_after(*rest, strlen(opening));
    return starts;
}

void markup_take(Slice *rest, bool allows_cdata, Markup *token) {
    const char *end = slice_end(*rest);
    const char *at = rest->data;
    while (at < end && !(*at == '<' && starts_markup(at, end)))
        at = find_byte(at + 1, end, '<');
    if (at > rest->data) {
        *token = (Markup){MARKUP_TEXT, slice_between(rest->data, at), .tag = TAG_OTHER};
        *rest = slice_between(at, end);
        return;
    }
    bool is_end = at[1] == '/';
    if (is_letter(at[1 + is_end])) {
        *rest = slice_after(*rest, is_end ? 2 : 1);
        take_tag(rest, is_end ? MARKUP_END : MARKUP_START, token);
        return;
    }
    *token = (Markup){.kind = MARKUP_COMMENT, .tag = TAG_OTHER};
    if (take_opening(rest, "<!--")) {
        take_comment(rest);
    } else if (allows_cdata && take_opening(rest, "<![CDATA[")) {
        token->kind = MARKUP_CDATA;
        token->text = take_through(rest, "]]>");
    } else if (slice_starts_loosely(*rest, "<!doctype")) {
        token->kind = MARKUP_DOCTYPE;
        token->text = slice_after(take_through(rest, ">"), strlen("<!doctype"));
    } else {
        (void)take_through(rest, ">");
    }
}

/* ---- Raw text ---- */

bool markup_is_raw(Tag tag) {
    return tag == TAG_SCRIPT || tag == TAG_STYLE || tag == TAG_TITLE || tag == TAG_TEXTAREA ||
           tag == TAG_XMP || tag == TAG_IFRAME || tag == TAG_NOEMBED || tag == TAG_NOFRAMES ||
           tag == TAG_NOSCRIPT;
}

/* Whether a tag of that name is at `at`. `opening` is "<" or "</". */
static bool is_tag_at(const char *at, const char *end, const char *opening, Slice name) {
    Slice rest = slice_between(at, end);
    return take_opening(&rest, opening) && rest.size > name.size &&
           markup_names_match((Slice){rest.data, name.size}, name) &&
           ends_name(rest.data[name.size]);
}

/* Within <!-- and -->, a script may quote the tags of another. Returns the script's own end tag if
 * that comes first, else the closing --> or the page's end. */
static const char *past_script_comment(const char *at, const char *end, Slice name) {
    for (bool is_quoting = false; at < end && !slice_starts(slice_between(at, end), "-->"); at++) {
        if (*at != '<')
            continue;
        if (is_tag_at(at, end, "</", name)) {
            if (!is_quoting)
                break;
            is_quoting = false;
        }
        is_quoting |= is_tag_at(at, end, "<", name);
    }
    return at;
}

Slice markup_take_raw(Slice *rest, const Markup *start) {
    const char *end = slice_end(*rest);
    const char *at = rest->data;
    while ((at = find_byte(at, end, '<')) < end && !is_tag_at(at, end, "</", start->text))
        at = start->tag == TAG_SCRIPT && slice_starts(slice_between(at, end), "<!--")
                 ? past_script_comment(at + 2, end, start->text)
                 : at + 1;
    Slice contents = slice_between(rest->data, at);
    *rest = slice_between(at, end);
    Markup end_tag;
    if (rest->size)
        markup_take(rest, false, &end_tag);
    return contents;
}
