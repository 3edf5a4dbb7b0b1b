/* Each script first tells the command from the words typed so far, passing over options and their
 * values, and then offers that command's options, an option's values, or commands and files. */
#include "manual.h"

#include <stdio.h>
#include <string.h>

static bool takes_path(const dedup_option *option) {
    const char *argument = option->argument ? option->argument : "";
    return strcmp(argument, "FILE") == 0 || strcmp(argument, "PATH") == 0 ||
           strcmp(argument, "DIR") == 0;
}

static const char *values_of(const dedup_option *option) {
    if (strcmp(option->name, "keep") == 0) /* open, since two rules name a field */
        return "first longest shortest";
    return option->choices ? option->choices : "";
}

static void print_spellings(const dedup_option *option, const char *between) {
    printf("--%s", option->name);
    if (option->letter)
        printf("%s-%c", between, option->letter);
}

static void print_options_with_values(const char *between) {
    for (size_t i = 0, printed = 0; any_option_at(i); i++) {
        if (any_option_at(i)->argument) {
            printf("%s", printed++ ? between : "");
            print_spellings(any_option_at(i), between);
        }
    }
}

/* The first sentence, without the characters that any of the three shells would read. */
static void print_brief(const char *text) {
    for (; *text && !(text[0] == '.' && (text[1] == ' ' || !text[1])); text++)
        if (!strchr("'\"\\[]$`", *text))
            putchar(*text == ':' ? ',' : *text);
}

static int first_word_length(const CliCommand *command) {
    return (int)strcspn(command->name, " ");
}

static bool opens_group(size_t position) {
    const CliCommand *command = command_at(position);
    size_t length = (size_t)first_word_length(command);
    return command->name[length] &&
           (position == 0 || strncmp(command_at(position - 1)->name, command->name, length) != 0);
}

/* The arms of a `case` that sets `next` to the words that may follow the operands so far. */
static void print_next_word_arms(void) {
    printf("    '') next='");
    for (size_t i = 0; command_at(i); i++)
        if (opens_group(i) || !strchr(command_at(i)->name, ' '))
            printf("%s%.*s", i ? " " : "", first_word_length(command_at(i)), command_at(i)->name);
    for (size_t i = 0; command_at(i); i++) {
        const CliCommand *command = command_at(i);
        int length = first_word_length(command);
        if (opens_group(i))
            printf("' ;;\n    '%.*s ') next='", length, command->name);
        if (command->name[length])
            printf("%s", command->name + length + opens_group(i));
    }
    printf("' ;;\n");
}

/* Opens the arm of a `case` over the operands. The default command has the last. */
static const CliCommand *open_command_arm(size_t arm) {
    if (!command_at(arm))
        return NULL;
    const CliCommand *command = command_at(arm + 1);
    if (command)
        printf("    '%s '*) ", command->name);
    else
        printf("    *) ");
    return command ? command : command_at(0);
}

/* Bash and zsh read this alike. `list` expands to the words before the cursor. */
static void print_operand_scan(const char *list) {
    printf("    local word skip='' operands='' next=''\n"
           "    for word in %s; do\n"
           "        [[ $word == = ]] && continue\n"
           "        [[ -n $skip ]] && skip='' && continue\n"
           "        case $word in\n        ",
           list);
    print_options_with_values(" | ");
    printf(") skip=$word ;;\n"
           "        -?*) ;;\n"
           "        *) operands+=\"$word \" ;;\n"
           "        esac\n"
           "    done\n"
           "    case $operands in\n");
    print_next_word_arms();
    printf("    esac\n");
}

void write_bash(void) {
    printf("# shellcheck shell=bash\n_dedup() {\n"
           "    local current=${COMP_WORDS[COMP_CWORD]#=} options\n");
    print_operand_scan("\"${COMP_WORDS[@]:1:COMP_CWORD-1}\"");
    printf("    case $operands in\n");
    const CliCommand *command = NULL;
    for (size_t arm = 0; (command = open_command_arm(arm)); arm++) {
        printf("options='");
        for (size_t i = 0; any_option_at(i); i++)
            if (command_takes(command, any_option_at(i)))
                printf("--%s ", any_option_at(i)->name);
        printf("' ;;\n");
    }
    printf("    esac\n    case $skip in\n    '') [[ $current == -* ]] && next=$options ;;\n");
    for (size_t i = 0; any_option_at(i); i++) {
        if (*values_of(any_option_at(i))) {
            printf("    ");
            print_spellings(any_option_at(i), " | ");
            printf(") next='%s' ;;\n", values_of(any_option_at(i)));
        }
    }
    printf("    *) next='' ;;\n    esac\n"
           "    mapfile -t COMPREPLY < <(compgen -W \"$next\" -- \"$current\")\n"
           "    if [[ -z $operands$skip && -n $current && $current != -* ]]; then\n"
           "        mapfile -t -O ${#COMPREPLY[@]} COMPREPLY < <(compgen -f -- \"$current\")\n"
           "    fi\n"
           "}\ncomplete -o default -o filenames -F _dedup dedup\n");
}

