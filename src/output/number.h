/* Numbers as text, the same in every locale. */
#ifndef DEDUP_OUTPUT_NUMBER_H
#define DEDUP_OUTPUT_NUMBER_H

#include "output/sink.h"

/* With `decimals` places and a full stop, whatever the locale. */
void write_decimal(Sink *sink, double value, int decimals);

/* A JSON number of up to 15 digits, or null if it is not finite. */
void write_number(Sink *sink, double value);

/* Digits alone, and faster than sink_printf. */
void write_integer(Sink *sink, uint64_t value);

/* With thousands separated by commas, and in B, kB, MB and so on: for people. */
void write_count(Sink *sink, uint64_t count);
void write_bytes(Sink *sink, uint64_t bytes);

#endif
