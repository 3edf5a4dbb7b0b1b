/* Messages about reading are written for inputs, and name the inputs' options. This adapts them,
 * so that their advice holds for references and ignored texts too. */
#ifndef DEDUP_INPUT_ADVICE_H
#define DEDUP_INPUT_ADVICE_H

#include "base/failure.h"

/* Replaces each option of the inputs that the message names by that of the references. */
void advice_for_references(char message[FAILURE_MESSAGE_SIZE]);

/* Adds what to do in place of the options that the message names, if they reach no ignored text. */
void advice_for_ignored(char message[FAILURE_MESSAGE_SIZE]);

#endif
