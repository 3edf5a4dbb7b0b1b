#include "base/utf8.h"

/* Bytes 0x80 to 0x9F; the rest are Latin-1. The five unassigned ones stay control characters. */
static const uint16_t WINDOWS_1252[32] = {
    0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178};

Character utf8_read(const char *at, const char *end) {
    static const uint32_t lowest[5] = {0, 0, 0x80, 0x800, 0x10000};
    uint8_t lead = (uint8_t)at[0];
    if (lead < 0x80)
        return (Character){lead, 1, false};
    Character stray = {lead < 0xA0 ? WINDOWS_1252[lead - 0x80] : lead, 1, true};
    uint8_t size = (uint8_t)(2 + (lead >= 0xE0) + (lead >= 0xF0));
    if (lead < 0xC2 || lead > 0xF4 || end - at < size)
        return stray;
    uint32_t code = lead & (0x7FU >> size);
    for (size_t i = 1; i < size; i++) {
        if (((uint8_t)at[i] & 0xC0) != 0x80)
            return stray;
        code = code << 6 | ((uint8_t)at[i] & 0x3FU);
    }
    if (code < lowest[size] || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return stray;
    return (Character){code, size, false};
}

bool utf8_is_valid(const char *at, const char *end) {
    while (at < end) {
        if ((uint8_t)*at < 0x80) {
            at++;
            continue;
        }
        Character character = utf8_read(at, end);
        if (character.is_stray)
            return false;
        at += character.size;
    }
    return true;
}

size_t utf8_next_start(const char *text, size_t size, size_t offset) {
    /* After three continuation bytes, a fourth can only be a stray. */
    for (int i = 0; i < 3 && offset < size && (uint8_t)text[offset] >> 6 == 2; i++)
        offset++;
    return offset < size ? offset : size;
}

size_t utf8_write(char *to, uint32_t code) {
    static const uint8_t leads[5] = {0, 0, 0xC0, 0xE0, 0xF0};
    size_t size = (size_t)1 + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    for (size_t i = size - 1; i > 0; i--, code >>= 6)
        to[i] = (char)(0x80 | (code & 0x3F));
    to[0] = (char)(leads[size] | code);
    return size;
}
