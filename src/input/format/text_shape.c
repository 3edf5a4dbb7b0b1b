#include "input/format/text_shape.h"

#include "input/byte_search.h"

enum { MAX_LINES = 200, MAX_TAG_BYTES = 32, MIN_TAGGED_LINES = 6 };

static bool next_line(Slice *rest, Slice *line) {
    if (rest->size == 0)
        return false;
    const char *end = slice_end(*rest);
    const char *stop = scan_find(rest->data, end, '\n', '\r', '\r');
    *line = slice_between(rest->data, stop);
    stop += end - stop > 1 && stop[0] == '\r' && stop[1] == '\n';
    *rest = slice_between(stop + (stop < end), end);
    return true;
}

static bool is_tag_byte(char byte) {
    return (ascii_lower(byte) >= 'a' && ascii_lower(byte) <= 'z') || (byte >= '0' && byte <= '9') ||
           byte == '-' || byte == '_';
}

/* Returns the name that starts a line such as "Subject: x", "TY  - x", "PMID- x" or "%A x". */
static Slice tag_of(Slice line) {
    if (line.size > 2 && line.data[0] == '%' && line.data[2] == ' ')
        return (Slice){line.data, 2};
    size_t size = 0;
    while (size < least(line.size, MAX_TAG_BYTES) && is_tag_byte(line.data[size]))
        size++;
    Slice after = slice_after(line, size);
    bool is_tag = (slice_starts(after, ":") && !slice_starts(after, "://")) ||
                  (size <= 4 && line.size > 4 && line.data[4] == '-' &&
                   slice_trim((Slice){after.data, 4 - size}).size == 0);
    return (Slice){line.data, is_tag && ascii_lower(line.data[0]) >= 'a' ? size : 0};
}

typedef struct {
    size_t filled, indented, tagged;
    size_t paragraphs, long_paragraphs; /* between blank lines; a long one has several lines */
    size_t first_tags;                  /* lines that have the tag of the first */
} LineCounts;

static LineCounts count_kinds(Slice text) {
    LineCounts counts = {0};
    Slice first_tag = {0};
    size_t run = 0;
    for (Slice line; counts.filled < MAX_LINES && next_line(&text, &line);) {
        run = slice_trim(line).size ? run + 1 : 0;
        if (run == 0)
            continue;
        Slice tag = tag_of(line);
        first_tag = counts.filled++ ? first_tag : tag;
        counts.paragraphs += run == 1;
        counts.long_paragraphs += run == 2;
        counts.indented += is_space(line.data[0]);
        counts.tagged += tag.size > 0;
        counts.first_tags += tag.size > 0 && slice_compare(tag, first_tag) == 0;
    }
    return counts;
}

static bool starts_with_any(Slice text, const char *const *starts) {
    while (*starts && !slice_starts_loosely(text, *starts))
        starts++;
    return *starts != NULL;
}

static bool starts_json(Slice text) {
    Slice next = slice_trim(slice_after(text, text.size > 0));
    return (slice_starts(text, "{") && slice_starts(next, "\"")) ||
           (slice_starts(text, "[") && slice_starts(next, "{")) ||
           ((slice_starts(text, "[\n") || slice_starts(text, "[\r")) && slice_starts(next, "\""));
}

static TextShape shape_by_start(Slice text) {
    static const char *const records[] = {"ty  - ",  "pmid- ",    "begin:v", "@article", "@book",
                                          "@inproc", "@misc",     "@string", "@comment", "webvtt",
                                          "<?xml",   "<!doctype", NULL};
    Slice rest = text, first = slice_of(""), second = first;
    (void)(next_line(&rest, &first) && next_line(&rest, &second));
    if (slice_starts(first, "From ") && tag_of(second).size)
        return SHAPE_MAILBOX;
    if (starts_json(text))
        return SHAPE_JSON;
    bool is_fasta = slice_starts(first, ">") && second.size && !slice_starts(second, ">") &&
                    !memchr(second.data, ' ', second.size);
    return is_fasta || starts_with_any(text, records) ? SHAPE_RECORDS : SHAPE_LIST;
}

TextShape text_shape(Slice head) {
    head = slice_trim(slice_past_bom(head));
    TextShape shape = shape_by_start(head);
    if (shape != SHAPE_LIST)
        return shape;
    LineCounts counts = count_kinds(head);
    /* The first tag comes back, but not on every line as a speaker's name may. */
    if (counts.filled >= MIN_TAGGED_LINES && counts.tagged * 3 > counts.filled * 2 &&
        counts.first_tags > 1 && counts.first_tags * 3 <= counts.filled)
        return SHAPE_RECORDS;
    /* A list may have a stray blank or indented line, or a blank one after each item. */
    bool has_blocks = counts.long_paragraphs > 1 && counts.paragraphs * 40 > counts.filled;
    bool is_nested = counts.indented > 1 && counts.indented * 4 > counts.filled &&
                     counts.indented + 1 < counts.filled;
    return has_blocks || is_nested ? SHAPE_BLOCKS : SHAPE_LIST;
}

const char *text_shape_noun(TextShape shape) {
    static const char *const nouns[] = {[SHAPE_JSON] = "JSON",
                                        [SHAPE_MAILBOX] = "a mailbox",
                                        [SHAPE_RECORDS] = "records of several lines",
                                        [SHAPE_BLOCKS] = "paragraphs or records of several lines"};
    return nouns[shape];
}

const char *text_shape_advice(TextShape shape, const InputOptions *options) {
    if (shape == SHAPE_JSON)
        return "to compare its records, add --input-format jsonl";
    if (shape == SHAPE_MAILBOX)
        return "to compare its messages, add --extract";
    if (shape != SHAPE_LIST)
        return "to compare its parts, save each as a file in a folder or as a record of JSON "
               "Lines, and name that";
    if (options->lacks_header || options->delimiter || options->text_fields.count)
        return "to compare its rows, add --input-format csv";
    return "to compare its lines, add --input-format lines";
}
