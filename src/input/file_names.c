#include "input/file_names.h"

#include <fnmatch.h>
#include <limits.h>

static const struct {
    const char *extension;
    Compression compression;
    bool is_tar;
} SUFFIXES[] = {
    {"gz", COMPRESSION_GZIP, false},   {"gzip", COMPRESSION_GZIP, false},
    {"bgz", COMPRESSION_GZIP, false},  {"tgz", COMPRESSION_GZIP, true},
    {"zst", COMPRESSION_ZSTD, false},  {"zstd", COMPRESSION_ZSTD, false},
    {"tzst", COMPRESSION_ZSTD, true},  {"xz", COMPRESSION_XZ, false},
    {"txz", COMPRESSION_XZ, true},     {"bz2", COMPRESSION_BZIP2, false},
    {"tbz2", COMPRESSION_BZIP2, true},
};

const char *path_last_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

NameMeaning name_meaning(const char *path) {
    NameMeaning meaning = {&NO_FORMAT, .extension = slice_of("")};
    Slice name = slice_of(path_last_name(path));
    for (const char *dot = NULL; (dot = memrchr(name.data, '.', name.size));) {
        Slice extension = slice_between(dot + 1, slice_end(name));
        size_t i = 0;
        while (i < COUNT_OF(SUFFIXES) && !slice_is_loosely(extension, SUFFIXES[i].extension))
            i++;
        bool is_suffix = i < COUNT_OF(SUFFIXES);
        if (is_suffix && meaning.compression == COMPRESSION_NONE)
            meaning.compression = SUFFIXES[i].compression;
        if (!is_suffix || SUFFIXES[i].is_tar) {
            meaning.format =
                is_suffix ? &TAR_FORMAT : format_for_extension(extension, &meaning.may_be_plain);
            meaning.extension = extension;
            break;
        }
        name = slice_between(name.data, dot);
    }
    return meaning;
}

static bool glob_matches(const char *glob, const char *path, size_t root) {
    if (!strchr(glob, '/'))
        return fnmatch(glob, path_last_name(path), 0) == 0;
    /* A star crosses slashes, so only a leading pair, which may stand for nothing, needs care. */
    return fnmatch(glob, path + root, 0) == 0 || fnmatch(glob, path, 0) == 0 ||
           (strncmp(glob, "**/", 3) == 0 && fnmatch(glob + 3, path + root, 0) == 0);
}

bool name_matches_any(const Strings *globs, const char *path, size_t root) {
    for (size_t i = 0; i < globs->count; i++)
        if (glob_matches(globs->items[i], path, root))
            return true;
    return false;
}

/* Copies and terminates `size` bytes. Returns false if they are too many to be a path. */
static bool copy_prefix(char to[PATH_MAX], const char *from, size_t size) {
    if (size >= PATH_MAX)
        return false;
    memcpy(to, from, size);
    to[size] = '\0';
    return true;
}

bool name_is_excluded(const Strings *globs, const char *path, size_t root, bool is_folder) {
    for (size_t i = 0; is_folder && i < globs->count; i++) {
        char glob[PATH_MAX];
        size_t size = strlen(globs->items[i]);
        if (size && globs->items[i][size - 1] == '/' &&
            copy_prefix(glob, globs->items[i], size - 1) && glob_matches(glob, path, root))
            return true;
    }
    return name_matches_any(globs, path, root);
}

bool name_is_reached(const char *path, size_t root, const Strings *exclude) {
    for (const char *step = path + root;;) {
        size_t size = strcspn(step, "/");
        if (step[0] == '.' && size > 1 && !(size == 2 && step[1] == '.'))
            return false;
        if (!step[size])
            return !name_is_excluded(exclude, path, root, false);
        char folder[PATH_MAX];
        if (exclude->count && copy_prefix(folder, path, (size_t)(step - path) + size) &&
            name_is_excluded(exclude, folder, root, true))
            return false;
        step += size + 1;
    }
}
