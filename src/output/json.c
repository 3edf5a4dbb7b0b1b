#include "output/json.h"

#include "output/number.h"

/* Writes the comma and the key in one piece, as there may be millions of rows. Keys are short. */
static inline void start_value(JsonWriter *json, const char *key) {
    char text[64];
    size_t size = json->separator != 0;
    text[0] = json->separator;
    if (key) {
        text[size++] = '"';
        size_t length = strnlen(key, sizeof text - 4);
        memcpy(text + size, key, length);
        size += length;
        text[size++] = '"';
        text[size++] = ':';
    }
    if (size)
        sink_write(json->sink, text, size);
    json->separator = ',';
}

void json_open(JsonWriter *json, const char *key, char bracket) {
    start_value(json, key);
    sink_write(json->sink, &bracket, 1);
    json->separator = 0;
}

void json_close(JsonWriter *json, char bracket) {
    sink_write(json->sink, &bracket, 1);
    json->separator = ',';
}

void json_count(JsonWriter *json, const char *key, uint64_t count) {
    start_value(json, key);
    write_integer(json->sink, count);
}

void json_flag(JsonWriter *json, const char *key, bool flag) {
    start_value(json, key);
    sink_puts(json->sink, flag ? "true" : "false");
}

void json_name(JsonWriter *json, const char *key, Slice name, bool is_path) {
    start_value(json, key);
    escape_name(json->sink, name, is_path, json->is_in_html ? FORMAT_HTML : FORMAT_JSON);
}

void json_string(JsonWriter *json, const char *key, Slice text) {
    json_name(json, key, text, false);
}

void json_null(JsonWriter *json, const char *key) {
    start_value(json, key);
    sink_puts(json->sink, "null");
}

/* A page cuts a score to three decimals, as text does, so the six must not round up to those. */
static double short_of_thousandth(double value) {
    double gap = ceil(value * 1e3) / 1e3 - value;
    return gap > 1e-14 && gap < 1e-6 ? value + gap - 1e-6 : value;
}

void json_probability(JsonWriter *json, const char *key, double value) {
    start_value(json, key);
    if (isnan(value))
        sink_puts(json->sink, "null");
    else
        write_decimal(json->sink, value, 6);
}

void json_decimal(JsonWriter *json, const char *key, double value) {
    json_probability(json, key, json->is_in_html ? short_of_thousandth(value) : value);
}

void json_number(JsonWriter *json, const char *key, double value) {
    start_value(json, key);
    write_number(json->sink, value);
}
