/* --help and --version, on standard output. */
#ifndef DEDUP_CLI_HELP_H
#define DEDUP_CLI_HELP_H

#include "cli/commands.h"

void help_program(void);
void help_command(const CliCommand *command);

/* Lists the commands that start with this word, such as "index". */
void help_group(const char *group);

void help_version(void);

#endif
