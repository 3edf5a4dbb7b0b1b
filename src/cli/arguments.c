#include "cli/arguments.h"

#include "cli/terminal.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    Invocation *invocation;
    dedup_job *job;
    char **next;  /* the arguments not yet read, up to a NULL */
    char **words; /* those that are not options, gathered over the ones already read */
    size_t word_count;
    size_t name_limit; /* how many words came before "--", and so may name a command */
    const char *output;
} ArgumentParser;

/* Whether one letter added, dropped or changed, or two swapped, would make the word. */
static bool is_typo_of(const char *typed, const char *word) {
    if (strlen(typed) < 2)
        return false;
    for (; *typed && *typed == *word; typed++)
        word++;
    const char *typed_on = typed + (*typed != '\0');
    const char *word_on = word + (*word != '\0');
    bool is_swap = *typed == *word_on && *word == *typed_on && *typed && *word;
    return strcmp(typed_on, word) == 0 || strcmp(typed, word_on) == 0 ||
           strcmp(typed_on, word_on) == 0 || (is_swap && strcmp(typed + 2, word + 2) == 0);
}

/* ---- Options ---- */

static int set_option(ArgumentParser *parser, const dedup_option *option, const char *value) {
    for (size_t own = 0; own < OWN_COUNT; own++) {
        if (option == &OWN_OPTIONS[own]) {
            parser->invocation->own[own] = true;
            return value ? usage_error("--%s takes no value", option->name) : EXIT_DONE;
        }
    }
    if (!value && option->argument && !*parser->next)
        return usage_error("--%s needs a value: --%s %s", option->name, option->name,
                           option->argument);
    if (!value)
        value = option->argument ? *parser->next++ : "true";
    if (strcmp(option->name, "output") == 0)
        parser->output = value;
    return exit_status_of(parser->job, dedup_job_set(parser->job, option->name, value));
}

static int refuse_option(ArgumentParser *parser, const char *name) {
    for (size_t own = 0; own < OWN_COUNT; own++) {
        const char *meant = OWN_OPTIONS[own].name;
        if (is_typo_of(name, meant) || strncmp(name, meant, strlen("fail")) == 0)
            return usage_error("unknown option --%s; did you mean --%s?", name, meant);
    }
    /* The library words the refusal, with the nearest of its own options. */
    dedup_status status = dedup_job_set(parser->job, name, "");
    if (strchr(dedup_job_error(parser->job), '?'))
        return exit_status_of(parser->job, status);
    return usage_error("unknown option --%s; see dedup --help", name);
}

static int read_long_option(ArgumentParser *parser, char *name) {
    size_t length = strcspn(name, "=");
    const dedup_option *option = option_named(name, length);
    if (option)
        return set_option(parser, option, name[length] ? name + length + 1 : NULL);
    name[length] = '\0';
    return refuse_option(parser, name);
}

static const dedup_option *option_lettered(char letter) {
    size_t position = 0;
    while (any_option_at(position) && any_option_at(position)->letter != letter)
        position++;
    return any_option_at(position);
}

static int read_short_options(ArgumentParser *parser, const char *letters) {
    if (option_named(letters, strcspn(letters, "=")))
        return usage_error("-%s: long options take two dashes: --%s", letters, letters);
    int status = EXIT_DONE;
    for (const char *at = letters; *at && status == EXIT_DONE; at++) {
        const dedup_option *option = option_lettered(*at);
        if (!option)
            return usage_error("unknown option -%c; see dedup --help, or put -- before an operand "
                               "that starts with a dash",
                               *at);
        if (option->argument)
            return set_option(parser, option, at[1] ? at + 1 + (at[1] == '=') : NULL);
        status = set_option(parser, option, NULL);
    }
    return status;
}

static int read_options(ArgumentParser *parser) {
    int status = EXIT_DONE;
    bool has_ended = false;
    while (*parser->next && status == EXIT_DONE) {
        char *argument = *parser->next++;
        if (has_ended || argument[0] != '-' || !argument[1]) {
            parser->words[parser->word_count++] = argument;
            parser->name_limit += !has_ended;
        } else if (strcmp(argument, "--") == 0) {
            has_ended = true;
        } else if (argument[1] == '-') {
            status = read_long_option(parser, argument + 2);
        } else {
            status = read_short_options(parser, argument + 1);
        }
    }
    return status;
}

/* ---- The command's name ---- */

static const char *take_word(ArgumentParser *parser) {
    parser->word_count--;
    parser->name_limit -= parser->name_limit > 0;
    return *parser->words++;
}

static int read_second_word(ArgumentParser *parser, const char *group) {
    const char *word = parser->name_limit ? take_word(parser) : "";
    const char *meant = NULL;
    char choices[128] = "";
    for (size_t i = 0; command_at(i); i++) {
        const char *second = command_within(command_at(i), group);
        if (!second)
            continue;
        if (strcmp(word, second) == 0) {
            parser->invocation->command = command_at(i);
            return EXIT_DONE;
        }
        meant = is_typo_of(word, second) ? second : meant;
        size_t used = strlen(choices);
        (void)snprintf(choices + used, sizeof choices - used, "%s%s", used ? ", " : "", second);
    }
    parser->invocation->group = group;
    if (parser->invocation->own[OWN_HELP])
        return EXIT_DONE;
    if (meant)
        return usage_error("unknown command '%s %s'; did you mean %s %s?", group, word, group,
                           meant);
    return usage_error("%s must be followed by one of: %s; see dedup %s --help", group, choices,
                       group);
}

