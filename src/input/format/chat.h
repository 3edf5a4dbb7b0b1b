/* The text of a chat: what is said in every turn but the system's, with tool calls, and without the
 * role names, ids and labels that all chats share or that differ between copies. */
#ifndef DEDUP_INPUT_FORMAT_CHAT_H
#define DEDUP_INPUT_FORMAT_CHAT_H

#include "input/format/parser.h"

/* Looks for a chat among the members of the parser's record, and sets the parser's `chat` to what
 * it found. If that is CHAT_TURNS, it sets `text` too. */
bool chat_read(Parser *parser, Slice *text, Failure *failure);

#endif
