/* Numbers as text, the same in every locale. */
#ifndef DEDUP_OUTPUT_NUMBER_H
#define DEDUP_OUTPUT_NUMBER_H

#include "output/sink.h"

/* Writes `decimals` places after a full stop. */
void write_decimal(Sink *sink, double value, int decimals);

/* Writes a JSON number of up to 15 digits, or null if it is not finite. */
void write_number(Sink *sink, double value);

/* Writes digits alone, faster than sink_printf. */
void write_integer(Sink *sink, uint64_t value);

/* Write for people: a count with commas between thousands, and a size in B, kB, MB and so on. */
void write_count(Sink *sink, uint64_t count);
void write_bytes(Sink *sink, uint64_t bytes);

#endif
