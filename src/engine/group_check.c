#include "engine/group_check.h"

uint64_t group_fields_in(const Config *config, const InputParsed *parsed) {
    uint64_t fields = 0;
    for (size_t i = 0; config->input.group_fields.count && i < parsed->count; i++)
        fields |= parsed->documents[i].group.fields;
    return fields;
}

bool group_fields_check(const Config *config, uint64_t fields, Failure *failure) {
    const Strings *names = &config->input.group_fields;
    if (config->adopted) {
        group_fields_warn(config, fields, "no input document");
        return true;
    }
    for (size_t i = 0; i < names->count; i++)
        if (!(fields >> i & 1))
            return fail(failure, FAILURE_INPUT,
                        "--group-by: no document has a value in the field '%.200s'; check its "
                        "spelling",
                        names->items[i]);
    return true;
}

void group_fields_warn(const Config *config, uint64_t fields, const char *subject) {
    const Strings *names = &config->input.group_fields;
    for (size_t i = 0; i < names->count; i++)
        if (!(fields >> i & 1))
            job_warn(config->job,
                     "--group-by: %s has a value in the field '%.200s', so these match only "
                     "documents that lack it too",
                     subject, names->items[i]);
}
