#include "options/word_list.h"

Slice words_next(const char **list) {
    Slice word = {*list, strcspn(*list, " ")};
    *list += word.size + (word.data[word.size] == ' ');
    return word;
}

size_t words_find(const char *list, Slice word) {
    for (size_t position = 0; *list; position++)
        if (slice_compare(words_next(&list), word) == 0)
            return position;
    return WORD_ABSENT;
}

void words_append(Failure *failure, const char *list) {
    while (*list) {
        Slice word = words_next(&list);
        const char *joint = strchr(list, ' ') ? ", " : " or ";
        failure_append(failure, "%.*s%s", (int)word.size, word.data, *list ? joint : "");
    }
}
