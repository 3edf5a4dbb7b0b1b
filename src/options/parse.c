#include "options/parse.h"

#include "base/guess.h"
#include "options/numbers.h"
#include "options/table.h"
#include "options/word_list.h"
#include "output/codec/output_codec.h"
#include "text/shingler.h"

#include <stdio.h>
#include <unistd.h>

/* ---- One value ---- */

static bool parse_switch(const char *text, bool *value) {
    size_t position = words_find("false true", slice_of(text));
    if (position != WORD_ABSENT)
        *value = position == 1;
    return position != WORD_ABSENT;
}

static bool parse_choice(const char *choices, Slice text, unsigned *value) {
    size_t position = words_find(choices, text);
    if (position != WORD_ABSENT)
        *value = (unsigned)position;
    return position != WORD_ABSENT;
}

static bool parse_delimiter(const char *text, char *value) {
    if (strcmp(text, "tab") == 0 || strcmp(text, "\\t") == 0)
        text = "\t";
    if (strlen(text) != 1 || (uint8_t)text[0] >= 0x80 || strchr("\"\r\n", text[0]))
        return false;
    *value = text[0];
    return true;
}

#define KEEP_RULES "first longest shortest max:FIELD min:FIELD"

static bool parse_keep(const char *text, Settings *settings) {
    const char *colon = strchr(text, ':');
    Slice rule = colon ? (Slice){text, (size_t)(colon - text) + 1} : slice_of(text);
    if ((colon && !colon[1]) ||
        !parse_choice("first longest shortest max: min:", rule, &settings->keep))
        return false;
    settings->keep_field = colon ? (char *)colon + 1 : NULL;
    return true;
}

static void *field_of(Settings *settings, const Option *option) {
    return (char *)settings + option->offset;
}

/* Leaves the field alone if the text is no value of the option. Strings are only checked. */
static bool parse_value(Settings *settings, const Option *option, const char *text) {
    void *field = field_of(settings, option);
    switch (option->kind) {
    case VALUE_SWITCH:
        return parse_switch(text, field);
    case VALUE_COUNT:
        return parse_count(text, option->least, option->most, field);
    case VALUE_SIZE:
        return parse_size(text, field);
    case VALUE_RATIO:
        return parse_ratio(text, field);
    case VALUE_CHANCE:
        return parse_chance(text, field);
    case VALUE_CHOICE:
        return parse_choice(option->about.choices, slice_of(text), field);
    case VALUE_DELIMITER:
        return parse_delimiter(text, field);
    case VALUE_KEEP:
        return parse_keep(text, settings);
    case VALUE_STRING:
        break;
    }
    return *text != '\0';
}

static void append_choices(Failure *failure, const char *choices, const char *typed) {
    words_append(failure, choices);
    Guess guess = {.typed = typed};
    while (*choices)
        guess_offer(&guess, words_next(&choices));
    if (guess.best.data)
        failure_append(failure, "; did you mean %.*s?", (int)guess.best.size, guess.best.data);
}

static bool refuse_value(const Option *option, const char *text, Failure *failure) {
    static const char *const expected[] = {
        [VALUE_SWITCH] = "true or false",
        [VALUE_COUNT] = "a whole number",
        [VALUE_SIZE] = "a size such as 512M or 8G",
        [VALUE_RATIO] = "a number above 0 and at most 1, such as 0.7, with up to 18 decimals",
        [VALUE_CHANCE] = "a number between 0 and 1, such as 0.01",
        [VALUE_CHOICE] = "",
        [VALUE_STRING] = "a value that is not empty",
        [VALUE_DELIMITER] = "tab, or one ASCII character other than a quote or a line break",
        [VALUE_KEEP] = "",
    };
    failure_set(failure, FAILURE_USAGE, "--%s '%.200s': expected %s", option->about.name, text,
                expected[option->kind]);
    if (option->kind == VALUE_CHOICE || option->kind == VALUE_KEEP)
        append_choices(failure, option->about.choices ? option->about.choices : KEEP_RULES, text);
    if (option->kind == VALUE_COUNT)
        failure_append(failure, " from %" PRIu64, option->least);
    if (option->kind == VALUE_COUNT && option->most < UINT64_MAX)
        failure_append(failure, " to %" PRIu64, option->most);
    return false;
}