static void print_zsh_option(const dedup_option *option, bool is_short) {
    printf("\n        '%s", option->is_repeatable ? "*" : "");
    if (is_short)
        printf("-%c%s[", option->letter, option->argument ? "+" : "");
    else
        printf("--%s%s[", option->name, option->argument ? "=" : "");
    print_brief(option->help);
    if (!option->argument)
        printf("]'");
    else if (takes_path(option))
        printf("]:%s:_files'", option->argument);
    else
        printf(*values_of(option) ? "]:%s:(%s)'" : "]:%s:%s '", option->argument,
               values_of(option));
}

void write_zsh(void) {
    printf("#compdef dedup\n_dedup() {\n    local -a specs\n");
    print_operand_scan("\"${(@)words[2,CURRENT-1]}\"");
    printf("    case $operands in\n");
    const CliCommand *command = NULL;
    for (size_t arm = 0; (command = open_command_arm(arm)); arm++) {
        printf("specs=(");
        for (size_t i = 0; any_option_at(i); i++) {
            const dedup_option *option = any_option_at(i);
            if (command_takes(command, option))
                print_zsh_option(option, false);
            if (command_takes(command, option) && option->letter)
                print_zsh_option(option, true);
        }
        printf(") ;;\n");
    }
    printf("    esac\n"
           "    local action=_files\n"
           "    [[ -n $next ]] && action=\"($next)\"\n"
           "    [[ -z $operands ]] && action=\"{_alternative 'commands:command:($next)' "
           "files:file:_files}\"\n"
           "    _arguments -s -S $specs \"*:operand:$action\"\n"
           "}\n_dedup \"$@\"\n");
}

static void print_fish_functions(void) {
    printf("function __dedup_operands\n"
           "    set -l skip dedup\n"
           "    for word in (commandline -opc)\n"
           "        if test -n \"$skip\"\n"
           "            set skip ''\n"
           "        else if contains -- $word ");
    print_options_with_values(" ");
    printf("\n            set skip $word\n"
           "        else if not string match -qr -- '^-.' $word\n"
           "            printf '%%s ' $word\n"
           "        end\n    end\n    echo\nend\n\n"
           "function __dedup_runs\n    set -l name '%s'\n    switch (__dedup_operands)\n",
           command_at(0)->name);
    for (size_t i = 1; command_at(i); i++)
        printf("        case '%s *'\n            set name '%s'\n", command_at(i)->name,
               command_at(i)->name);
    printf("    end\n    contains -- (string replace ' ' - $name) $argv\nend\n\n");
}

static void print_fish_commands(void) {
    const char *start = "complete -c dedup -n 'contains -- (__dedup_operands)";
    for (size_t i = 0; command_at(i); i++) {
        const char *name = command_at(i)->name;
        int length = first_word_length(command_at(i));
        if (opens_group(i))
            printf("%s \"\"' -a %.*s\n", start, length, name);
        if (name[length])
            printf("%s \"%.*s \"' -f -a %s -d '", start, length, name, name + length + 1);
        else
            printf("%s \"\"' -a %s -d '", start, name);
        print_brief(command_at(i)->summary);
        printf("'\n");
    }
}

void write_fish(void) {
    print_fish_functions();
    print_fish_commands();
    for (size_t i = 0; any_option_at(i); i++) {
        const dedup_option *option = any_option_at(i);
        printf("complete -c dedup -l %s", option->name);
        if (option->letter)
            printf(" -s %c", option->letter);
        if (option->commands)
            printf(" -n '__dedup_runs %s'", option->commands);
        if (option->argument)
            printf(takes_path(option) ? " -r" : " -x -a '%s'", values_of(option));
        printf(" -d '");
        print_brief(option->help);
        printf("'\n");
    }
}
