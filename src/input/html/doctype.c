#include "input/html/doctype.h"

#include "input/byte_search.h"
#include "input/html/markup.h"

/* How the old public identifiers start. The standard lists each version of these in full. */
static const char *const OLD_TYPES[] = {
    "+//silmaril//",
    "-//advasoft ltd//",
    "-//as//",
    "-//ietf//dtd html",
    "-//metrius//",
    "-//microsoft//dtd internet explorer",
    "-//netscape comm. corp.//",
    "-//o'reilly and associates//",
    "-//softquad",
    "-//spyglass//",
    "-//sq//",
    "-//sun microsystems corp.//",
    "-//w3c//dtd html 3",
    "-//w3c//dtd html 4.0 frameset//",
    "-//w3c//dtd html 4.0 transitional//",
    "-//w3c//dtd html experimental",
    "-//w3c//dtd w3 html//",
    "-//w3o//dtd w3 html",
    "-//webtechs//",
    "-/w3c/dtd html 4.0 transitional/en",
};

static bool take_word(Slice *rest, const char *word) {
    if (!slice_starts_loosely(*rest, word))
        return false;
    *rest = html_skip_space(slice_after(*rest, strlen(word)));
    return true;
}

static bool take_quoted(Slice *rest, Slice *quoted) {
    const char *closing = slice_starts(*rest, "\"") || slice_starts(*rest, "'")
                              ? memchr(rest->data + 1, rest->data[0], rest->size - 1)
                              : NULL;
    if (!closing)
        return false;
    *quoted = slice_between(rest->data + 1, closing);
    *rest = html_skip_space(slice_between(closing + 1, slice_end(*rest)));
    return true;
}

static bool is_old(Slice public_id, bool has_system_id) {
    for (size_t i = 0; i < COUNT_OF(OLD_TYPES); i++)
        if (slice_starts_loosely(public_id, OLD_TYPES[i]))
            return true;
    return slice_is_loosely(public_id, "html") ||
           (!has_system_id &&
            (slice_starts_loosely(public_id, "-//w3c//dtd html 4.01 frameset//") ||
             slice_starts_loosely(public_id, "-//w3c//dtd html 4.01 transitional//")));
}

bool html_is_quirky(Slice page) {
    Markup token = {.kind = MARKUP_COMMENT};
    while (token.kind == MARKUP_COMMENT && (page = html_skip_space(page)).size)
        markup_take(&page, false, &token);
    if (token.kind != MARKUP_DOCTYPE)
        return true;
    Slice rest = html_skip_space(token.text);
    Slice public_id = slice_of("");
    Slice system_id = {0};
    if (!take_word(&rest, "html"))
        return true;
    if (rest.size == 0)
        return false;
    bool is_sound =
        take_word(&rest, "public")
            ? take_quoted(&rest, &public_id) && (rest.size == 0 || take_quoted(&rest, &system_id))
            : take_word(&rest, "system") && take_quoted(&rest, &system_id);
    return !is_sound || is_old(public_id, system_id.data != NULL) ||
           slice_is_loosely(system_id,
                            "http://www.ibm.com/data/dtd/v11/ibmxhtml1-transitional.dtd");
}
