/* The order of --keep. What a document is ranked by is stored as a key that compares as bytes. */
#ifndef DEDUP_GRAPH_KEEP_ORDER_H
#define DEDUP_GRAPH_KEEP_ORDER_H

#include "base/buffer.h"

typedef enum { KEEP_FIRST, KEEP_LONGEST, KEEP_SHORTEST, KEEP_MAX, KEEP_MIN } KeepRule;

/* Sets `key` from a field's value. Decimal numbers compare exactly, however long; anything else
 * compares as bytes, which suits ISO dates. A value that is all spaces gives an empty key. */
bool rank_of_value(Slice value, Buffer *key, Failure *failure);

/* Sets `key` from the number of characters in a text. */
bool rank_of_length(Slice text, Buffer *key, Failure *failure);

/* Returns a negative number if `a` ranks before `b`. In either direction numbers come first, then
 * other values, and empty keys last. */
int rank_compare(Slice a, Slice b, bool greatest_first);

#endif
