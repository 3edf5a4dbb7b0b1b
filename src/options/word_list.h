/* Lists of words between spaces, as the option table holds them, and the word that a user meant. */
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

/* Set `typed`, zero the rest, and offer every word that it might be. */
typedef struct {
    const char *typed;
    Slice best; /* data is NULL while nothing has come close */
    size_t distance;
} Guess;

void guess_offer(Guess *guess, Slice word);

#endif
