/* The text of a mail: its subject, and what a mail program shows of its body. Of alternatives, that
 * is the plain text, else the visible text of the HTML. Attachments are left out. */
#ifndef DEDUP_INPUT_EXTRACT_MAIL_TEXT_H
#define DEDUP_INPUT_EXTRACT_MAIL_TEXT_H

#include "input/format/parser.h"

/* A format's `extract`, for a message that starts at its header. It sets `has_attachments`. */
bool mail_text(Parser *parser, Slice message, Buffer *text, Failure *failure);

#endif
