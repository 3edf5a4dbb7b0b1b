#include "python/arrow_value.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { VALIDITY, VALUES, BYTES }; /* an array's buffers; a view may have many of BYTES */
enum { MAX_INLINE_BYTES = 12 };

static char letter_of(const char *format) {
    if (strcmp(format, "vu") == 0 || strcmp(format, "vz") == 0)
        return 'v';
    if (strcmp(format, "tdD") == 0)
        return 'i';
    if (strcmp(format, "tdm") == 0 || strncmp(format, "ts", 2) == 0)
        return 'l';
    if (strlen(format) == 1 && strchr("nuUzZcCsSiIlLfg", format[0]))
        return format[0];
    return 0;
}

bool cell_type_of(const ArrowSchema *schema, CellType *type) {
    *type = (CellType){.values = letter_of(schema->format)};
    if (schema->dictionary) {
        type->indices = type->values;
        type->values = letter_of(schema->dictionary->format);
        if (schema->dictionary->dictionary)
            return false;
    }
    return type->values != 0;
}

bool cell_type_is_text(CellType type) {
    return strchr("nuUzZv", type.values) != NULL;
}

/* Arrow recommends aligned buffers, but does not promise them. */
#define LOAD(Type, buffer, slot)                                                                   \
    (*(Type *)memcpy(&(Type){0}, (const char *)(buffer) + (size_t)(slot) * sizeof(Type),           \
                     sizeof(Type)))

static int64_t integer_at(char letter, const void *buffer, int64_t slot) {
    switch (letter) {
    case 'c':
        return LOAD(int8_t, buffer, slot);
    case 'C':
        return LOAD(uint8_t, buffer, slot);
    case 's':
        return LOAD(int16_t, buffer, slot);
    case 'S':
        return LOAD(uint16_t, buffer, slot);
    case 'i':
        return LOAD(int32_t, buffer, slot);
    case 'I':
        return LOAD(uint32_t, buffer, slot);
    default:
        return LOAD(int64_t, buffer, slot);
    }
}

static bool is_null(const ArrowArray *array, int64_t slot) {
    const uint8_t *validity = array->buffers[VALIDITY];
    return array->null_count != 0 && validity && !(validity[slot / 8] >> (slot % 8) & 1);
}

static void read_string(ArrowCell *cell, char offsets, const ArrowArray *array, int64_t slot) {
    int64_t start = integer_at(offsets, array->buffers[VALUES], slot);
    cell->size = (size_t)(integer_at(offsets, array->buffers[VALUES], slot + 1) - start);
    cell->data = cell->size ? (const char *)array->buffers[BYTES] + start : "";
}

/* A view is four 32-bit words: the size, then the bytes or else a prefix, buffer and offset. */
static void read_view(ArrowCell *cell, const ArrowArray *array, int64_t slot) {
    const char *view = (const char *)array->buffers[VALUES] + slot * 16;
    cell->size = (size_t)integer_at('i', view, 0);
    if (cell->size <= MAX_INLINE_BYTES) {
        cell->data = view + 4;
    } else {
        const char *bytes = array->buffers[BYTES + integer_at('i', view, 2)];
        cell->data = bytes + integer_at('i', view, 3);
    }
}

static void read_number(ArrowCell *cell, char letter, const void *buffer, int64_t slot) {
    char *digits = cell->digits;
    if (letter == 'f' || letter == 'g') {
        double value = letter == 'f' ? LOAD(float, buffer, slot) : LOAD(double, buffer, slot);
        if (isnan(value))
            return;
        if (isinf(value)) /* as a number, so that it ranks among them */
            snprintf(digits, sizeof cell->digits, "%s1e999", value < 0 ? "-" : "");
        else
            snprintf(digits, sizeof cell->digits, "%.17g", value);
        char *comma = strchr(digits, ','); /* from the program's locale */
        if (comma)
            *comma = '.';
    } else if (letter == 'L') {
        snprintf(digits, sizeof cell->digits, "%" PRIu64, LOAD(uint64_t, buffer, slot));
    } else {
        snprintf(digits, sizeof cell->digits, "%" PRId64, integer_at(letter, buffer, slot));
    }
    cell->data = digits;
    cell->size = strlen(digits);
}

void cell_read(ArrowCell *cell, CellType type, const ArrowArray *array, int64_t row) {
    cell->data = NULL;
    cell->size = 0;
    int64_t slot = array->offset + row;
    if (type.values == 'n' || is_null(array, slot))
        return;
    if (type.indices) {
        int64_t index = integer_at(type.indices, array->buffers[VALUES], slot);
        cell_read(cell, (CellType){.values = type.values}, array->dictionary, index);
    } else if (type.values == 'u' || type.values == 'z') {
        read_string(cell, 'i', array, slot);
    } else if (type.values == 'U' || type.values == 'Z') {
        read_string(cell, 'l', array, slot);
    } else if (type.values == 'v') {
        read_view(cell, array, slot);
    } else {
        read_number(cell, type.values, array->buffers[VALUES], slot);
    }
}
