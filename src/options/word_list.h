/* Lists of words between spaces, as the option table holds them. */
#ifndef DEDUP_OPTIONS_WORD_LIST_H
#define DEDUP_OPTIONS_WORD_LIST_H

#include "base/buffer.h"

#define WORD_ABSENT SIZE_MAX

/* Takes the first word off the list. It is empty when none is left. */
Slice words_next(const char **list);

/* Returns the word's position from 0, or WORD_ABSENT. */
size_t words_find(const char *list, Slice word);

/* Appends "a, b or c" to the message. */
void words_append(Failure *failure, const char *list);

#endif
