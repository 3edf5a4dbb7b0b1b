/* The word that a user most likely meant, by edit distance. */
#ifndef DEDUP_BASE_GUESS_H
#define DEDUP_BASE_GUESS_H

#include "base/buffer.h"

/* Set `typed`, zero the rest, and offer every word that it might be. */
typedef struct {
    const char *typed;
    Slice best; /* data is NULL while nothing has come close */
    size_t distance;
} Guess;

void guess_offer(Guess *guess, Slice word);

#endif
