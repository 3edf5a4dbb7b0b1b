#include "input/input.h"

#include "input/advice.h"

#include <stdarg.h>
#include <stdio.h>

static void take_reference_options(InputOptions *options) {
    const ReferenceOptions *own = &options->against;
    options->format = own->format;
    if (own->text_fields.count) {
        options->text_fields = own->text_fields;
        /* A column that has a name is in a table that has a header. */
        const char *first = own->text_fields.items[0];
        options->lacks_header &= first[strspn(first, "0123456789")] == '\0';
    }
    if (own->id_field)
        options->id_field = own->id_field;
    options->rank_field = NULL; /* references rank by their order */
}

InputOptions input_options_for(const InputOptions *inputs, InputRole role) {
    InputOptions options = *inputs;
    options.role = role;
    if (role == ROLE_INPUT)
        return options;
    options.will_rewrite = options.is_writing = role == ROLE_SECOND_PASS;
    if (role != ROLE_SECOND_PASS)
        options.edit = EDIT_NOTHING;
    /* --include and --exclude choose among the inputs. Were they to hide references, a test set
     * could stay in a training set unnoticed. */
    if (role == ROLE_REFERENCE || role == ROLE_IGNORED) {
        options.include = options.exclude = (Strings){0};
        options.is_eager = false; /* nothing is written before all of these are read */
    }
    if (role == ROLE_REFERENCE)
        take_reference_options(&options);
    /* What describes the corpus's files says nothing of the ignored texts. */
    if (role == ROLE_IGNORED) {
        options.format = INPUT_AUTO;
        options.id_field = options.rank_field = NULL;
        options.group_fields = (Strings){0};
        options.lacks_header = false;
        options.records = NULL;
    }
    return options;
}

void input_options_select(InputOptions *options, const uint64_t *places, size_t count) {
    options->selection = places;
    options->selection_count = count;
    options->will_rewrite = options->is_writing = false;
    options->warn = NULL; /* the first reading gave the warnings */
}

void input_adapt_advice(InputRole role, char message[FAILURE_MESSAGE_SIZE]) {
    if (role == ROLE_REFERENCE)
        advice_for_references(message);
    else if (role == ROLE_IGNORED)
        advice_for_ignored(message);
}

void input_warn(const InputOptions *options, const char *format, ...) {
    char message[FAILURE_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (length < 0 || !options->warn)
        return;
    input_adapt_advice(options->role, message);
    options->warn(options->warn_context, message);
}
