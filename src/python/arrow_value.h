/* One value of an Arrow array, as text. Nothing here needs the interpreter. */
#ifndef DEDUP_PYTHON_ARROW_VALUE_H
#define DEDUP_PYTHON_ARROW_VALUE_H

#include <stdbool.h>
#include <stddef.h>

#include "python/arrow.h"

typedef struct {
    const char *data; /* NULL for a null; else into the array or `digits` */
    size_t size;
    char digits[32];
} ArrowCell;

/* Each is the letter of an Arrow format: 'v' stands for both kinds of view, and dates and times
 * are the integers that hold them. */
typedef struct {
    char values;
    char indices; /* of a dictionary; else 0 */
} CellType;

/* Sets the type for a schema. Returns false if cell_read cannot read such arrays. */
bool cell_type_of(const ArrowSchema *schema, CellType *type);
bool cell_type_is_text(CellType type);

void cell_read(ArrowCell *cell, CellType type, const ArrowArray *array, int64_t row);

#endif
