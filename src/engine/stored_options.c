#include "engine/stored_options.h"

#include "options/parse.h"
#include "options/table.h"

#include <stdio.h>

/* An option's values in their one spelling, so that equal settings have equal text. */
typedef struct {
    size_t count;
    char *const *list; /* NULL for a switch or a count */
    char single[24];
} OptionValues;

static OptionValues values_of(const Settings *settings, const Option *option) {
    const void *field = (const char *)settings + option->offset;
    if (!option->is_stored)
        return (OptionValues){0};
    if (option->kind == VALUE_SWITCH)
        return (OptionValues){.count = *(const bool *)field, .single = "true"};
    if (option->kind == VALUE_STRING)
        return (OptionValues){((const Strings *)field)->count, ((const Strings *)field)->items, ""};
    OptionValues values = {.count = *(const uint64_t *)field != 0};
    (void)snprintf(values.single, sizeof values.single, "%" PRIu64, *(const uint64_t *)field);
    return values;
}

static const char *value_at(const OptionValues *values, size_t i) {
    return values->list ? values->list[i] : values->single;
}

bool stored_options_any(const Settings *settings) {
    for (size_t row = 0; option_at(row); row++)
        if (values_of(settings, option_at(row)).count > 0)
            return true;
    return false;
}

bool stored_options_record(const Settings *settings, Manifest *manifest, Failure *failure) {
    manifest->options.size = 0;
    for (size_t row = 0; option_at(row); row++) {
        OptionValues values = values_of(settings, option_at(row));
        for (size_t i = 0; i < values.count; i++)
            if (!manifest_add_option(manifest, option_at(row)->about.name, value_at(&values, i),
                                     failure))
                return false;
    }
    return true;
}

bool stored_options_load(const Index *index, Settings *settings, Failure *failure) {
    settings_init(settings);
    NamedValue named;
    for (size_t at = 0; manifest_next_option(&index->manifest, &at, &named);) {
        const Option *option = option_at(option_row(named.name));
        bool is_known = option && option->is_stored;
        if (is_known && settings_set(settings, named.name, named.value, failure))
            continue;
        if (is_known && failure->kind != FAILURE_USAGE)
            return false;
        return fail(failure, FAILURE_INPUT,
                    "%s: the index was built with --%.200s '%.200s', which this release lacks; use "
                    "a later release of dedup",
                    index->folder, named.name, named.value);
    }
    return true;
}

static bool are_equal(const OptionValues *a, const OptionValues *b) {
    bool equal = a->count == b->count;
    for (size_t i = 0; equal && i < a->count; i++)
        equal = strcmp(value_at(a, i), value_at(b, i)) == 0;
    return equal;
}

static bool refuse(const Index *index, const Option *option, const OptionValues *built,
                   bool is_given, Failure *failure) {
    const char *name = option->about.name;
    failure_set(failure, FAILURE_USAGE, "%s: the index was built with", index->folder);
    if (built->count == 0 || option->kind == VALUE_SWITCH)
        failure_append(failure, "%s --%s", built->count ? "" : "out", name);
    for (size_t i = 0; option->kind != VALUE_SWITCH && i < built->count; i++)
        failure_append(failure, built->list ? " --%s '%.200s'" : " --%s %s", name,
                       value_at(built, i));
    failure_append(failure, "; %s",
                   is_given ? "leave that option out, or build another index"
                            : "the indexes of one run must be built alike");
    return false;
}

bool stored_options_check(const Index *index, const Settings *asked, const Settings *given,
                          Failure *failure) {
    Settings stored;
    bool ok = stored_options_load(index, &stored, failure);
    for (size_t row = 0; ok && option_at(row); row++) {
        const Option *option = option_at(row);
        OptionValues built = values_of(&stored, option);
        OptionValues wanted = values_of(asked, option);
        if ((!given || given->given[row].count > 0) && !are_equal(&built, &wanted))
            ok = refuse(index, option, &built, given != NULL, failure);
    }
    settings_free(&stored);
    return ok;
}
