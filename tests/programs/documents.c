/* Prints the documents that the readers make of their inputs, for tests that need the text itself.
 *
 *     documents [NAME=VALUE | PATH]...
 *
 * Each is its line, then its id, file, rank and text, as a size (-1 for none), a colon and bytes.
 */
#include "input/extract/extractor.h"
#include "input/reader.h"
#include "input/walk.h"

#include <stdio.h>

enum { MAX_ARGUMENTS = 64 };

static void print_slice(Slice slice) {
    (void)printf("%ld:", slice.data ? (long)slice.size : -1L);
    if (slice.size)
        (void)fwrite(slice.data, 1, slice.size, stdout);
}

static void print_documents(const InputParsed *parsed) {
    for (size_t i = 0; i < parsed->count; i++) {
        const InputDocument *document = &parsed->documents[i];
        (void)printf("%llu:", (unsigned long long)document->line);
        print_slice(document->id);
        print_slice(document->file);
        print_slice(document->rank);
        print_slice(document->text);
    }
}

static char *value_of(char *argument, const char *name) {
    size_t size = strlen(name);
    return strncmp(argument, name, size) == 0 && argument[size] == '=' ? argument + size + 1 : NULL;
}

static bool set_option(InputOptions *options, char *argument, bool *is_quiet) {
    char *value = NULL;
    if ((value = value_of(argument, "batch")))
        options->batch_bytes = strtoull(value, NULL, 10);
    else if ((value = value_of(argument, "text")))
        options->text_fields.items[options->text_fields.count++] = value;
    else if ((value = value_of(argument, "id")))
        options->id_field = value;
    else if ((value = value_of(argument, "rank")))
        options->rank_field = value;
    else if ((value = value_of(argument, "encoding")))
        options->encoding = value;
    else if ((value = value_of(argument, "header")))
        options->lacks_header = strcmp(value, "no") == 0;
    else if ((value = value_of(argument, "skip")))
        options->skip_damaged = true;
    else if ((value = value_of(argument, "extract")))
        options->extracts = true;
    else if ((value = value_of(argument, "quiet")))
        *is_quiet = true;
    return value != NULL;
}

static bool read_all(InputList *list, const InputOptions *options, bool is_quiet,
                     Failure *failure) {
    InputBatch *batch = input_batch_new(options, failure);
    InputReader *reader = batch ? input_reader_new(list, 0, list->count, options, failure) : NULL;
    bool ok = reader != NULL;
    bool ended = false;
    while (ok && (ok = input_read(reader, batch, &ended, failure)) && !ended) {
        InputParsed parsed;
        ok = input_parse(batch, &parsed, failure);
        if (ok && !is_quiet)
            print_documents(&parsed);
    }
    input_reader_free(reader);
    input_batch_free(batch);
    return ok;
}

int main(int count, char **words) {
    char *fields[MAX_ARGUMENTS];
    InputArgument arguments[MAX_ARGUMENTS];
    size_t argument_count = 0;
    Extractor extractor;
    extractor_init(&extractor);
    InputOptions options = {.text_fields.items = fields,
                            .extract_seconds = 100,
                            .extractor = &extractor,
                            .batch_bytes = MIB,
                            .temp_dir = "/tmp"};
    bool is_quiet = false;
    for (int i = 1; i < count && i < MAX_ARGUMENTS; i++)
        if (!set_option(&options, words[i], &is_quiet))
            arguments[argument_count++] = (InputArgument){.name = words[i]};
    InputList list = {0};
    Failure failure;
    bool ok = kernel_choose(&options.kernel, &failure) &&
              input_list_build(&list, arguments, argument_count, &options, &failure) &&
              read_all(&list, &options, is_quiet, &failure);
    input_list_free(&list);
    extractor_free(&extractor);
    if (!ok)
        (void)fprintf(stderr, "%s\n", failure.message);
    return ok && fflush(stdout) == 0 ? 0 : 1;
}
