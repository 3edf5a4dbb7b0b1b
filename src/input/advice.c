#include "input/advice.h"

#include "base/memory.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *of_inputs, *of_references;
} OPTION_NAMES[] = {
    {" --text-field", " --against-text-field"},
    {" --id-field", " --against-id-field"},
    {" --input-format", " --against-format"},
};

static void replace_all(char message[FAILURE_MESSAGE_SIZE], const char *old, const char *new) {
    char rest[FAILURE_MESSAGE_SIZE];
    for (char *at = message; (at = strstr(at, old)); at++) {
        (void)snprintf(rest, sizeof rest, "%s", at + strlen(old));
        if (snprintf(at, FAILURE_MESSAGE_SIZE - (size_t)(at - message), "%s%s", new, rest) < 0)
            return;
    }
}

void advice_for_references(char message[FAILURE_MESSAGE_SIZE]) {
    for (size_t i = 0; i < COUNT_OF(OPTION_NAMES); i++)
        replace_all(message, OPTION_NAMES[i].of_inputs, OPTION_NAMES[i].of_references);
}

void advice_for_ignored(char message[FAILURE_MESSAGE_SIZE]) {
    static const char *const unheeded[] = {" --input-format", " --records", " --no-header"};
    for (size_t i = 0; i < COUNT_OF(unheeded); i++) {
        if (!strstr(message, unheeded[i]))
            continue;
        size_t size = strlen(message);
        (void)snprintf(message + size, FAILURE_MESSAGE_SIZE - size,
                       "; but%s does not reach --ignore-text, so save the text as .txt, or its "
                       "records as .jsonl",
                       unheeded[i]);
        return;
    }
}