static bool refuse_name(const char *name, Failure *failure) {
    Guess guess = {.typed = name};
    for (size_t row = 0; option_at(row); row++)
        guess_offer(&guess, slice_of(option_at(row)->about.name));
    failure_set(failure, FAILURE_USAGE, "unknown option --%.200s", name);
    if (guess.best.data)
        failure_append(failure, "; did you mean --%s?", guess.best.data);
    return false;
}

/* ---- The settings ---- */

void settings_init(Settings *settings) {
    *settings = (Settings){0};
    for (size_t row = 0; option_at(row); row++)
        if (option_at(row)->about.fallback)
            (void)parse_value(settings, option_at(row), option_at(row)->about.fallback);
}

void settings_free(Settings *settings) {
    for (size_t row = 0; row < MAX_OPTIONS; row++) {
        for (size_t i = 0; i < settings->given[row].count; i++)
            free(settings->given[row].items[i]);
        free(settings->given[row].items);
    }
    *settings = (Settings){0};
}

bool settings_set(Settings *settings, const char *name, const char *value, Failure *failure) {
    size_t row = option_row(name);
    const Option *option = option_at(row);
    if (!option)
        return refuse_name(name, failure);
    Strings *given = &settings->given[row];
    if (!RESERVE(given->items, given->capacity, given->count + 1, failure))
        return false;
    if (option->about.is_repeatable) /* the items may have moved */
        ((Strings *)field_of(settings, option))->items = given->items;
    char *text = memory_copy(value, strlen(value), failure);
    if (!text)
        return false;
    if (!parse_value(settings, option, text)) {
        free(text);
        return refuse_value(option, value, failure);
    }
    if (given->count && !option->about.is_repeatable)
        free(given->items[--given->count]);
    given->items[given->count++] = text;
    if (option->about.is_repeatable)
        *(Strings *)field_of(settings, option) = *given;
    else if (option->kind == VALUE_STRING)
        *(char **)field_of(settings, option) = text;
    return true;
}

bool settings_has(const Settings *settings, const char *name) {
    size_t row = option_row(name);
    return option_at(row) && settings->given[row].count > 0;
}

bool settings_each(const Settings *settings, bool planned_only, SettingVisitor *visit,
                   void *context, Failure *failure) {
    for (size_t row = 0; option_at(row); row++) {
        const Option *option = option_at(row);
        if (planned_only &&
            (!option_applies(option, "stage plan") || option_applies(option, "stage sketch")))
            continue;
        for (size_t i = 0; i < settings->given[row].count; i++)
            if (!visit(context, option->about.name, settings->given[row].items[i], failure))
                return false;
    }
    return true;
}

/* ---- The settings as a whole, for one command ---- */

static bool check_applicable(const Settings *settings, const char *command, Failure *failure) {
    for (size_t row = 0; option_at(row); row++) {
        const Option *option = option_at(row);
        if (settings->given[row].count == 0 || option_applies(option, command))
            continue;
        failure_set(failure, FAILURE_USAGE, "--%s does not apply to %s", option->about.name,
                    command);
        if (strncmp(command, "stage ", 6) == 0 && option_applies(option, "stage plan"))
            failure_append(failure, "; give it to stage plan, which records it for every step");
        else if (!strchr(option->about.commands, ' '))
            failure_append(failure, "; it is for %s", option->about.commands);
        return false;
    }
    return true;
}

static const char *find_containment_conflict(const Settings *settings) {
    if (settings->stream)
        return "--measure containment must read everything to know which document is the larger; "
               "leave out that or --stream";
    if (settings->bands || settings->rows)
        return "--measure containment uses no bands; leave out --bands and --rows";
    if (settings->verify != VERIFY_EXACT)
        return "--measure containment is always exact; leave out --verify";
    if (settings->linkage == LINKAGE_CHAIN && settings_has(settings, "linkage"))
        return "--measure containment removes a document only if its container stays; leave out "
               "--linkage chain";
    if (settings->exact)
        return "--exact compares whole texts, and --measure containment their parts; leave out one "
               "of them";
    if (settings->tokens == TOKENS_AUTO)
        return "--tokens auto would give a short text other tokens than a long one, and so "
               "--measure containment would miss it there; use symbols or words";
    return NULL;
}

