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

typedef signed char Bytes __attribute__((vector_size(16)));

/* The same for a vector's worth, since ids are long and mostly ordinary. */
static bool are_ordinary(const char *at) {
    Bytes bytes;
    memcpy(&bytes, at, sizeof bytes);
    Bytes others = (bytes < ' ') | (bytes > '~') | (bytes == '"') | (bytes == '\\') |
                   (bytes == '<') | (bytes == '>') | (bytes == '&');
    uint64_t halves[2];
    memcpy(halves, &others, sizeof halves);
    return (halves[0] | halves[1]) == 0;
}

/* Returns how many bytes at the start of the text are ordinary. */
static size_t skip_ordinary(Slice text) {
    size_t at = 0;
    while (text.size >= sizeof(Bytes) && at < text.size &&
           are_ordinary(text.data + least(at, text.size - sizeof(Bytes))))
        at += sizeof(Bytes);
    while (at < text.size && is_ordinary(text.data[at]))
        at++;
    return least(at, text.size);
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

static size_t spell_byte(char byte, char *to) {
    return (size_t)snprintf(to, SPELLING_SIZE, "\\x%02X", (unsigned)(uint8_t)byte);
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
    for (size_t at = skip_ordinary(text); at < text.size;) {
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

void escape_message(char *to, size_t room, const char *message) {
    const char *end = message + strlen(message);
    size_t used = 0;
    while (message < end && used + SPELLING_SIZE <= room) {
        Character character = utf8_read(message, end);
        size_t size = character.is_stray ? spell_byte(*message, to + used)
                                         : spell_terminal(character.code, to + used);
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

static void escape_bytes(Sink *sink, Slice path, Speller *speller) {
    for (size_t at = 0; at < path.size;) {
        char spelling[SPELLING_SIZE];
        Character character = utf8_read(path.data + at, path.data + path.size);
        Slice part = {path.data + at, character.size};
        if (character.is_stray)
            part = (Slice){spelling, spell_byte(path.data[at], spelling)};
        else if (character.code == '\\')
            part = slice_of("\\\\");
        escape(sink, part, speller);
        at += character.size;
    }
}

void escape_name(Sink *sink, Slice name, bool is_path, OutputFormat format) {
    static Speller *const spellers[] = {
        [FORMAT_TEXT] = spell_terminal, [FORMAT_JSONL] = spell_json,
        [FORMAT_CSV] = spell_csv,       [FORMAT_TSV] = spell_tsv,
        [FORMAT_JSON] = spell_json,     [FORMAT_HTML] = spell_json_in_html};
    bool is_quoted =
        format == FORMAT_CSV ? needs_quotes(name) : format != FORMAT_TEXT && format != FORMAT_TSV;
    sink_write(sink, "\"", is_quoted);
    /* In TSV a spreadsheet strips quotes, and would find a formula inside them. */
    if (format == FORMAT_CSV || format == FORMAT_TSV)
        sink_write(sink, "'", needs_apostrophe(name, format == FORMAT_CSV ? "=+-@'" : "=+-@'\""));
    if (skip_ordinary(name) == name.size)
        sink_write(sink, name.data, name.size);
    else if (is_path && !utf8_is_valid(name.data, name.data + name.size))
        escape_bytes(sink, name, spellers[format]);
    else
        escape(sink, name, spellers[format]);
    sink_write(sink, "\"", is_quoted);
}
