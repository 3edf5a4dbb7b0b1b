#include "rewrite/samples.h"

#include "input/warnings.h"

/* A fate is a hash of the first file's name, with this bit if it stays. */
#define STAYS UINT64_C(1)

/* Returns the length of a path up to the first dot of its last name, or 0 if there is none. */
static size_t stem_size(const char *path) {
    const char *slash = strrchr(path, '/');
    const char *dot = strchr(slash ? slash + 1 : path, '.');
    return dot ? (size_t)(dot - path) : 0;
}

bool samples_note(Samples *samples, InputList *list, const InputOptions *options, uint64_t scope,
                  const char *name, bool stays, Failure *failure) {
    size_t stem = stem_size(name);
    if (!stem)
        return true;
    uint64_t *first = table_claim(&samples->fates, hash_bytes(name, stem, scope), failure);
    if (!first)
        return false;
    uint64_t own = (hash_bytes(name, strlen(name), 0) >> 2 << 1) | (stays ? STAYS : 0);
    if (*first == TABLE_ABSENT)
        *first = own;
    bool is_split = (*first & STAYS) != (own & STAYS) && (*first | STAYS) != (own | STAYS);
    if (is_split && warning_is_due(list, WARNING_SPLIT_SAMPLE))
        input_warn(options,
                   "%.*s.*: one of these files goes and another stays; if files with one stem make "
                   "a sample, as in WebDataset, list the samples to drop with --include '*.txt' "
                   "--removed FILE -o /dev/null",
                   (int)stem, name);
    return true;
}

void samples_free(Samples *samples) {
    table_free(&samples->fates);
}