/* Returns what is wrong with the options taken together, or NULL. */
static const char *find_conflict(const Settings *settings) {
    const char *conflict =
        settings->measure == MEASURE_CONTAINMENT ? find_containment_conflict(settings) : NULL;
    if (conflict)
        return conflict;
    if (settings_has(settings, "extract-timeout") && !settings->extract &&
        !settings->converters.count)
        return "--extract-timeout is for --extract and --converter; add one, or leave it out";
    if (settings->exhaustive && (settings->bands || settings->rows))
        return "--exhaustive uses no bands; leave out --bands and --rows";
    if (settings->exhaustive && settings->verify != VERIFY_EXACT)
        return "--exhaustive is always exact; leave out --verify";
    if (!settings->stream)
        return settings_has(settings, "capacity") || settings_has(settings, "false-rate")
                   ? "--capacity and --false-rate size the filters of --stream; add --stream"
                   : NULL;
    if (settings->exhaustive)
        return "--stream stores no documents for --exhaustive to search; leave out one of them";
    if (settings->annotate)
        return "--stream cannot know a cluster's size when it writes the first member; leave out "
               "--annotate or --stream";
    if (settings->ignore_common)
        return "--ignore-common must read everything before it can judge anything; leave out that "
               "or --stream";
    if (settings->keep != KEEP_FIRST)
        return "--stream always keeps the first document; leave out --keep or --stream";
    if (settings->linkage != LINKAGE_CHAIN)
        return "--stream cannot tell which document matched; leave out --linkage or --stream";
    if (settings->verify != VERIFY_NONE && settings_has(settings, "verify"))
        return "--stream cannot check pairs; leave out --verify or --stream";
    return NULL;
}

/* Whether the option of that row was given, and is not a switch that was turned off. */
static bool is_in_force(const Settings *settings, size_t row) {
    const Option *option = option_at(row);
    return settings->given[row].count > 0 &&
           (option->kind != VALUE_SWITCH || *((const char *)settings + option->offset));
}

bool settings_check_exact(const Settings *settings, const char *subject, Failure *failure) {
    const char *names = "threshold tokens ngram ignore-text ignore-pattern ignore-common "
                        "fold-accents bands rows verify exhaustive hash seed";
    for (size_t row = 0; option_at(row); row++) {
        const Option *option = option_at(row);
        if (is_in_force(settings, row) &&
            words_find(names, slice_of(option->about.name)) != WORD_ABSENT)
            return fail(
                failure, FAILURE_USAGE,
                "%s compares whole texts byte for byte, so --%s has no effect; leave it out",
                subject, option->about.name);
    }
    return true;
}

static bool names_format(const char *path, Slice format) {
    char extension[8];
    (void)snprintf(extension, sizeof extension, ".%.*s", (int)format.size, format.data);
    return path_has_extension(path, extension) ||
           (strcmp(extension, ".jsonl") == 0 &&
            (path_has_extension(path, ".json") || path_has_extension(path, ".ndjson")));
}

/* Returns the command's format that the path's extension names, else its first. The path may be
 * NULL. */
static unsigned format_for_path(const char *path, const char *command) {
    const char *formats = command_formats(command);
    Slice format = words_next(&formats);
    while (path && *formats) {
        Slice other = words_next(&formats);
        format = names_format(path, other) ? other : format;
    }
    return (unsigned)words_find(option_at(option_row("format"))->about.choices, format);
}

static bool settle_formats(Settings *settings, const char *command, Failure *failure) {
    const Strings *given = &settings->given[option_row("format")];
    settings->log_format = format_for_path(settings->removed, "filter");
    if (given->count == 0) {
        settings->format = format_for_path(settings->output, command);
        return true;
    }
    if (command_writes_records(command)) {
        if (!settings->removed)
            return fail(failure, FAILURE_USAGE,
                        "%s writes kept records as they were read, so --format is only for "
                        "--removed; add --removed FILE or leave it out",
                        command);
        settings->log_format = settings->format;
    }
    if (words_find(command_formats(command), slice_of(given->items[0])) != WORD_ABSENT)
        return true;
    failure_set(failure, FAILURE_USAGE, "--format %s: %s writes ", given->items[0], command);
    append_choices(failure, command_formats(command), given->items[0]);
    return false;
}

