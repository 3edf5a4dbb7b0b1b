/* Messages about reading are written for inputs, and name the inputs' options. This adapts them,
 * so that their advice holds for references too. */
#ifndef DEDUP_INPUT_ADVICE_H
#define DEDUP_INPUT_ADVICE_H

#include "base/failure.h"

/* Replaces each option of the inputs that the message names by that of the references. */
void advice_for_references(char message[FAILURE_MESSAGE_SIZE]);

#endif
