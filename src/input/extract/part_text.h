/* The text of an XML part of a package, by a table of what its elements mean. */
#ifndef DEDUP_INPUT_EXTRACT_PART_TEXT_H
#define DEDUP_INPUT_EXTRACT_PART_TEXT_H

#include "input/extract/package.h"

enum {
    ELEMENT_TEXT = 1,    /* the characters inside it are text */
    ELEMENT_BREAK = 2,   /* its start and its end separate words */
    ELEMENT_HYPHEN = 4,  /* it stands for one */
    ELEMENT_HIDDEN = 8,  /* nothing inside it is text */
    ELEMENT_NOTE = 16,   /* its text follows all the rest */
    ELEMENT_FOREIGN = 32 /* it stands for text in another format, so the file is refused */
};

/* A table of these ends with a NULL name. */
typedef struct {
    const char *name;
    unsigned meaning;
    const char *in_namespace; /* a part of its URI, where the name alone is ambiguous */
} ElementRule;

/* Appends the part's text. */
bool part_text_read(Package *package, const char *part, const ElementRule *rules, Buffer *text,
                    Failure *failure);

#endif
