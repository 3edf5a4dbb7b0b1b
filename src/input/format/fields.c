#include "input/format/fields.h"

#include "base/guess.h"
#include "base/utf8.h"

#include <utf8proc.h>

enum { MAX_NAMES_SHOWN = 24, MAX_NAME_BYTES = 48 };

static inline Character folded(Slice name) {
    Character character = {(uint8_t)ascii_lower(name.data[0]), 1, false};
    if (character.code >= 0x80) {
        character = utf8_read(name.data, slice_end(name));
        character.code = (uint32_t)utf8proc_tolower((int32_t)character.code);
    }
    if (character.code == '_' || character.code == '-' || character.code == 0xA0)
        character.code = ' ';
    return character;
}

static Slice trimmed(Slice name) {
    static const char no_break_space[] = "\xC2\xA0";
    name = slice_trim(slice_past_bom(name));
    if (slice_starts(name, no_break_space))
        name = slice_after(name, 2);
    if (name.size >= 2 && memcmp(slice_end(name) - 2, no_break_space, 2) == 0)
        name.size -= 2;
    return name;
}

NameMatch name_match_fully(Slice name, Slice wanted) {
    if (name.size == wanted.size && memcmp(name.data, wanted.data, name.size) == 0)
        return NAME_EXACT;
    name = trimmed(name);
    while (name.size && wanted.size) {
        Character a = folded(name);
        Character b = folded(wanted);
        if (a.code != b.code)
            return NAME_OTHER;
        name = slice_after(name, a.size);
        wanted = slice_after(wanted, b.size);
    }
    return name.size == wanted.size ? NAME_LOOSE : NAME_OTHER;
}

const Strings *text_fields(const InputOptions *options) {
    static char *names[] = {"text", "content", "body", "raw_content"};
    static const Strings defaults = {names, COUNT_OF(names), 0};
    return options->text_fields.count ? &options->text_fields : &defaults;
}

static void append_name(const char *joint, Slice name, Failure *failure) {
    /* A name comes from the input, so it must not carry control codes to a terminal. */
    char shown[MAX_NAME_BYTES + 4];
    size_t size = 0;
    while (name.size && size < MAX_NAME_BYTES) {
        Character character = utf8_read(name.data, slice_end(name));
        bool is_control = character.code < ' ' || (character.code >= 0x7F && character.code < 0xA0);
        size += utf8_write(shown + size, is_control ? '?' : character.code);
        name = slice_after(name, character.size);
    }
    failure_append(failure, "%s\"%.*s%s\"", joint, (int)size, shown, name.size ? "..." : "");
}

void field_names_add(FieldNames *names, Slice parent, Slice name) {
    size_t size = parent.size + (parent.size > 0) + name.size;
    if (names->count == MAX_SAMPLED_NAMES || size >= sizeof names->text - names->size ||
        memchr(name.data, 0, name.size) || memchr(parent.data, 0, parent.size))
        return;
    char *to = mempcpy(names->text + names->size, parent.data, parent.size);
    if (parent.size)
        *to++ = '.';
    *(char *)mempcpy(to, name.data, name.size) = '\0';
    names->size += size + 1;
    names->count++;
    names->outer_count += parent.size == 0;
}

bool fields_suggest(const char *wanted, const Slices *names, Failure *message) {
    Guess guess = {.typed = wanted};
    for (size_t i = 0; i < names->count; i++)
        guess_offer(&guess, names->items[i]);
    /* The start of a path is the field that the user knows of already. */
    if (!guess.best.data || (strlen(wanted) > guess.best.size &&
                             memcmp(wanted, guess.best.data, guess.best.size) == 0 &&
                             strchr(".[", wanted[guess.best.size])))
        return false;
    append_name("; did you mean ", guess.best, message);
    failure_append(message, "?");
    return true;
}

void fields_list(const Slices *names, Failure *message) {
    for (size_t i = 0; i < least(names->count, MAX_NAMES_SHOWN); i++)
        append_name(i ? ", " : "; there are ", names->items[i], message);
    if (names->count > MAX_NAMES_SHOWN)
        failure_append(message, " and %zu more", names->count - MAX_NAMES_SHOWN);
    if (names->count == 0)
        failure_append(message, "; there are none");
}

void fields_explain(const InputOptions *options, const char *noun, const Slices *names,
                    Failure *failure) {
    const Strings *sought = text_fields(options);
    failure_append(failure, "no %s is named ", noun);
    for (size_t i = 0; i < sought->count; i++) {
        const char *joint = i + 1 == sought->count ? " or " : ", ";
        failure_append(failure, "%s\"%s\"", i ? joint : "", sought->items[i]);
    }
    fields_list(names, failure);
    bool are_utf8 = true;
    for (size_t i = 0; i < names->count; i++)
        are_utf8 &= utf8_is_valid(names->items[i].data, slice_end(names->items[i]));
    if (!are_utf8)
        failure_append(failure, "; these are not UTF-8, so name their encoding with --encoding");
    if (names->count)
        failure_append(failure, "; choose with --text-field");
}
