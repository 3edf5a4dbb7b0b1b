#include "input/extract/converter.h"

#include "input/extract/child.h"

/* Unquotes the word at `*from` in its own place, terminates it, and moves on past it. Returns what
 * is wrong with it, or NULL. */
static const char *take_word(char **from) {
    char *at = *from;
    char *to = at;
    char quote = 0;
    while (*at && (quote || !is_space(*at))) {
        if (quote ? *at == quote : *at == '\'' || *at == '"') {
            quote = (char)(quote ? 0 : *at);
            at++;
            continue;
        }
        if (!quote && strchr("|<>;&`", *at))
            return "no shell runs the command, so put pipes and redirections in a script, or "
                   "quote the sign";
        at += *at == '\\' && at[1] && (!quote || (quote == '"' && strchr("\"\\$`", at[1])));
        *to++ = *at++;
    }
    *from = at + (*at != '\0');
    *to = '\0';
    return quote ? "a quote is not closed" : NULL;
}

bool converter_parse(Converter *converter, const char *value, Failure *failure) {
    *converter = (Converter){.glob = memory_copy(value, strlen(value), failure)};
    if (!converter->glob)
        return false;
    Strings *words = &converter->words;
    char *at = converter->glob + strcspn(value, "=");
    const char *problem = NULL;
    if (*at)
        *at++ = '\0';
    while (!problem && *(at += strspn(at, " \t\r\n"))) {
        if (!RESERVE(words->items, words->capacity, words->count + 1, failure))
            return false;
        const char *word = words->items[words->count++] = at;
        problem = take_word(&at);
        if (!problem && strstr(word, "{}") && (strcmp(word, "{}") != 0 || words->count == 1))
            problem = "{} stands for the path only as an argument of its own";
    }
    if (!*converter->glob || words->count == 0)
        problem = "give a glob and a command, as in '*.doc=antiword'";
    return !problem || fail(failure, FAILURE_USAGE, "--converter '%.500s': %s", value, problem);
}

void converter_free(Converter *converter) {
    free(converter->glob);
    free(converter->words.items);
}

bool converter_find_program(const Converter *converter, Buffer *path, Failure *failure) {
    const char *name = converter->words.items[0];
    return child_find_program(name, path, failure) &&
           (path->size ||
            fail(failure, FAILURE_USAGE,
                 "--converter '%.200s=...': there is no program %.500s; install it, or give the "
                 "path of an executable file",
                 converter->glob, name));
}
