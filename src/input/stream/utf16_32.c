#include "input/stream/utf16_32.h"

#include "base/utf8.h"
#include "input/byte_search.h"

enum {
    HIGH_SURROGATE = 0xD800,
    LOW_SURROGATE = 0xDC00,
    SURROGATE_BITS = 10,
    FIRST_ASTRAL = 0x10000,
    LAST_CODE = 0x10FFFF,
};

static size_t unit_width(Encoding encoding) {
    return encoding >= ENCODING_UTF32LE ? 4 : 2;
}

static bool is_big_endian(Encoding encoding) {
    return encoding == ENCODING_UTF16BE || encoding == ENCODING_UTF32BE;
}

static inline uint32_t unit_read(const char *at, Encoding encoding) {
    if (unit_width(encoding) == 4) {
        uint32_t unit = 0;
        memcpy(&unit, at, sizeof unit);
        return is_big_endian(encoding) ? __builtin_bswap32(unit) : unit;
    }
    uint16_t unit = 0;
    memcpy(&unit, at, sizeof unit);
    return is_big_endian(encoding) ? __builtin_bswap16(unit) : unit;
}

static inline char *unit_write(char *to, uint32_t unit, Encoding encoding) {
    size_t width = unit_width(encoding);
    for (size_t i = 0; i < width; i++)
        to[is_big_endian(encoding) ? width - 1 - i : i] = (char)(unit >> 8 * i);
    return to + width;
}

static bool is_surrogate(uint32_t unit, uint32_t first) {
    return unit >> SURROGATE_BITS == first >> SURROGATE_BITS;
}

/* Reads one character and returns its size, or 0 if more bytes are needed to tell. */
static inline size_t wide_read(Slice in, Encoding encoding, bool is_last, uint32_t *code) {
    size_t width = unit_width(encoding);
    if (in.size < width)
        return 0;
    *code = unit_read(in.data, encoding);
    if (width == 4 || !is_surrogate(*code, HIGH_SURROGATE))
        return width;
    if (in.size < 2 * width)
        return is_last ? width : 0;
    uint32_t low = unit_read(in.data + width, encoding);
    if (!is_surrogate(low, LOW_SURROGATE))
        return width;
    *code = FIRST_ASTRAL + ((*code - HIGH_SURROGATE) << SURROGATE_BITS) + (low - LOW_SURROGATE);
    return 2 * width;
}

size_t encoding_by_bom(Slice head, Encoding *encoding) {
    enum { MARK = 0xFEFF };
    /* The mark of UTF-32LE starts with that of UTF-16LE. */
    for (Encoding wide = ENCODING_UTF32BE; encoding_is_wide(wide); wide--) {
        if (head.size >= unit_width(wide) && unit_read(head.data, wide) == MARK) {
            *encoding = wide;
            return unit_width(wide);
        }
    }
    size_t size = head.size - slice_past_bom(head).size;
    if (size)
        *encoding = ENCODING_UTF8;
    return size;
}

/* Whether it reads as UTF-8 text but for its zero bytes. */
static bool is_narrow_text(Slice head) {
    for (const char *at = head.data; slice_end(head) - at >= 4;) {
        Character character = utf8_read(at, slice_end(head));
        if (character.is_stray || (character.code && is_odd_control(character.code)))
            return false;
        at += character.size;
    }
    return true;
}

/* How many ASCII characters `head` has in this encoding, or 0 if it is not text in it. Nearly any
 * two bytes are a character of UTF-16, so unless most are ASCII it needs more signs than that. */
static size_t wide_evidence(Slice head, Encoding encoding) {
    size_t count = 0;
    size_t ascii = 0;
    size_t spaces = 0;
    size_t odd = 0;
    uint32_t code = 0;
    Slice rest = head;
    for (size_t size = 0; (size = wide_read(rest, encoding, false, &code)); count++) {
        if (code > LAST_CODE)
            return 0;
        ascii += code && code < 0x80;
        spaces += code < 0x80 && is_space((char)code);
        odd += is_odd_control(code) || is_surrogate(code, HIGH_SURROGATE) ||
               is_surrogate(code, LOW_SURROGATE);
        rest = slice_after(rest, size);
    }
    if (odd * 32 > count || (head.size % unit_width(encoding) && count < 16))
        return 0;
    if (unit_width(encoding) == 4)
        return ascii + (count >= 4);
    return ascii * 2 >= count || (spaces > odd && !is_narrow_text(head)) ? ascii : 0;
}

