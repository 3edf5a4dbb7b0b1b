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

/* A JSON string with its quotes. */
void escape_json(Sink *sink, Slice text);

/* The same, and safe inside an HTML script element. */
void escape_json_in_html(Sink *sink, Slice text);

/* One line for a terminal: control and direction codes are spelled out. */
void escape_terminal(Sink *sink, Slice text);

/* The same for a terminated message, into `room` bytes. What does not fit is left off. */
void escape_message(char *to, size_t room, const char *message);

/* One field, which no spreadsheet takes for a formula. */
void escape_csv(Sink *sink, Slice text);
void escape_tsv(Sink *sink, Slice text);

/* With `decimals` places and a full stop, whatever the locale. */
void write_decimal(Sink *sink, double value, int decimals);

/* A JSON number of up to 15 digits, or null if it is not finite. */
void write_number(Sink *sink, double value);

/* Digits alone, and faster than sink_printf. */
void write_integer(Sink *sink, uint64_t value);

/* With thousands separated by commas, and in B, kB, MB and so on: for people. */
void write_count(Sink *sink, uint64_t count);
void write_bytes(Sink *sink, uint64_t bytes);

#endif
