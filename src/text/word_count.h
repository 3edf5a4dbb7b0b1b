/* Counts words as --tokens words has them, only as far as is needed to call a text short. */
#ifndef DEDUP_TEXT_WORD_COUNT_H
#define DEDUP_TEXT_WORD_COUNT_H

#include "text/tokeniser.h"

/* Returns the runs of ASCII letters and digits that other ASCII sets apart, up to `most`. That is
 * the number of words in ASCII text, and never more than the number in any other. */
uint64_t words_at_least(Slice text, uint64_t most);

/* Sets `count` to the number of words, or to `most` if there are more. The tokeniser must not be
 * one for code. */
bool words_count(Tokeniser *tokeniser, Slice text, uint64_t most, uint64_t *count,
                 Failure *failure);

#endif
