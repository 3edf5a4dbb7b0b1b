/* Files of mail: one message, as in .eml files and Maildir, or an mbox of many. */
#ifndef DEDUP_INPUT_EXTRACT_MAILBOX_H
#define DEDUP_INPUT_EXTRACT_MAILBOX_H

#include "base/buffer.h"

/* Whether the bytes start with a line that opens a message of an mbox, and then a header. */
bool starts_mbox(Slice head);

/* Whether they start with a field of a header. */
bool starts_field(Slice head);

/* Whether they start with a header that has a sender, and a date, an id or a route. */
bool starts_mail(Slice head);

#endif
