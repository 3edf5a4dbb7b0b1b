#include "output/escape.h"

#include "base/utf8.h"

#include <stdio.h>

enum { SPELLING_SIZE = 8 };

/* Writes what stands for a character in some format and returns its size, or 0 if the character
 * stands for itself. Each is asked only about those that is_ordinary does not pass. */
typedef size_t Speller(uint32_t code, char to[SPELLING_SIZE]);

static bool is_ordinary(char byte) {
    return byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\' && byte != '<' &&
           byte != '>' && byte != '&';
}

static bool is_control(uint32_t code) {
    return code < ' ' || (code >= 0x7F && code <= 0x9F) || code == 0x2028 || code == 0x2029;
}

static bool is_direction_code(uint32_t code) {
    return code == 0x061C || code == 0x200E || code == 0x200F ||
           (code >= 0x202A && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

static size_t spell_pair(char first, char second, char *to) {
    to[0] = first;
    to[1] = second;
    return 2;
}

static size_t spell_code(uint32_t code, char *to) {
    return (size_t)snprintf(to, SPELLING_SIZE, "\\u%04x", (unsigned)(code & 0xFFFF));
}

static size_t spell_separator(uint32_t code, char *to) {
    if (code == '\t')
        return spell_pair('\\', 't', to);
    if (code == '\r')
        return spell_pair('\\', 'r', to);
    return code == '\n' ? spell_pair('\\', 'n', to) : 0;
}

static size_t spell_control(uint32_t code, char *to) {
    size_t size = spell_separator(code, to);
    return size || !is_control(code) ? size : spell_code(code, to);
}

static size_t spell_json(uint32_t code, char *to) {
    return code == '"' || code == '\\' ? spell_pair('\\', (char)code, to) : spell_control(code, to);
}

static size_t spell_json_in_html(uint32_t code, char *to) {
    return code == '<' || code == '>' || code == '&' ? spell_code(code, to) : spell_json(code, to);
}

static size_t spell_terminal(uint32_t code, char *to) {
    return is_direction_code(code) ? spell_code(code, to) : spell_control(code, to);
}

static size_t spell_csv(uint32_t code, char *to) {
    return code == '"' ? spell_pair('"', '"', to) : 0;
}

static size_t spell_tsv(uint32_t code, char *to) {
    return code == '\\' ? spell_pair('\\', '\\', to) : spell_separator(code, to);
}

/* As a speller, but a byte that is not UTF-8 never stands for itself. */
static size_t spell(Speller *speller, Character character, char *to) {
    size_t size = speller(character.code, to);
    return size || !character.is_stray ? size : utf8_write(to, character.code);
}

static void escape(Sink *sink, Slice text, Speller *speller) {
    size_t written = 0;
    for (size_t at = 0; at < text.size;) {
        if (is_ordinary(text.data[at])) {
            at++;
            continue;
        }
        char spelling[SPELLING_SIZE];
        Character character = utf8_read(text.data + at, text.data + text.size);
        size_t size = spell(speller, character, spelling);
        if (size) {
            sink_write(sink, text.data + written, at - written);
            sink_write(sink, spelling, size);
            written = at + character.size;
        }
        at += character.size;
    }
    if (written < text.size)
        sink_write(sink, text.data + written, text.size - written);
}

static void escape_in_quotes(Sink *sink, Slice text, Speller *speller) {
    sink_write(sink, "\"", 1);
    escape(sink, text, speller);
    sink_write(sink, "\"", 1);
}

void escape_json(Sink *sink, Slice text) {
    escape_in_quotes(sink, text, spell_json);
}

void escape_json_in_html(Sink *sink, Slice text) {
    escape_in_quotes(sink, text, spell_json_in_html);
}

void escape_terminal(Sink *sink, Slice text) {
    escape(sink, text, spell_terminal);
}

void escape_message(char *to, size_t room, const char *message) {
    const char *end = message + strlen(message);
    size_t used = 0;
    while (message < end && used + SPELLING_SIZE <= room) {
        Character character = utf8_read(message, end);
        size_t size = spell(spell_terminal, character, to + used);
        used += size ? size : utf8_write(to + used, character.code);
        message += character.size;
    }
    to[used] = '\0';
}

static bool is_one_of(char byte, const char *set) {
    return byte && strchr(set, byte);
}

/* Whether an apostrophe must go first, because a spreadsheet could take the field for a formula.
 * One that starts with an apostrophe gets another, so that a reader can always drop the first. */
static bool needs_apostrophe(Slice text, const char *openers) {
    size_t at = 0;
    while (at < text.size && (uint8_t)text.data[at] <= ' ')
        at++;
    return at < text.size && is_one_of(text.data[at], openers);
}

static bool needs_quotes(Slice text) {
    for (size_t at = 0; at < text.size; at++) {
        char byte = text.data[at];
        /* Where the comma is the decimal mark, spreadsheets split at semicolons. */
        if ((uint8_t)byte < ' ' || byte == ',' || byte == '"' || byte == ';')
            return true;
    }
    return text.size && (text.data[0] == ' ' || text.data[text.size - 1] == ' ');
}

void escape_csv(Sink *sink, Slice text) {
    bool is_quoted = needs_quotes(text);
    sink_write(sink, "\"", is_quoted);
    sink_write(sink, "'", needs_apostrophe(text, "=+-@'"));
    escape(sink, text, spell_csv);
    sink_write(sink, "\"", is_quoted);
}

void escape_tsv(Sink *sink, Slice text) {
    /* A spreadsheet strips quotes, and would find a formula inside them. */
    sink_write(sink, "'", needs_apostrophe(text, "=+-@'\""));
    escape(sink, text, spell_tsv);
}