static bool settle_show(Settings *settings, const char *command, Failure *failure) {
    bool is_log = command_writes_records(command);
    const char *path = is_log ? settings->removed : settings->output;
    bool is_text = (is_log ? settings->log_format : settings->format) == FORMAT_TEXT;
    if (!settings_has(settings, "show"))
        settings->show = option_applies(option_at(option_row("show")), command) && is_text &&
                         path && strcmp(path, "-") == 0 && isatty(STDOUT_FILENO);
    else if (settings->show && !is_text)
        return fail(failure, FAILURE_USAGE, "--show is for text output; leave it out, or give %s",
                    is_log ? "--removed FILE --format text" : "--format text");
    return true;
}

bool settings_check_level(const Settings *settings, bool records_are_compressed, Failure *failure) {
    const char *paths[] = {settings->output, settings->removed, settings->stats};
    bool is_used = records_are_compressed;
    for (size_t i = 0; i < COUNT_OF(paths); i++)
        is_used |= paths[i] && output_codec_for(paths[i]);
    return is_used || !settings_has(settings, "level") ||
           fail(failure, FAILURE_USAGE,
                "--level is for compressed output, and nothing here is compressed; leave it out, "
                "or give -o a file whose name ends in .gz, .zst, .xz or .bz2");
}

/* A job may run several commands in turn, so each default is set for every one. NULL stands for
 * that of the table. */
static void set_default(Settings *settings, const char *name, const char *value) {
    const Option *option = option_at(option_row(name));
    if (!settings_has(settings, name))
        (void)parse_value(settings, option, value ? value : option->about.fallback);
}

static void settle_defaults(Settings *settings, const char *command) {
    bool finds_leaks = settings->finds_leaks;
    /* People store signatures, so the tokens that make them by default can never change. */
    set_default(settings, "tokens",
                finds_leaks || strcmp(command, "signatures") == 0 ? "words" : NULL);
    if (settings->measure == MEASURE_CONTAINMENT)
        set_default(settings, "tokens", "symbols");
    set_default(settings, "threshold", finds_leaks ? "0.8" : NULL);
    set_default(settings, "min-words", finds_leaks ? "8" : "0");
}

/* Under --leaks, filter takes the options of the leaks command, and its own log. */
static bool check_leaks(const Settings *settings, Failure *failure) {
    for (size_t row = 0; option_at(row); row++) {
        const Option *option = option_at(row);
        if (is_in_force(settings, row) && !option_applies(option, "leaks") &&
            words_find("leaks removed", slice_of(option->about.name)) == WORD_ABSENT)
            return fail(failure, FAILURE_USAGE,
                        "--%s does not apply to filter --leaks, which removes only the documents "
                        "that have a test item in them",
                        option->about.name);
    }
    return settings->tokens != TOKENS_AUTO ||
           fail(failure, FAILURE_USAGE,
                "--tokens auto would give a short item other tokens than a long document, and so "
                "miss its leaks; use words or symbols");
}

bool settings_prepare(Settings *settings, const char *command, Failure *failure) {
    if (!check_applicable(settings, command, failure))
        return false;
    if (settings->exact && !settings_check_exact(settings, "--exact", failure))
        return false;
    settings->finds_leaks = settings->leaks || strcmp(command, "leaks") == 0;
    settle_defaults(settings, command);
    if (settings->finds_leaks && !check_leaks(settings, failure))
        return false;
    if (strcmp(command, "trim") == 0 && settings->text_fields.count > 1)
        return fail(failure, FAILURE_USAGE,
                    "trim cuts from one field, and cannot from a text that is joined from "
                    "several; give --text-field once, and trim each field in a run of its own");
    const char *conflict = find_conflict(settings);
    if (conflict)
        return fail(failure, FAILURE_USAGE, "%s", conflict);
    return (command_writes_records(command) || settings_check_level(settings, false, failure)) &&
           settle_formats(settings, command, failure) && settle_show(settings, command, failure);
}
