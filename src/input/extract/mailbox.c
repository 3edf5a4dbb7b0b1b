#include "input/extract/mailbox.h"

#include "input/extract/extractor.h"
#include "input/extract/gmime.h"
#include "input/extract/mail_text.h"

#include <fnmatch.h>
#include <stdio.h>

#define SEPARATOR "From "

/* This much after the start of a line tells whether it opens a message. */
#define SEPARATOR_WINDOW (4 * KIB)

/* Returns what follows the first line. */
static Slice after_line(Slice text) {
    const char *feed = memchr(text.data, '\n', text.size);
    return slice_after(text, feed ? (size_t)(feed + 1 - text.data) : text.size);
}

bool starts_field(Slice head) {
    size_t size = 0;
    while (size < head.size && head.data[size] > ' ' && head.data[size] < 0x7F &&
           head.data[size] != ':')
        size++;
    return size > 0 && slice_starts(slice_after(head, size), ":");
}

/* Returns the header after a separator. Some programs leave an escaped one there too. */
static Slice after_separator(Slice message) {
    do
        message = after_line(message);
    while (slice_starts(message, ">" SEPARATOR));
    return message;
}

/* Whether a separator's line ends as ctime writes a date, or has no date and no other words. */
static bool is_usual_separator(Slice line) {
    char rest[128];
    line = slice_trim(slice_after(line, strlen(SEPARATOR)));
    const char *space = memchr(line.data, ' ', line.size);
    if (!space)
        return line.size < 2 || memchr(line.data, '@', line.size);
    (void)snprintf(rest, sizeof rest, "%.*s", (int)(slice_end(line) - space), space);
    return fnmatch("* [MTWFS][ouehra][neduit] [A-S][a-u][b-y] *[0-9] *[0-9]:[0-5][0-9]*", rest,
                   0) == 0;
}

/* Not every writer escapes a "From " in a body, so the line or the header must be unmistakable. */
bool starts_mbox(Slice head) {
    if (!slice_starts(head, SEPARATOR))
        return false;
    head.size = least(head.size, SEPARATOR_WINDOW);
    const Slice header = after_separator(head);
    return starts_field(header) &&
           (is_usual_separator(slice_between(head.data, after_line(head).data)) ||
            starts_mail(header));
}

static bool is_in_header(Slice head, Slice line) {
    return starts_field(line) ||
           (line.data > head.data && (slice_starts(line, " ") || slice_starts(line, "\t")));
}

bool starts_mail(Slice head) {
    bool has_sender = false;
    bool has_stamp = false;
    for (Slice rest = head; is_in_header(head, rest); rest = after_line(rest)) {
        has_sender |=
            slice_starts_loosely(rest, "from:") || slice_starts_loosely(rest, "return-path:");
        has_stamp |= slice_starts_loosely(rest, "date:") ||
                     slice_starts_loosely(rest, "message-id:") ||
                     slice_starts_loosely(rest, "received:");
    }
    return has_sender && has_stamp;
}

static bool ends_lines_in_cr(Slice text) {
    return !memchr(text.data, '\n', text.size) && memchr(text.data, '\r', text.size);
}

static bool cut_message(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    (void)cutter;
    const char *next = rest.data;
    for (bool is_found = false; !is_found && next < slice_end(rest);) {
        next = memmem(next, (size_t)(slice_end(rest) - next), "\n" SEPARATOR, sizeof SEPARATOR);
        next = next ? next + 1 : slice_end(rest);
        const Slice ahead = slice_between(next, slice_end(rest));
        is_found = starts_mbox(ahead);
        if (!is_found && !is_last && ahead.size < SEPARATOR_WINDOW)
            return false;
    }
    const Slice message = slice_between(rest.data, next);
    cut->size = message.size;
    cut->lines = count_lines(message);
    if (slice_is_blank(slice_past_bom(message)))
        cut->kind = RECORD_OTHER;
    else if (!starts_mbox(slice_past_bom(message)))
        cut->damage =
            ends_lines_in_cr(message)
                ? "its lines end in CR alone; convert it with tr '\\r' '\\n'"
                : "it is not an mbox, which starts with a line \"From ...\" and then a header";
    return rest.size > 0;
}

static bool end_lines_in_lf(Parser *parser, Slice *message, Failure *failure) {
    char *copy = arena_copy(&parser->arena, *message, failure);
    for (size_t i = 0; copy && i < message->size; i++)
        copy[i] = (char)(copy[i] == '\r' ? '\n' : copy[i]);
    message->data = copy;
    return copy != NULL;
}

/* GMime drops the lines of a body that follows the header with no blank line, so this adds one. */
static bool end_header(Parser *parser, Slice *message, Failure *failure) {
    Slice body = *message;
    while (is_in_header(*message, body))
        body = after_line(body);
    if (body.size == 0 || body.size == message->size || slice_starts(body, "\n") ||
        slice_starts(body, "\r\n"))
        return true;
    Buffer *mended = &parser->scratch;
    mended->size = 0;
    bool ok = buffer_append(mended, message->data, message->size - body.size, failure) &&
              buffer_append(mended, "\n", 1, failure) &&
              buffer_append(mended, body.data, body.size, failure);
    *message = buffer_slice(mended);
    return ok;
}

static bool extract_message(Parser *parser, Slice message, Buffer *text, Failure *failure) {
    message = slice_past_bom(message);
    if (ends_lines_in_cr(message) && !end_lines_in_lf(parser, &message, failure))
        return false;
    if (slice_starts(message, SEPARATOR))
        message = after_separator(message);
    if (!starts_field(message))
        return fail(failure, FAILURE_INPUT, "it is not a mail: it starts with no header");
    return end_header(parser, &message, failure) && mail_text(parser, message, text, failure);
}

const FileFormat MAIL_FORMAT = {EXTRACTED_FILE, .check = gmime_load, .extract = extract_message};
const FileFormat MBOX_FORMAT = {.noun = "the messages of a mailbox",
                                .is_slow = true,
                                .is_utf8 = true,
                                .check = gmime_load,
                                .cut = cut_message,
                                .parse = extractor_parse,
                                .extract = extract_message};
