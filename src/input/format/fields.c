#include "input/format/fields.h"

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

void fields_explain(const InputOptions *options, const char *noun, const Slices *names,
                    Failure *failure) {
    size_t count = names->count;
    const Strings *sought = text_fields(options);
    failure_append(failure, "no %s is named ", noun);
    for (size_t i = 0; i < sought->count; i++) {
        const char *joint = i + 1 == sought->count ? " or " : ", ";
        failure_append(failure, "%s\"%s\"", i ? joint : "", sought->items[i]);
    }
    for (size_t i = 0; i < least(count, MAX_NAMES_SHOWN); i++)
        append_name(i ? ", " : "; there are ", names->items[i], failure);
    if (count > MAX_NAMES_SHOWN)
        failure_append(failure, " and %zu more", count - MAX_NAMES_SHOWN);
    failure_append(failure, count ? "; choose with --text-field" : "; there are none");
}
