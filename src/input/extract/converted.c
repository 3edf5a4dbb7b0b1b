/* A file that a --converter matches, as one document: what the command prints of it. */
#include "input/extract/child.h"
#include "input/extract/extractor.h"
#include "input/file_names.h"
#include "input/magic.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

/* An archive's member or a pipe, saved under its last name in a folder of its own. */
typedef struct {
    char *folder, *path;
} NamedCopy;

static bool make_copy(NamedCopy *copy, const Parser *parser, Slice bytes, Failure *failure) {
    const char *temp_dir = parser->options->temp_dir;
    char *pattern = memory_printf(failure, "%s/dedup-XXXXXX", temp_dir);
    if (!pattern)
        return false;
    if (!(copy->folder = mkdtemp(pattern))) {
        failure_set_system(failure, errno, "%s: cannot make a temporary folder", temp_dir);
        failure_append(failure, "; choose another folder with --temp-dir");
        free(pattern);
        return false;
    }
    Slice name = slice_of(path_last_name(parser->name));
    name = slice_after(name, name.size - least(name.size, NAME_MAX));
    bool is_usable = name.data[strspn(name.data, ".")] != '\0';
    File file = {0};
    bool ok = (copy->path = memory_printf(failure, "%s/%s", copy->folder,
                                          is_usable ? name.data : "member")) &&
              file_open(&file, copy->path, O_WRONLY | O_CREAT | O_EXCL, failure) &&
              file_write(&file, bytes.data, bytes.size, failure) && file_close(&file, failure);
    file_drop(&file);
    return ok;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
    (void)status, (void)kind, (void)place;
    (void)remove(path);
    return 0;
}

/* The converter may have left files of its own beside the copy. */
static void remove_copy(NamedCopy *copy) {
    enum { OPEN_FOLDERS = 4 };
    if (copy->path)
        (void)unlink(copy->path);
    if (copy->folder && rmdir(copy->folder) != 0)
        (void)nftw(copy->folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
    free(copy->path);
    free(copy->folder);
}

/* Whether a program could take the path for an option, a list of options or a URL. */
static bool needs_dot(const char *path) {
    return strchr("-+@|", path[0]) || path[strcspn(path, ":/")] == ':';
}

static bool run(const Parser *parser, const char *program, const Strings *given, const char *path,
                Buffer *text, Failure *failure) {
    char *argument = memory_printf(failure, "%s%s", needs_dot(path) ? "./" : "", path);
    char **words = argument ? memory_zeroed(given->count + 2, sizeof *words, failure) : NULL;
    bool is_placed = false;
    for (size_t i = 0; words && i < given->count; i++) {
        bool is_place = strcmp(given->items[i], "{}") == 0;
        words[i] = is_place ? argument : given->items[i];
        is_placed |= is_place;
    }
    if (words && !is_placed)
        words[given->count] = argument;
    bool ok =
        words && child_run(parser, &(ChildCommand){program, words, NULL, NULL}, text, failure);
    free((void *)words);
    free(argument);
    return ok;
}

static bool convert(Parser *parser, Slice file, Buffer *text, Failure *failure) {
    const Converter *converter = &parser->options->extractor->converters[parser->file->converter];
    Buffer program = {0};
    NamedCopy copy = {0};
    bool ok = converter_find_program(converter, &program, failure) &&
              (parser->location || make_copy(&copy, parser, file, failure)) &&
              run(parser, program.data, &converter->words,
                  parser->location ? parser->location : copy.path, text, failure);
    remove_copy(&copy);
    buffer_free(&program);
    return ok &&
           (!text->size || !magic_is_binary((Slice){text->data, least(text->size, HEAD_BYTES)}) ||
            fail(failure, FAILURE_INPUT, "%s printed binary data, and not text in UTF-8",
                 converter->words.items[0]));
}

const FileFormat CONVERTED_FORMAT = {EXTRACTED_FILE, .starts_process = true, .extract = convert};
