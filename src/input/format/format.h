/* The table of formats. A format is a FileFormat in a file of its own, which is declared here and
 * has a row in format.c. Nothing outside that file knows how its records are laid out. */
#ifndef DEDUP_INPUT_FORMAT_FORMAT_H
#define DEDUP_INPUT_FORMAT_FORMAT_H

#include "input/format/parser.h"
#include "input/format/record_edit.h"
#include "input/stream/codec.h"
#include "input/stream/stream.h"

/* Detection looks this far ahead for magic numbers, and this far for the end of a line. */
#define HEAD_BYTES (4 * KIB)
#define MAX_PEEKED_LINE (64 * KIB)

enum { MAX_TRIED_RECORDS = 8 };

typedef struct FileFormat FileFormat;

/* What holds for all of one file or archive member. */
typedef struct FileInfo {
    size_t entry;
    unsigned depth; /* the archives around it */
    const FileFormat *format;
    Encoding encoding;
    Compression compression;
    bool has_bom;
    bool is_lines_by_default; /* a pipe that is read as lines because it fits no other format */
    bool may_lack_quoting;    /* a TSV table, in which a quote may be just a character */
    bool has_strings;         /* a string among the items of its JSON array is a document */
    bool has_legacy_name;     /* a zip member whose name is not flagged as UTF-8 */
    char delimiter;           /* of a table; a line feed if it has one column */
    uint64_t header_hash;
    size_t converter; /* which one, for CONVERTED_FORMAT */
    unsigned mode;    /* its permissions and time, under is_writing */
    int64_t modified;
} FileInfo;

typedef enum {
    FROM_ARGUMENT, /* named by the user, who surely means it to be read */
    FROM_PIPE,
    FROM_FOLDER, /* or from an archive, among files of any kind */
} Provenance;

/* A file or archive member that is being read. */
typedef struct {
    const char *name;
    size_t root; /* as in an InputEntry */
    Provenance provenance;
    ByteStream *stream; /* the raw bytes at first, and then the topmost stream */
    FileInfo info;
    Cutter cutter;
    bool may_be_plain, is_plain;       /* without a text field it would be, or is, one document */
    bool is_lone_chat;                 /* it is plain, though its one object has a chat */
    bool seems_records;                /* it is one document only for want of an extension */
    bool lacks_records;                /* it is JSON in which --records leads to no array */
    bool is_unextracted;               /* --extract would read it otherwise */
    Doubt doubt;                       /* about all of it, if this has a text */
    const struct UnreadFormat *unread; /* what it is, if it is skipped for that */
} OpenFile;

/* Answers the edit with splices. The parser is as `begin` left it. */
typedef bool RecordEditor(Parser *parser, RecordEdit *edit, Failure *failure);

/* A format of records needs `cut`, and all else is optional. */
struct FileFormat {
    const char *noun;            /* for messages: "JSON lines" */
    InputFormat option;          /* the value of --input-format that names it, if any */
    const char *extensions[3];   /* without the dot */
    const char *loose_extension; /* another, which files with no records have too */
    bool is_archive;
    bool is_whole;      /* the file is one document */
    bool is_structured; /* bytes that do not fit are damage, and never a binary file */
    bool is_slow;       /* reading it twice takes longer than storing its shingles does */
    bool is_utf8;       /* by definition, whatever --encoding says */
    bool has_fields;    /* --text-field applies */

    /* Detect. `sniff` says whether a pipe that starts with these words has this format. `open` may
     * look ahead in the stream, set up the cutter, and put a related format in its own place. */
    bool (*sniff)(Slice words);
    bool (*open)(Parser *parser, OpenFile *opened, Failure *failure);

    /* Cut, as cut_next says. `cut` starts as one document that takes all of `rest`. */
    bool (*cut)(Cutter *cutter, Slice rest, bool is_last, Cut *cut);

    /* Parse. `begin` gets the cutter's header before a file's records in each batch. `parse` gets a
     * record in padded UTF-8, and sets the document's text, and its id and rank if it has them.
     * Without it, the record is the text. */
    bool (*begin)(Parser *parser, Slice header, Failure *failure);
    bool (*parse)(Parser *parser, Slice record, InputDocument *document, Failure *failure);

    /* Extract, for the formats of extract/extractor.h. `check` fails, and says what to install, if
     * a program or library is missing. `extract` appends a record's text, and fails as `parse`
     * does. */
    bool starts_process; /* so each file is a batch, and any thread can take the next */
    bool (*check)(Failure *failure);
    bool (*extract)(Parser *parser, Slice record, Buffer *text, Failure *failure);

    /* Write back. Records are copied, with this between them if they do not end themselves. */
    const char *separator;
    bool has_gzip_members; /* other programs read it only with a gzip member for each record */

    /* Change, for annotate and trim, which refuse a format that lacks what they need. `begin_edit`
     * gets the cutter's header as its record, `set_fields` every sound record, and `cut_text` a
     * document. */
    RecordEditor *begin_edit, *set_fields, *cut_text;
};

extern const FileFormat NO_FORMAT, TEXT_FORMAT, HTML_FORMAT, LINES_FORMAT, JSON_LINES_FORMAT,
    JSON_OBJECTS_FORMAT, JSON_ARRAY_FORMAT, JSON_WRAPPED_FORMAT, CSV_FORMAT, TSV_FORMAT, WET_FORMAT,
    BINARY_FORMAT, TAR_FORMAT, ZIP_FORMAT, SOURCE_FORMAT, TABLE_OR_LINES_FORMAT, PDF_FORMAT,
    OOXML_FORMAT, ODT_FORMAT, EPUB_FORMAT, NOTEBOOK_FORMAT, MAIL_FORMAT, MBOX_FORMAT,
    CONVERTED_FORMAT;

/* These three return NO_FORMAT if the table has no such format. */
const FileFormat *format_at(uint64_t number);
const FileFormat *format_for_option(InputFormat option);
const FileFormat *format_for_extension(Slice extension, bool *is_loose);

/* Returns the format of a pipe that starts with these words; if none, TABLE_OR_LINES_FORMAT. */
const FileFormat *format_for_words(Slice words);

/* Returns the format's row in the table, which traces store. */
uint32_t format_number(const FileFormat *format);

/* Cuts the record that starts the padded bytes `rest`, or returns false and leaves the cutter where
 * it was. With `is_last` no more bytes will come, and false means that nothing is left. */
static inline bool cut_next(const FileFormat *format, Cutter *cutter, Slice rest, bool is_last,
                            Cut *cut) {
    *cut = (Cut){.size = rest.size, .kind = RECORD_DOCUMENT};
    if (!format->is_whole)
        return format->cut(cutter, rest, is_last, cut);
    bool was_done = cutter->is_done;
    cutter->is_done |= is_last;
    return is_last && !was_done;
}

/* Shows a stream's first line that is not blank, trimmed, and the next too after a lone bracket. */
bool peek_words(ByteStream *stream, Slice *words, Failure *failure);

#endif
