#include "input/format/record_boundary.h"

#include "input/byte_search.h"

/* A carriage return ends lines only in a file that has no line feed this soon after its first. */
#define NEWLINE_WINDOW (64 * KIB)

static uint64_t count_byte(Slice text, char byte) {
    uint64_t count = 0;
    for (size_t i = 0; i < text.size; i += SCAN_WIDTH) {
        uint64_t mask = scan_either(text.data + i, byte, byte);
        if (text.size - i < SCAN_WIDTH)
            mask &= (1U << (text.size - i)) - 1;
        for (; mask; mask &= mask - 1)
            count++;
    }
    return count;
}

uint64_t count_lines(Slice text) {
    uint64_t feeds = count_byte(text, '\n');
    return feeds ? feeds : count_byte(text, '\r');
}

static Newline tell_newline(Slice rest, bool is_last) {
    const char *first = scan_find(rest.data, slice_end(rest), '\n', '\r', '\r');
    size_t after = (size_t)(slice_end(rest) - first);
    if (memchr(first, '\n', least(after, NEWLINE_WINDOW)))
        return NEWLINE_LF;
    return is_last || after >= NEWLINE_WINDOW ? NEWLINE_CR_TOO : NEWLINE_UNKNOWN;
}

bool cut_line(Cutter *cutter, Slice rest, bool is_last, Cut *cut) {
    if (rest.size && cutter->newline == NEWLINE_UNKNOWN)
        cutter->newline = tell_newline(rest, is_last);
    if (!rest.size || cutter->newline == NEWLINE_UNKNOWN)
        return false;
    cut->lines = 1;
    const char *end = slice_end(rest);
    const char *stop = cutter->newline == NEWLINE_LF ? memchr(rest.data, '\n', rest.size)
                                                     : scan_find(rest.data, end, '\n', '\r', '\r');
    if (!stop || stop == end)
        return is_last;
    size_t size = newline_size(stop, end, is_last);
    cut->size = (size_t)(stop - rest.data) + size;
    return size > 0;
}
