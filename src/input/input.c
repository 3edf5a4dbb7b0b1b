#include "input/input.h"

#include <stdarg.h>
#include <stdio.h>

InputOptions input_options_for(const InputOptions *inputs, InputRole role) {
    InputOptions options = *inputs;
    if (role == ROLE_INPUT)
        return options;
    options.will_rewrite = options.is_writing = role == ROLE_SECOND_PASS;
    /* --include and --exclude choose among the inputs. Were they to hide references, a test set
     * could stay in a training set unnoticed. */
    if (role == ROLE_REFERENCE || role == ROLE_IGNORED)
        options.include = options.exclude = (Strings){0};
    /* What describes the corpus's files says nothing of the ignored texts. */
    if (role == ROLE_IGNORED) {
        options.format = INPUT_AUTO;
        options.id_field = options.rank_field = NULL;
        options.group_fields = (Strings){0};
        options.skip_damaged = false;
    }
    return options;
}

void input_options_select(InputOptions *options, const uint64_t *places, size_t count) {
    options->selection = places;
    options->selection_count = count;
    options->will_rewrite = options->is_writing = false;
    options->warn = NULL; /* the first reading gave the warnings */
}

void input_warn(const InputOptions *options, const char *format, ...) {
    char message[FAILURE_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (length >= 0 && options->warn)
        options->warn(options->warn_context, message);
}
