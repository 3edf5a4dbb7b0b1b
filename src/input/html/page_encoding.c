#include "input/html/page_encoding.h"

#include "base/utf8.h"
#include "input/byte_search.h"
#include "input/html/markup.h"
#include "input/html/web_encodings.h"
#include "input/stream/charset.h"

enum { MAX_LABEL = 40 };

/* Returns what follows `name` and an equals sign in the text, without quotes; else no bytes. */
static Slice parameter_value(Slice text, const char *name) {
    for (; text.size; text = slice_after(text, 1)) {
        if (!slice_starts_loosely(text, name))
            continue;
        Slice rest = html_skip_space(slice_after(text, strlen(name)));
        if (!slice_starts(rest, "="))
            continue;
        rest = html_skip_space(slice_after(rest, 1));
        rest = slice_after(rest, slice_starts(rest, "\"") || slice_starts(rest, "'"));
        size_t size = 0;
        while (size < rest.size && !is_html_space(rest.data[size]) &&
               !strchr("\"';", rest.data[size]))
            size++;
        return (Slice){rest.data, size};
    }
    return text;
}

/* Returns the label in a meta element. `is_heeded` says whether a browser would look at it. */
static Slice meta_label(const Markup *meta, bool *is_heeded) {
    Slice charset = markup_attribute(meta, "charset");
    *is_heeded =
        charset.data || slice_is_loosely(markup_attribute(meta, "http-equiv"), "content-type");
    return charset.data ? slice_trim(charset)
                        : parameter_value(markup_attribute(meta, "content"), "charset");
}

static Slice xml_label(Slice page) {
    page = html_skip_space(page);
    const char *end = slice_starts(page, "<?xml") ? memchr(page.data, '>', page.size) : NULL;
    return parameter_value(slice_between(page.data, end ? end : page.data), "encoding");
}

/* Returns the first label that a browser would know in a meta element, outside comments and
 * scripts, and else the XML declaration's. Where there is neither, a browser guesses, and any other
 * label that the page has is better than that. */
static Slice declared_label(Slice page) {
    Slice other = {0};
    for (Slice rest = page; rest.size;) {
        Markup token;
        markup_take(&rest, false, &token);
        if (token.kind != MARKUP_START)
            continue;
        if (markup_is_raw(token.tag) && token.tag != TAG_NOSCRIPT && !token.is_self_closing)
            (void)markup_take_raw(&rest, &token);
        bool is_heeded = false;
        Slice label = token.tag == TAG_META ? meta_label(&token, &is_heeded) : (Slice){0};
        if (is_heeded && label.size && web_encoding_for(label))
            return label;
        other = other.size ? other : label;
    }
    Slice label = xml_label(page);
    return label.size ? label : other;
}

/* Copies the page as valid UTF-8. With `is_bytes` it is all Windows-1252, else its stray bytes are.
 */
static bool repair(Slice page, bool is_bytes, Buffer *out, Failure *failure) {
    enum { STEP = 4096, MAX_GROWTH = 3, OVERRUN = 4 };
    for (const char *at = page.data, *end = slice_end(page); at < end;) {
        if (!buffer_reserve(out, (size_t)STEP * MAX_GROWTH + OVERRUN, failure))
            return false;
        for (const char *stop = at + least(STEP, (size_t)(end - at)); at < stop;) {
            if ((uint8_t)*at < 0x80) {
                out->data[out->size++] = *at++;
                continue;
            }
            Character character = utf8_read(at, is_bytes ? at + 1 : end);
            out->size += utf8_write(out->data + out->size, character.code);
            at += character.size;
        }
    }
    return true;
}