/* A first word that is no command is an input, unless it is no file either and is nearly one. */
static int refuse_typo(const char *word) {
    struct stat status;
    if (lstat(word, &status) == 0)
        return EXIT_DONE;
    for (size_t i = 0; command_at(i); i++) {
        char first[16];
        const char *name = command_at(i)->name;
        (void)snprintf(first, sizeof first, "%.*s", (int)strcspn(name, " "), name);
        if (is_typo_of(word, first))
            return usage_error("'%s' is neither a command nor a file; did you mean %s?", word,
                               first);
    }
    return EXIT_DONE;
}

/* `dedup NAME` read a folder of that name before there was such a command, and still does. */
static bool is_input(const ArgumentParser *parser, const CliCommand *command) {
    struct stat status;
    return command->yields_to_input && parser->word_count == 1 &&
           !parser->invocation->own[OWN_HELP] && lstat(command->name, &status) == 0;
}

static int read_command(ArgumentParser *parser) {
    if (parser->name_limit && strcmp(parser->words[0], "help") == 0) {
        parser->invocation->own[OWN_HELP] = true;
        take_word(parser);
    }
    if (!parser->name_limit)
        return EXIT_DONE;
    for (size_t i = 0; command_at(i); i++) {
        if (command_within(command_at(i), parser->words[0]))
            return read_second_word(parser, take_word(parser));
        if (strcmp(command_at(i)->name, parser->words[0]) == 0 &&
            !is_input(parser, command_at(i))) {
            parser->invocation->command = command_at(i);
            take_word(parser);
            return EXIT_DONE;
        }
    }
    return refuse_typo(parser->words[0]);
}

/* ---- Operands ---- */

static int refuse_operands(const CliCommand *command, const char *fault) {
    return usage_error("%s; usage: dedup %s%s%s (see dedup %s --help)", fault, command->name,
                       *command->synopsis ? " " : "", command->synopsis, command->name);
}

static int add_inputs(ArgumentParser *parser) {
    dedup_status status = DEDUP_OK;
    if (parser->word_count == 0) {
        if (isatty(STDIN_FILENO))
            return refuse_operands(parser->invocation->command,
                                   "no input: name a file or a folder, or pipe one in");
        status = dedup_job_add_path(parser->job, "-");
    }
    for (size_t i = 0; i < parser->word_count && status == DEDUP_OK; i++)
        status = dedup_job_add_path(parser->job, parser->words[i]);
    return exit_status_of(parser->job, status);
}

static int read_number(const char *word, uint64_t *number) {
    errno = 0;
    *number = strtoull(word, NULL, 10);
    if (!*word || word[strspn(word, "0123456789")] || errno)
        return usage_error("'%s': shards and parts are whole numbers from 0", word);
    return EXIT_DONE;
}

static int read_operands(ArgumentParser *parser) {
    static const struct {
        size_t least, most;
    } counts[] = {[REST_NONE] = {0, 0},
                  [REST_INPUTS] = {0, SIZE_MAX},
                  [REST_FILES] = {1, 2}, /* one file may hold both records */
                  [REST_IDS] = {1, SIZE_MAX},
                  [REST_NUMBER] = {1, 1}};
    const CliCommand *command = parser->invocation->command;
    Operands *operands = &parser->invocation->operands;
    if (parser->word_count < counts[command->rest].least + !command->run)
        return refuse_operands(command, "an operand is missing");
    if (!command->run)
        operands->subject = take_word(parser);
    if (parser->word_count > counts[command->rest].most)
        return refuse_operands(command, "too many operands");
    operands->rest = (const char *const *)parser->words;
    operands->rest_count = parser->word_count;
    if (command->rest == REST_NUMBER)
        return read_number(parser->words[0], &operands->number);
    return command->rest == REST_INPUTS || command->rest == REST_FILES ? add_inputs(parser)
                                                                       : EXIT_DONE;
}

int arguments_read(Invocation *invocation, dedup_job *job, int argc, char **argv) {
    *invocation = (Invocation){0};
    ArgumentParser parser = {invocation, job, .next = argv + (argc > 0), .words = argv};
    int status = read_options(&parser);
    if (status == EXIT_DONE)
        status = read_command(&parser);
    if (status != EXIT_DONE || invocation->own[OWN_HELP] || invocation->own[OWN_VERSION])
        return status;
    if (!invocation->command)
        invocation->command = command_at(0);
    const CliCommand *command = invocation->command;
    if (invocation->own[OWN_FAIL_ON_DUPLICATES] &&
        !command_takes(command, &OWN_OPTIONS[OWN_FAIL_ON_DUPLICATES]))
        return usage_error("--fail-on-duplicates does not apply to %s", command->name);
    status = read_operands(&parser);
    invocation->writes_standard_output =
        command_takes(command, option_named("output", strlen("output"))) &&
        (!parser.output || strcmp(parser.output, "-") == 0);
    if (status == EXIT_DONE && invocation->writes_standard_output)
        status = exit_status_of(job, dedup_job_set(job, "output", "-"));
    return status;
}
