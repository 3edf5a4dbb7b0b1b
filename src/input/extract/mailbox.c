#include "input/extract/mailbox.h"

#include "input/extract/extractor.h"
#include "input/extract/gmime.h"
#include "input/extract/mail_text.h"

#define SEPARATOR "From "

/* This much after the start of a line tells whether it opens a message. */
#define SEPARATOR_WINDOW KIB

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

static bool is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

/* Not every writer escapes a "From " in a body, so the line must look as separators do: it has a
 * time of day, or else one word at most. */
bool starts_mbox(Slice head) {
    head.size = least(head.size, SEPARATOR_WINDOW);
    const Slice header = after_line(head);
    if (!slice_starts(head, SEPARATOR) || !starts_field(header))
        return false;
    const Slice line = slice_trim(slice_between(head.data + strlen(SEPARATOR), header.data));
    for (size_t i = 1; i + 1 < line.size; i++)
        if (line.data[i] == ':' && is_digit(line.data[i - 1]) && is_digit(line.data[i + 1]))
            return true;
    return !memchr(line.data, ' ', line.size);
}

bool starts_mail(Slice head) {
    bool has_sender = false;
    bool has_stamp = false;
    for (Slice rest = head; rest.size; rest = after_line(rest)) {
        bool is_folded = rest.data > head.data && (rest.data[0] == ' ' || rest.data[0] == '\t');
        if (!is_folded && !starts_field(rest))
            break;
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

static bool extract_message(Parser *parser, Slice message, Buffer *text, Failure *failure) {
    message = slice_past_bom(message);
    if (ends_lines_in_cr(message)) {
        char *copy = arena_copy(&parser->arena, message, failure);
        if (!copy)
            return false;
        for (char *at = copy; (at = memchr(at, '\r', (size_t)(copy + message.size - at)));)
            *at = '\n';
        message.data = copy;
    }
    if (slice_starts(message, SEPARATOR))
        message = after_line(message);
    return mail_text(parser, message, text, failure);
}

const FileFormat MAIL_FORMAT = {EXTRACTED_FILE, .check = gmime_load, .extract = extract_message};
const FileFormat MBOX_FORMAT = {.noun = "the messages of a mailbox",
                                .is_slow = true,
                                .is_utf8 = true,
                                .check = gmime_load,
                                .cut = cut_message,
                                .parse = extractor_parse,
                                .extract = extract_message};