Encoding encoding_by_zeros(Slice head) {
    Encoding best = ENCODING_UTF8;
    size_t most = 0;
    for (Encoding wide = ENCODING_UTF32BE; encoding_is_wide(wide) && head.size >= 4; wide--) {
        size_t evidence = wide_evidence(head, wide) * unit_width(wide);
        if (evidence > most) {
            most = evidence;
            best = wide;
        }
    }
    return best;
}

static bool narrow(WideStream *wide, char *to, size_t size, size_t *got, Failure *failure) {
    Slice in = stream_ahead(wide->under);
    size_t used = 0;
    size_t made = 0;
    uint32_t code = 0;
    while (size - made >= 4) {
        size_t step =
            wide_read(slice_after(in, used), wide->encoding, wide->under->is_drained, &code);
        if (step == 0 || code > LAST_CODE)
            break;
        if (code < 0x80)
            to[made++] = (char)code;
        else
            made += utf8_write(to + made, code);
        used += step;
    }
    stream_skip(wide->under, used);
    wide->offset += used;
    *got = made;
    return made || code <= LAST_CODE ||
           fail(failure, FAILURE_INPUT,
                "%s: byte %llu of the text is not UTF-32; name its encoding with --encoding",
                wide->stream.title, (unsigned long long)wide->offset + 1);
}

static bool pull(ByteStream *stream, char *to, size_t size, size_t *got, Failure *failure) {
    WideStream *wide = (WideStream *)stream;
    for (bool paused = false; !paused;) {
        if (!narrow(wide, to, size, got, failure))
            return false;
        if (*got)
            return true;
        if (wide->under->is_drained) {
            stream->is_drained = true;
            return stream_has_ended(wide->under) ||
                   fail(failure, FAILURE_INPUT,
                        "%s: the UTF-%zu text is truncated in the middle of a character; fetch or "
                        "make the file again",
                        stream->title, unit_width(wide->encoding) * 8);
        }
        if (!stream_look_further(wide->under, &paused, failure))
            return false;
    }
    return true;
}

ByteStream *wide_begin(WideStream *wide, ByteStream *under, Encoding encoding) {
    stream_begin(&wide->stream, pull, under->title);
    wide->under = under;
    wide->encoding = encoding;
    wide->offset = 0;
    return &wide->stream;
}

static bool starts_with_surrogate(const char *at, const char *end) {
    return end - at >= 3 && (uint8_t)at[0] == 0xED && (uint8_t)at[1] >= 0xA0;
}

void wide_replace_surrogates(char *text, size_t size) {
    const char *end = text + size;
    for (char *at = text; (at = memchr(at, 0xED, (size_t)(end - at))); at++)
        if (starts_with_surrogate(at, end))
            (void)utf8_write(at, 0xFFFD);
}

bool wide_restore(Slice text, Encoding encoding, Buffer *out, Failure *failure) {
    if (!buffer_reserve(out, text.size * unit_width(encoding), failure))
        return false;
    char *to = out->data + out->size;
    for (const char *at = text.data; at < slice_end(text);) {
        Character character = utf8_read(at, slice_end(text));
        if (starts_with_surrogate(at, slice_end(text))) {
            character.code = 0xD000U | ((uint8_t)at[1] & 0x3FU) << 6 | ((uint8_t)at[2] & 0x3FU);
            character.size = 3;
        }
        uint32_t code = character.code;
        if (code >= FIRST_ASTRAL && unit_width(encoding) == 2) {
            code -= FIRST_ASTRAL;
            to = unit_write(to, HIGH_SURROGATE + (code >> SURROGATE_BITS), encoding);
            code = LOW_SURROGATE + code % (1U << SURROGATE_BITS);
        }
        to = unit_write(to, code, encoding);
        at += character.size;
    }
    out->size = (size_t)(to - out->data);
    return true;
}
