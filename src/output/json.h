/* Writes one nested JSON value, and keeps track of its commas. A key is NULL inside an array and
 * for the outermost value. */
#ifndef DEDUP_OUTPUT_JSON_H
#define DEDUP_OUTPUT_JSON_H

#include "output/escape.h"

typedef struct {
    Sink *sink;
    bool is_in_html;
    char separator; /* goes before the next value: a comma, a bracket still to be written, or 0 */
} JsonWriter;

/* Open an object or array with { or [, and close it with } or ]. */
void json_open(JsonWriter *json, const char *key, char bracket);
void json_close(JsonWriter *json, char bracket);

void json_count(JsonWriter *json, const char *key, uint64_t count);
void json_flag(JsonWriter *json, const char *key, bool flag);
void json_string(JsonWriter *json, const char *key, Slice text);
void json_name(JsonWriter *json, const char *key, Slice name, bool is_path); /* as escape_name */
void json_null(JsonWriter *json, const char *key);

/* Writes six decimals, or null for NaN. In a page, json_decimal never rounds up to a thousandth. */
void json_decimal(JsonWriter *json, const char *key, double value);
void json_probability(JsonWriter *json, const char *key, double value);

/* Writes as many digits as it takes, for a setting or a very small probability. */
void json_number(JsonWriter *json, const char *key, double value);

#endif
