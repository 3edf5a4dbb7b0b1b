/* The Unicode rules, by way of utf8proc: normalisation and the classes that make tokens. */
#ifndef DEDUP_TEXT_UNICODE_H
#define DEDUP_TEXT_UNICODE_H

#include "base/buffer.h"

typedef enum {
    CLASS_SPACE,
    CLASS_OTHER,
    CLASS_WORD, /* a letter or a number */
    CLASS_SOLO, /* the same in a script without spaces, where it is a token by itself */
    CLASS_MARK,
} CharacterClass;

CharacterClass unicode_class(uint32_t code);

/* Whether canonical ordering leaves it where it is. */
bool unicode_is_starter(uint32_t code);

/* Whether normalisation drops it, as it does a soft hyphen. */
bool unicode_is_ignorable(uint32_t code);

enum { LONGEST_EXPANSION = 32 };

/* Writes the character's NFKC_Casefold, left decomposed, and returns its length. */
size_t unicode_fold_character(uint32_t code, int32_t codes[LONGEST_EXPANSION]);

/* Returns the character that the two compose to, or else the first. */
uint32_t unicode_compose_pair(uint32_t first, uint32_t second);

/* Zeroed but for the first two fields, it is ready. */
typedef struct {
    bool keeps_case, folds_accents;
    int32_t *codes; /* the result */
    size_t count, capacity;
    uint64_t *composing; /* a bit for each mark of the BMP that can join an earlier character */
} Normaliser;

void normaliser_free(Normaliser *normaliser);

/* NFKC_Casefold of the text, with accents dropped between decomposing and composing if it folds
 * them, in time linear even in a long run of marks. */
bool normalise(Normaliser *normaliser, Slice text, Failure *failure);

typedef enum {
    REACH_NONE,    /* text may be cut before it, and the two parts normalised apart */
    REACH_ORDER,   /* it may move before an earlier mark, and does nothing else */
    REACH_COMPOSE, /* it may join an earlier character, or vanish and let the next one do so */
} Reach;

/* Normalises one character alone, and says how it can affect what comes before it. */
bool normalise_character(Normaliser *normaliser, uint32_t code, Reach *reach, Failure *failure);

#endif
