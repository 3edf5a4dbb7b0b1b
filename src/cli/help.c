#include "cli/help.h"

#include "cli/terminal.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { WIDTH = 80, OPTION_COLUMN = 28, COMMAND_COLUMN = 30 };

/* Fills lines from `indent` to WIDTH. */
typedef struct {
    int indent, column;
} HelpParagraph;

/* Starts a paragraph beside the `column` characters that the line already has. */
static HelpParagraph paragraph_at(int indent, int column) {
    if (column > 0 && column + 2 > indent) {
        putchar('\n');
        column = 0;
    }
    printf("%*s", indent - column, "");
    return (HelpParagraph){indent, indent};
}

/* `between` follows each word of the text but the last, which `after` follows. */
static void add_words(HelpParagraph *paragraph, const char *text, const char *between,
                      const char *after) {
    while (*text) {
        int length = (int)strcspn(text, " ");
        const char *mark = text[length] ? between : after;
        if (paragraph->column + 1 + length + (int)strlen(mark) > WIDTH)
            paragraph->column = printf("\n%*s", paragraph->indent, "") - 1;
        const char *space = paragraph->column > paragraph->indent ? " " : "";
        paragraph->column += printf("%s%.*s%s", space, length, text, mark);
        text += length + (text[length] == ' ');
    }
}

static void print_paragraph(int indent, int column, const char *text) {
    HelpParagraph paragraph = paragraph_at(indent, column);
    add_words(&paragraph, text, "", "");
    putchar('\n');
}

static void print_heading(const char *heading) {
    printf(has_colour(STDOUT_FILENO) ? "\n\033[1m%s:\033[0m\n" : "\n%s:\n", heading);
}

static void print_option(const dedup_option *option) {
    int column = option->letter ? printf("  -%c, ", option->letter) : printf("      ");
    column += printf("--%s", option->name);
    if (option->argument)
        column += printf(" %s", option->argument);
    HelpParagraph paragraph = paragraph_at(OPTION_COLUMN, column);
    add_words(&paragraph, option->help, "", "");
    if (option->choices) {
        add_words(&paragraph, "Values:", "", "");
        add_words(&paragraph, option->choices, ",", ".");
    }
    if (option->fallback) {
        add_words(&paragraph, "Default:", "", "");
        add_words(&paragraph, option->fallback, "", ".");
    }
    if (option->is_repeatable)
        add_words(&paragraph, "May be repeated.", "", "");
    putchar('\n');
}

static void print_options(const CliCommand *command) {
    const char *group = "";
    for (size_t i = 0; any_option_at(i); i++) {
        const dedup_option *option = any_option_at(i);
        if (!command_takes(command, option))
            continue;
        if (strcmp(group, option->group) != 0)
            print_heading(option->group);
        group = option->group;
        print_option(option);
    }
}

/* What a first run needs, in the order in which it comes up. */
static void print_common_options(void) {
    static const char *const names[] = {"threshold",  "bands",  "rows",   "ignore-common", "keep",
                                        "text-field", "output", "format", "threads"};
    print_heading("Common options");
    for (size_t name = 0; name < sizeof names / sizeof *names; name++)
        for (size_t i = 0; any_option_at(i); i++)
            if (strcmp(any_option_at(i)->name, names[name]) == 0)
                print_option(any_option_at(i));
}

static void print_examples(const CliCommand *command) {
    print_heading("Examples");
    for (size_t i = 0; i < MAX_EXAMPLES && command->examples[i].line; i++)
        printf("  # %s\n  %s\n", command->examples[i].purpose, command->examples[i].line);
}

/* Prints a group's commands, or all commands if `group` is NULL. */
static void print_commands(const char *group) {
    print_heading("Commands");
    for (size_t i = 0; command_at(i); i++) {
        const CliCommand *command = command_at(i);
        if (!group || command_within(command, group))
            print_paragraph(COMMAND_COLUMN, printf("  %s %s", command->name, command->synopsis),
                            command->summary);
    }
}

static void print_pointer(void) {
    printf("\n`dedup COMMAND --help` shows all of a command's options, and examples.\n");
}

void help_program(void) {
    printf("Usage: dedup [COMMAND] [OPTION]... INPUT...\n\n");
    print_paragraph(0, 0, ABOUT_PROGRAM);
    putchar('\n');
    print_paragraph(0, 0, ABOUT_INPUTS);
    print_commands(NULL);
    print_common_options();
    print_examples(command_at(0));
    print_heading("Exit status");
    print_paragraph(2, 0, ABOUT_EXIT_STATUS);
    print_pointer();
}

void help_command(const CliCommand *command) {
    printf("Usage: dedup %s [OPTION]...%s%s\n\n", command->name, *command->synopsis ? " " : "",
           command->synopsis);
    print_paragraph(0, 0, command->description);
    if (command->rest == REST_INPUTS) {
        putchar('\n');
        print_paragraph(0, 0, ABOUT_INPUTS);
    }
    print_options(command);
    print_examples(command);
}

void help_group(const char *group) {
    printf("Usage: dedup %s COMMAND [OPTION]... OPERAND...\n", group);
    print_commands(group);
    print_pointer();
}

void help_version(void) {
    static const char libraries[] = ""
#ifdef HAVE_ISAL
                                    " isal"
#endif
#ifdef HAVE_LIBDEFLATE
                                    " libdeflate"
#endif
#ifdef HAVE_ZSTD
                                    " zstd"
#endif
#ifdef HAVE_LIBARCHIVE
                                    " libarchive"
#endif
#ifdef HAVE_LIBXML2
                                    " libxml2"
#endif
#ifdef HAVE_LZMA
                                    " lzma"
#endif
#ifdef HAVE_BZIP2
                                    " bzip2"
#endif
#ifdef HAVE_XXHASH
                                    " xxhash"
#endif
#ifdef HAVE_PCRE2
                                    " pcre2"
#endif
#ifdef HAVE_GMIME
                                    " gmime"
#endif
        ;
    printf("dedup %s\noptional libraries:%s\n", dedup_version(), *libraries ? libraries : " none");
}
