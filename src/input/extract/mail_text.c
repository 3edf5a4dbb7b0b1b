#include "input/extract/mail_text.h"

#include "input/extract/gmime.h"

#ifdef HAVE_GMIME
#include "input/html/page_encoding.h"
#include "input/html/visible_text.h"

enum { MAX_MIME_DEPTH = 100 };

typedef struct {
    Buffer *text;
    bool has_attachments;
    unsigned depth;
} MailReading;

static bool is_a(GMimeObject *part, GType (*get_type)(void)) {
    return gmime.g_type_check_instance_is_a((GTypeInstance *)part, get_type());
}

static bool has_type(GMimeObject *part, const char *type, const char *subtype) {
    return gmime.g_mime_content_type_is_type(gmime.g_mime_object_get_content_type(part), type,
                                             subtype);
}

static bool end_line(MailReading *reading, Failure *failure) {
    return buffer_append(reading->text, "\n", 1, failure);
}

/* GMime 3.2.13 drops the encoded words that follow one whose base64 is padded, so it gets the
 * subject in parts that end there. Space between two encoded words is not text. */
static bool add_subject(MailReading *reading, GMimeMessage *message, Failure *failure) {
    GMimeHeader *header = gmime.g_mime_header_list_get_header(
        gmime.g_mime_object_get_header_list((GMimeObject *)message), "Subject");
    const char *raw = header ? gmime.g_mime_header_get_raw_value(header) : NULL;
    bool ok = true;
    for (const char *at = raw; ok && at && *at;) {
        const char *padding = strstr(at, "=?=");
        const size_t size = padding ? (size_t)(padding - at) + strlen("=?=") : strlen(at);
        char *part = memory_copy(at, size, failure);
        char *text = part ? gmime.g_mime_utils_header_decode_text(NULL, part) : NULL;
        ok = part && (!text || buffer_append(reading->text, text, strlen(text), failure));
        (gmime.g_free)(text);
        free(part);
        at += size;
        const char *next = at + strspn(at, " \t\r\n");
        at = strncmp(next, "=?", 2) == 0 ? next : at;
    }
    return ok && end_line(reading, failure);
}

static bool add_content(MailReading *reading, Slice content, bool is_html, bool is_decoded,
                        Failure *failure) {
    bool is_guess = false;
    return (is_html ? (is_decoded ? html_visible_text_of_utf8
                                  : html_visible_text)(content, reading->text, &is_guess, failure)
                    : buffer_append(reading->text, content.data, content.size, failure)) &&
           end_line(reading, failure);
}

/* Whether a charset is one that no web page can have, and that is not ASCII at heart. */
static bool is_only_for_mail(Slice label) {
    static const char *const starts[] = {"utf-7",       "unicode-1-1-utf-7", "utf-16",
                                         "utf-32",      "iso-2022-kr",       "iso-2022-cn",
                                         "iso-2022-jp-"};
    for (size_t i = 0; i < COUNT_OF(starts); i++)
        if (slice_starts_loosely(label, starts[i]))
            return true;
    return false;
}

/* Mail programs mislabel charsets as web pages do, so a label means what it does to a browser. */
static bool add_text_part(MailReading *reading, GMimeObject *part, Failure *failure) {
    enum { MAX_BLANK_BYTES = 32 };
    const bool is_html = has_type(part, "text", "html");
    const char *charset = gmime.g_mime_object_get_content_type_parameter(part, "charset");
    const Slice label = slice_of(charset ? charset : "");
    GMimeDataWrapper *content = gmime.g_mime_part_get_content((GMimePart *)part);
    if (!content)
        return true;
    if (is_only_for_mail(label)) {
        char *text = gmime.g_mime_text_part_get_text((GMimeTextPart *)part);
        bool ok = !text || add_content(reading, slice_of(text), is_html, true, failure);
        (gmime.g_free)(text);
        return ok;
    }
    GMimeStream *stream = gmime.g_mime_stream_mem_new();
    bool ok = gmime.g_mime_data_wrapper_write_to_stream(content, stream) >= 0;
    const GByteArray *array = gmime.g_mime_stream_mem_get_byte_array((GMimeStreamMem *)stream);
    Slice bytes = {(const char *)array->data, array->len};
    if (!ok || (bytes.size == 0 && gmime.g_mime_stream_length(gmime.g_mime_data_wrapper_get_stream(
                                       content)) > MAX_BLANK_BYTES))
        ok =
            fail(failure, FAILURE_INPUT, "it is damaged: its text is not in its transfer encoding");
    const bool declares_own = is_html && label.size == 0;
    Buffer decoded = {0};
    ok = ok && (bytes.size == 0 ||
                ((declares_own || text_decode_by_label(&bytes, label, &decoded, failure)) &&
                 add_content(reading, bytes, is_html, !declares_own, failure)));
    buffer_free(&decoded);
    gmime.g_object_unref(stream);
    return ok;
}

static bool add_part(MailReading *reading, GMimeObject *part, Failure *failure);

