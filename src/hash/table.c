#include "hash/table.h"

enum { SMALLEST = 8 };

bool table_reset(Table *table, size_t expected, Failure *failure) {
    size_t size = power_of_two_above(greatest(SMALLEST, expected * 2 + 1));
    if (!table->slots || size > table->capacity) {
        table_free(table);
        table->slots = memory_new(size, sizeof *table->slots, failure);
        if (!table->slots)
            return false;
        table->capacity = size;
    }
    memset(table->slots, 0xFF, size * sizeof *table->slots);
    table->size = size;
    table->count = 0;
    return true;
}

bool table_double(Table *table, Failure *failure) {
    Table larger = {0};
    if (!table_reset(&larger, table->size / 2, failure))
        return false;
    for (size_t i = 0; i < table->size; i++)
        if (table->slots[i].value != TABLE_ABSENT)
            *table_probe(&larger, table->slots[i].key) = table->slots[i];
    larger.count = table->count;
    free(table->slots);
    *table = larger;
    return true;
}

void table_free(Table *table) {
    free(table->slots);
    *table = (Table){0};
}
