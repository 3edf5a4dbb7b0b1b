#include "match/template.h"

static bool count_set(Table *counts, const uint64_t *set, size_t size, Failure *failure) {
    for (size_t at = 0; at < size; at++) {
        uint64_t *count = table_claim(counts, set[at], failure);
        if (!count)
            return false;
        *count = *count == TABLE_ABSENT ? 1 : *count + 1;
    }
    return true;
}

static bool take_majority(Template *template, const Table *counts, Failure *failure) {
    for (size_t at = 0; at < counts->size; at++) {
        const TableSlot *slot = &counts->slots[at];
        if (slot->value == TABLE_ABSENT || slot->value <= TEMPLATE_SAMPLE / 2)
            continue;
        uint64_t *place = table_claim(&template->places, slot->key, failure);
        if (!place)
            return false;
        *place = template->shingles.count;
        template->covered += slot->value;
        if (!numbers_add(&template->shingles, slot->key, failure))
            return false;
    }
    return true;
}

bool template_find(Template *template, SampleReader *read, void *context, uint64_t memory,
                   Failure *failure) {
    Table counts = {0};
    uint64_t shingles = 0;
    bool ok = true;
    bool fits = true;
    for (size_t sample = 0; ok && fits && sample < TEMPLATE_SAMPLE; sample++) {
        uint32_t size = 0;
        const uint64_t *set = read(context, sample, &size, failure);
        shingles += size;
        fits = (counts.count + size) * TEMPLATE_SHINGLE_BYTES <= memory;
        ok = set && (!fits || count_set(&counts, set, size, failure));
    }
    ok = ok && (!fits || take_majority(template, &counts, failure));
    table_free(&counts);
    if (3 * template->covered < 2 * shingles)
        template_free(template);
    return ok;
}

void template_free(Template *template) {
    table_free(&template->places);
    free(template->shingles.items);
    *template = (Template){0};
}

/* The front of `difference` first marks which of the template's shingles the set has. */
size_t template_difference(const Template *template, const uint64_t *set, size_t size,
                           uint64_t *difference) {
    const size_t marks = template->shingles.count;
    memset(difference, 0, marks * sizeof *difference);
    size_t extra = 0;
    for (size_t at = 0; at < size; at++) {
        uint64_t place = table_get(&template->places, set[at]);
        if (place == TABLE_ABSENT)
            difference[marks + extra++] = set[at];
        else
            difference[place] = 1;
    }
    size_t lacking = 0;
    for (size_t place = 0; place < marks; place++)
        if (!difference[place])
            difference[lacking++] = template->shingles.items[place];
    memmove(difference + lacking, difference + marks, extra * sizeof *difference);
    return lacking + extra;
}
