#include "manual.h"

#include <stdio.h>
#include <string.h>

/* Unescaped, roff would turn hyphens, quotes and tildes into characters that no shell knows. */
static void print_text(const char *text) {
    for (; *text; text++) {
        if (*text == '-')
            printf("\\-");
        else if (*text == '\\')
            printf("\\e");
        else if (*text == '\'')
            printf("\\(aq");
        else if (*text == '~')
            printf("\\(ti");
        else
            putchar(*text);
    }
}

static void print_line(const char *before, const char *text, const char *after) {
    printf("%s\\&", before);
    print_text(text);
    printf("%s\n", after);
}

static void print_usage(const CliCommand *command) {
    printf("\\fBdedup %s\\fR", command->name);
    print_line(*command->synopsis ? " " : "", command->synopsis, "");
}

static void print_commands_of(const dedup_option *option) {
    size_t takers = 0, count = 0;
    for (; command_at(count); count++)
        takers += command_takes(command_at(count), option);
    if (takers == count)
        return;
    const char *before = ".br\nFor ";
    for (size_t i = 0; i < count; i++) {
        if (command_takes(command_at(i), option)) {
            printf("%s%s", before, command_at(i)->name);
            before = ", ";
        }
    }
    printf(".\n");
}

static void print_option(const dedup_option *option) {
    printf(".TP\n");
    if (option->letter)
        printf("\\fB\\-%c\\fR, ", option->letter);
    printf("\\fB\\-\\-");
    print_text(option->name);
    printf(option->argument ? "\\fR \\fI%s\\fR\n" : "\\fR\n", option->argument);
    print_line("", option->help, "");
    if (option->choices)
        print_line("Values: \\fB", option->choices, "\\fR.");
    if (option->fallback)
        print_line("Default: ", option->fallback, ".");
    if (option->is_repeatable)
        printf("May be repeated.\n");
    print_commands_of(option);
}

static void print_options(void) {
    printf(".SH OPTIONS\n");
    const char *group = "";
    for (size_t i = 0; any_option_at(i); i++) {
        const dedup_option *option = any_option_at(i);
        if (strcmp(group, option->group) != 0)
            printf(".SS %s\n", option->group);
        group = option->group;
        print_option(option);
    }
}

static void print_examples(void) {
    printf(".SH EXAMPLES\n");
    for (size_t i = 0; command_at(i); i++) {
        const Example *examples = command_at(i)->examples;
        for (size_t j = 0; j < MAX_EXAMPLES && examples[j].line; j++) {
            print_line(".TP\n\\fB", examples[j].line, "\\fR");
            print_line("", examples[j].purpose, ".");
        }
    }
}

void write_man_page(void) {
    printf(".TH DEDUP 1 \"\" \"dedup %s\" \"User Commands\"\n.nh\n.ad l\n", dedup_version());
    printf(".SH NAME\ndedup \\- find near-duplicate documents\n");
    printf(".SH SYNOPSIS\n\\fBdedup\\fR [\\fICOMMAND\\fR] [\\fIOPTION\\fR]... \\fIINPUT\\fR...\n");
    print_line(".SH DESCRIPTION\n", ABOUT_PROGRAM, "");
    print_line(".PP\n", ABOUT_INPUTS, "");
    printf(".PP\nResults go to standard output; the summary, progress and warnings go to standard "
           "error. Inputs are never changed, and an output file appears whole or not at all.\n");
    printf(".SH COMMANDS\n");
    for (size_t i = 0; command_at(i); i++) {
        printf(".TP\n");
        print_usage(command_at(i));
        print_line("", command_at(i)->description, i == 0 ? " This is the default command." : "");
    }
    print_options();
    printf(".SH ENVIRONMENT\n"
           ".TP\n.B DEDUP_KERNEL\nThe instruction set to use: portable, avx2, avx512 or neon. "
           "Results do not depend on it.\n"
           ".TP\n.B NO_COLOR\nTurns colour off, unless it is empty.\n"
           ".TP\n.B TMPDIR\nThe default of \\-\\-temp\\-dir.\n");
    print_line(".SH EXIT STATUS\n", ABOUT_EXIT_STATUS, "");
    print_examples();
}