/* Decodes by a label that only iconv knows, if it does. */
static bool decode_by_other_name(Slice label, Slice page, Buffer *out, bool *is_done,
                                 Failure *failure) {
    char name[MAX_LABEL] = "";
    if (label.size == 0 || label.size >= sizeof name)
        return true;
    memcpy(name, label.data, label.size);
    name[strcspn(name, "/")] = '\0'; /* after which iconv would read options */
    Charset charset;
    Failure refusal;
    if (!charset_open(&charset, name, &refusal)) {
        if (refusal.kind != FAILURE_USAGE)
            *failure = refusal;
        return refusal.kind == FAILURE_USAGE;
    }
    bool is_valid = false;
    *is_done = charset.encoding == ENCODING_NAMED;
    bool ok = !*is_done || charset_decode(&charset, page, out, &is_valid, failure);
    charset_close(&charset);
    return ok;
}

/* ISO-2022-JP is valid UTF-8 too, and is known by its escapes. */
static bool has_shifts(Slice page) {
    return memmem(page.data, page.size, "\033$", 2) || memmem(page.data, page.size, "\033(I", 3);
}

/* Other text that is valid UTF-8 is that, whatever its label: converters leave the old one. */
static bool decode_as_labelled(Slice page, Slice label, bool is_valid, Buffer *out, bool *is_done,
                               Failure *failure) {
    const WebEncoding *encoding = label.size ? web_encoding_for(label) : NULL;
    if (is_valid && !(encoding && encoding->layout == LAYOUT_ISO_2022_JP))
        return true;
    if (!encoding)
        return decode_by_other_name(label, page, out, is_done, failure);
    *is_done = encoding->layout == LAYOUT_WINDOWS_1252;
    if (*is_done)
        return repair(page, true, out, failure);
    return encoding->layout == LAYOUT_UTF8 ||
           web_encoding_decode(encoding, page, out, is_done, failure);
}

static bool decode_as_declared(Slice page, bool is_valid, Buffer *out, bool *is_done,
                               Failure *failure) {
    return (is_valid && !has_shifts(page)) ||
           decode_as_labelled(page, declared_label(page), is_valid, out, is_done, failure);
}

bool text_decode_by_label(Slice *text, Slice label, Buffer *decoded, Failure *failure) {
    const bool is_valid = utf8_is_valid(text->data, slice_end(*text));
    bool is_done = false;
    if (!buffer_reserve(decoded, 0, failure) ||
        !decode_as_labelled(*text, label, is_valid, decoded, &is_done, failure) ||
        (!is_done && !is_valid && !repair(*text, false, decoded, failure)))
        return false;
    *text = is_done || !is_valid ? buffer_slice(decoded) : *text;
    return true;
}

static bool decode(Slice *page, bool is_utf8, Buffer *out, bool *is_guess, Failure *failure) {
    static const WebEncoding little = {LAYOUT_UTF16, "UTF-16LE", NULL, ""};
    static const WebEncoding big = {LAYOUT_UTF16, "UTF-16BE", NULL, ""};
    is_utf8 |= slice_starts(*page, "\xEF\xBB\xBF");
    *page = slice_past_bom(*page);
    bool is_valid = utf8_is_valid(page->data, slice_end(*page));
    bool is_done = false;
    if (!is_utf8 && !(slice_starts(*page, "\xFF\xFE") || slice_starts(*page, "\xFE\xFF")
                          ? web_encoding_decode(page->data[0] == (char)0xFF ? &little : &big,
                                                slice_after(*page, 2), out, &is_done, failure)
                          : decode_as_declared(*page, is_valid, out, &is_done, failure)))
        return false;
    *is_guess = !is_done && !is_valid;
    if (!is_done && is_valid && !memchr(page->data, 0, page->size))
        return true;
    if (!(is_done ? buffer_reserve(out, 0, failure) : repair(*page, false, out, failure)))
        return false;
    *page = buffer_slice(out);
    return true;
}

bool page_make_utf8(Slice *page, bool is_utf8, Buffer *decoded, bool *is_guess, Failure *failure) {
    if (!decode(page, is_utf8, decoded, is_guess, failure))
        return false;
    for (size_t i = 0; i < decoded->size; i++)
        decoded->data[i] = (char)(decoded->data[i] ? decoded->data[i] : ' ');
    return true;
}
