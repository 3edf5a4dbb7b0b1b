/* Writes the manual page and the shell completions from the tables of commands and options. */
#ifndef DEDUP_TOOLS_MANUAL_H
#define DEDUP_TOOLS_MANUAL_H

#include "cli/commands.h"

/* Each prints to standard output. */
void write_man_page(void);
void write_bash(void);
void write_zsh(void);
void write_fish(void);

#endif
