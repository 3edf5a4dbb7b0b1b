#include "input/field_tally.h"

#include "input/format/fields.h"

enum { EARLY_RECORDS = 1000 };

static void warn_of_field(const InputOptions *options, const FieldTally *tally, const char *scope,
                          bool is_id, const char *field) {
    Slice names[MAX_SAMPLED_NAMES];
    Slices all = {names, 0, COUNT_OF(names)};
    for (const char *at = tally->names.text; all.count < tally->names.count; at += strlen(at) + 1)
        names[all.count++] = slice_of(at);
    Failure text;
    failure_set(&text, FAILURE_INPUT, "no record%s has the field \"%.200s\" of %s, so %s", scope,
                field, is_id ? "--id-field" : "--text-field",
                is_id ? "it names none" : "it counts for nothing");
    if (!fields_suggest(field, &all, &text)) {
        all.count = tally->names.outer_count;
        fields_list(&all, &text);
    }
    input_warn(options, "%s", text.message);
}

static void warn_of_fields(const InputOptions *options, FieldTally *tally, const char *scope) {
    uint64_t absent = tally->missed & ~tally->found;
    tally->found |= absent; /* so that each is named once */
    if (options->is_preview || is_second_pass(options))
        return;
    for (size_t i = 0; i < options->text_fields.count; i++)
        if (absent & text_field_bit(i))
            warn_of_field(options, tally, scope, false, options->text_fields.items[i]);
    if (absent & ID_FIELD_BIT)
        warn_of_field(options, tally, scope, true, options->id_field);
}

void field_tally_add(InputList *list, const InputOptions *options, const FieldTally *batch) {
    FieldTally *tally = &list->fields;
    if (!(batch->found | batch->missed))
        return;
    pthread_mutex_lock(&list->fields_lock);
    bool is_earlier =
        batch->entry != tally->entry ? batch->entry < tally->entry : batch->line < tally->line;
    if (batch->missed && (!tally->missed || is_earlier)) {
        tally->names = batch->names;
        tally->entry = batch->entry;
        tally->line = batch->line;
    }
    tally->found |= batch->found;
    tally->missed |= batch->missed;
    tally->records += batch->records;
    if (options->is_eager && tally->records >= EARLY_RECORDS && list->entries[tally->entry].is_pipe)
        warn_of_fields(options, tally, " so far");
    pthread_mutex_unlock(&list->fields_lock);
}

void field_tally_report(InputList *list, const InputOptions *options, bool is_whole) {
    FieldTally *tally = &list->fields;
    Failure scope = {0};
    if (!is_whole && options->role == ROLE_INPUT)
        failure_append(&scope, " of this shard");
    else if (tally->missed && options->role != ROLE_INPUT)
        failure_append(&scope, " of %.500s%s", entry_title(&list->entries[tally->entry]),
                       list->entries[tally->entry].in_folder ? " or the files beside it" : "");
    warn_of_fields(options, tally, scope.message);
    *tally = (FieldTally){0};
}