static bool add_message(MailReading *reading, GMimeMessage *message, Failure *failure) {
    GMimeObject *body = gmime.g_mime_message_get_mime_part(message);
    return add_subject(reading, message, failure) && (!body || add_part(reading, body, failure));
}

/* Takes the first alternative that has any text, and plain ones before the rest. A short plain text
 * may only say that the HTML cannot be shown, so a far longer alternative is added to it. */
static bool add_alternative(MailReading *reading, GMimeMultipart *parts, Failure *failure) {
    enum { MAX_NOTICE_BYTES = 500, FAR_LONGER = 4 };
    const int count = gmime.g_mime_multipart_get_count(parts);
    Buffer *text = reading->text;
    size_t taken = 0;
    for (int turn = 0; turn < 2 * count && taken <= MAX_NOTICE_BYTES; turn++) {
        GMimeObject *part = gmime.g_mime_multipart_get_part(parts, turn % count);
        if (has_type(part, "text", "plain") != (turn < count))
            continue;
        const size_t start = text->size;
        if (!add_part(reading, part, failure))
            return false;
        size_t size = slice_trim(slice_after(buffer_slice(text), start)).size;
        if (taken && size <= greatest(MAX_NOTICE_BYTES, FAR_LONGER * taken))
            text->size = start;
        else
            taken += size;
    }
    return true;
}

static bool add_multipart(MailReading *reading, GMimeObject *part, Failure *failure) {
    GMimeMultipart *parts = (GMimeMultipart *)part;
    int count = gmime.g_mime_multipart_get_count(parts);
    if (count == 0) {
        const char *rest = gmime.g_mime_multipart_get_prologue(parts);
        return !rest || slice_is_blank(slice_of(rest)) ||
               fail(failure, FAILURE_INPUT, "it is damaged: its body lacks its MIME boundary");
    }
    const char *after = gmime.g_mime_multipart_get_epilogue(parts);
    if (after && (strncmp(after, "From ", strlen("From ")) == 0 || strstr(after, "\nFrom ")))
        return fail(failure, FAILURE_INPUT,
                    "it is damaged: another message seems to follow its end");
    if (has_type(part, "multipart", "alternative"))
        return add_alternative(reading, parts, failure);
    if (has_type(part, "multipart", "signed"))
        count = 1; /* the rest is the signature */
    bool ok = true;
    for (int i = 0; ok && i < count; i++)
        ok = add_part(reading, gmime.g_mime_multipart_get_part(parts, i), failure);
    return ok;
}

static bool add_shown_part(MailReading *reading, GMimeObject *part, Failure *failure) {
    if (is_a(part, gmime.g_mime_multipart_get_type))
        return add_multipart(reading, part, failure);
    if (is_a(part, gmime.g_mime_message_part_get_type)) {
        GMimeMessage *message = gmime.g_mime_message_part_get_message((GMimeMessagePart *)part);
        return !message || add_message(reading, message, failure);
    }
    if (is_a(part, gmime.g_mime_text_part_get_type))
        return add_text_part(reading, part, failure);
    reading->has_attachments = true;
    return true;
}

static bool add_part(MailReading *reading, GMimeObject *part, Failure *failure) {
    const char *disposition = gmime.g_mime_object_get_disposition(part);
    const bool is_attached = disposition && slice_is_loosely(slice_of(disposition), "attachment");
    /* S/MIME marks the sealed body as an attachment. */
    if ((reading->depth == 0 || !is_attached) &&
        (has_type(part, "multipart", "encrypted") || has_type(part, "application", "pkcs7-mime") ||
         has_type(part, "application", "x-pkcs7-mime")))
        return fail(failure, FAILURE_INPUT, "it is encrypted, or sealed by S/MIME");
    reading->has_attachments |= is_attached;
    if (is_attached)
        return true;
    if (++reading->depth > MAX_MIME_DEPTH)
        return fail(failure, FAILURE_INPUT, "its parts are nested over the limit of %d deep",
                    MAX_MIME_DEPTH);
    bool ok = add_shown_part(reading, part, failure);
    reading->depth--;
    return ok;
}

bool mail_text(Parser *parser, Slice message, Buffer *text, Failure *failure) {
    if (!gmime_load(failure))
        return false;
    GMimeStream *stream = gmime.g_mime_stream_mem_new_with_buffer(message.data, message.size);
    GMimeParser *library = gmime.g_mime_parser_new_with_stream(stream);
    GMimeMessage *parsed = gmime.g_mime_parser_construct_message(library, NULL);
    MailReading reading = {.text = text};
    bool ok = parsed ? add_message(&reading, parsed, failure)
                     : fail(failure, FAILURE_INPUT, "it is damaged: GMime cannot read its header");
    parser->has_attachments = reading.has_attachments;
    if (parsed)
        gmime.g_object_unref(parsed);
    gmime.g_object_unref(library);
    gmime.g_object_unref(stream);
    return ok;
}
#else
bool mail_text(Parser *parser, Slice message, Buffer *text, Failure *failure) {
    (void)parser, (void)message, (void)text;
    return gmime_load(failure);
}
#endif
