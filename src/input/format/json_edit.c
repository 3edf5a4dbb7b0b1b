#include "input/format/json_edit.h"

#include "input/format/json.h"

/* How the record's writer lays out its members. */
typedef struct {
    Slice indent; /* what follows a comma */
    Slice colon;
} MemberStyle;

static MemberStyle style_of(Slice record, const JsonMember *last) {
    const char *inside = (const char *)memchr(record.data, '{', record.size) + 1;
    Slice indent = slice_between(inside, skip_space(inside, slice_end(record)));
    bool is_spaced = is_space(last->source.data[-1]);
    return (MemberStyle){indent.size ? indent : slice_of(is_spaced ? " " : ""),
                         slice_of(is_spaced ? "\": " : "\":")};
}

static bool append_member(RecordEdit *edit, const char *at, MemberStyle style, NewField field,
                          Failure *failure) {
    const Slice parts[] = {slice_of(","), style.indent, slice_of("\""),
                           field.name,    style.colon,  field.value};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (!record_edit_insert(edit, at, parts[i], failure))
            return false;
    return true;
}

bool json_set_fields(Parser *parser, RecordEdit *edit, Failure *failure) {
    if (edit->kind != RECORD_DOCUMENT)
        return true;
    if (!json_parse(parser, edit->record, &(InputDocument){0}, failure))
        return false;
    const JsonMember *members = parser->members.items;
    bool is_there[MAX_NEW_FIELDS] = {false};
    for (const JsonMember *member = members; member < members + parser->members.count; member++) {
        for (size_t i = 0; i < edit->field_count; i++) {
            if (member->key.size != edit->fields[i].name.size ||
                slice_compare(member->key, edit->fields[i].name) != 0)
                continue;
            is_there[i] = true;
            if (!record_edit_splice(edit, member->source.data, slice_end(member->source),
                                    edit->fields[i].value, failure))
                return false;
        }
    }
    /* A document has a member, the one with its text. */
    const JsonMember *last = &members[parser->members.count - 1];
    const MemberStyle style = style_of(edit->record, last);
    for (size_t i = 0; i < edit->field_count; i++)
        if (!is_there[i] &&
            !append_member(edit, slice_end(last->source), style, edit->fields[i], failure))
            return false;
    return true;
}

bool json_cut_text(Parser *parser, RecordEdit *edit, Failure *failure) {
    if (!json_parse(parser, edit->record, &(InputDocument){0}, failure))
        return false;
    /* Any other value is a single sentence, and goes whole or not at all. */
    const Slice string = parser->text_source;
    const uint64_t *cuts = edit->cuts.items;
    const char *end = string.data + 1;
    for (size_t i = 0; i < edit->cuts.count; i += 2) {
        const char *start = json_skip_text(end, slice_end(string), cuts[i] - (i ? cuts[i - 1] : 0));
        end = json_skip_text(start, slice_end(string), cuts[i + 1] - cuts[i]);
        if (!record_edit_splice(edit, start, end, slice_of(""), failure))
            return false;
    }
    return true;
}
