/* Users' text as text in each format. The bytes may be anything; what is written is valid UTF-8. */
#ifndef DEDUP_OUTPUT_ESCAPE_H
#define DEDUP_OUTPUT_ESCAPE_H

#include "base/ratio.h"
#include "output/sink.h"

typedef enum {
    FORMAT_TEXT,
    FORMAT_JSONL,
    FORMAT_CSV,
    FORMAT_TSV,
    FORMAT_JSON,
    FORMAT_HTML,
} OutputFormat;

/* Copies a message into `room` bytes as escape_terminal would. What does not fit is left off. */
void escape_message(char *to, size_t room, const char *message);

/* Writes a value in any format: for CSV and TSV a field that no spreadsheet takes for a formula,
 * and for HTML a JSON string that is safe inside a script element. A path that is not UTF-8 has
 * \xHH for each stray byte and its backslashes doubled, since its Windows-1252 reading could be the
 * name of another file. */
void escape_name(Sink *sink, Slice name, bool is_path, OutputFormat format);

static inline void escape_json(Sink *sink, Slice text) {
    escape_name(sink, text, false, FORMAT_JSON);
}

/* Writes one line for a terminal: control and direction codes are spelled out. */
static inline void escape_terminal(Sink *sink, Slice text) {
    escape_name(sink, text, false, FORMAT_TEXT);
}

#endif
