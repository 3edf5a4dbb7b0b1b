/* The commands, and the options that belong to the program and not to the library. */
#ifndef DEDUP_CLI_COMMANDS_H
#define DEDUP_CLI_COMMANDS_H

#include "dedup.h"

#include <stdbool.h>

enum { EXIT_DONE, EXIT_FAILED, EXIT_USAGE, EXIT_DUPLICATES };
enum { MAX_EXAMPLES = 4 };

/* What follows a command's name and its subject, if it has one. */
typedef enum { REST_NONE, REST_INPUTS, REST_FILES, REST_IDS, REST_NUMBER } Rest;

typedef struct {
    const char *subject; /* an index, a work folder or an id */
    const char *const *rest;
    size_t rest_count;
    uint64_t number; /* under REST_NUMBER */
} Operands;

typedef struct {
    const char *purpose, *line;
} Example;

typedef struct {
    const char *name; /* one or two words */
    const char *synopsis;
    const char *summary, *description;
    Example examples[MAX_EXAMPLES];
    Rest rest;
    bool omits_summary;   /* its output says it all */
    bool yields_to_input; /* its name alone is an input, if a file or folder has that name */
    /* One of these is set. The command has a subject unless it is the first. */
    dedup_status (*run)(dedup_job *job);
    dedup_status (*run_on)(dedup_job *job, const char *subject);
    dedup_status (*run_with)(dedup_job *job, const Operands *operands);
} CliCommand;

/* Returns a command, or NULL past the last. The first is the default, which needs no name. */
const CliCommand *command_at(size_t position);

/* The second word of the command's name if its first is `group`, such as "index"; else NULL. */
const char *command_within(const CliCommand *command, const char *group);

bool command_takes(const CliCommand *command, const dedup_option *option);
dedup_status command_run(const CliCommand *command, dedup_job *job, const Operands *operands);

typedef enum { OWN_FAIL_ON_DUPLICATES, OWN_QUIET, OWN_HELP, OWN_VERSION, OWN_COUNT } OwnOption;

extern const dedup_option OWN_OPTIONS[OWN_COUNT];

/* Returns the library's options and then the program's own, or NULL past the last. */
const dedup_option *any_option_at(size_t position);

/* Returns the option of that name, or NULL. The name need not be terminated. */
const dedup_option *option_named(const char *name, size_t length);

/* Paragraphs that the help and the manual share. */
extern const char ABOUT_PROGRAM[], ABOUT_INPUTS[], ABOUT_EXIT_STATUS[];

#endif
