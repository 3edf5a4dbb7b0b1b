#include "readers.h"

#include "hash/mix.h"
#include "input/extract/extractor.h"
#include "input/reader.h"
#include "rewrite/editor.h"
#include "rewrite/record_writer.h"

#include <ctype.h>
#include <stdio.h>
#include <sys/mman.h>

typedef struct {
    InputOptions options;
    size_t read_bytes;
    bool is_pipe, in_folder;
    char *name;       /* that says its format, if the options do not */
    uint8_t removals; /* a bit for each document, repeating */
} Trial;

typedef struct {
    uint64_t all, kept_texts; /* hashes */
    uint64_t cut_texts;       /* a hash of what cut_middle leaves of them */
    uint64_t documents, damaged;
    FileInfo info; /* of the first piece */
    Buffer written;
    Failure failure;
} Reading;

static size_t most_read = SIZE_MAX;

// NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap chooses these names
bool __real_file_read_some(const File *file, void *to, size_t size, size_t *got, Failure *failure);
bool __wrap_file_read_some(const File *file, void *to, size_t size, size_t *got, Failure *failure) {
    return __real_file_read_some(file, to, least(size, most_read), got, failure);
}
// NOLINTEND(bugprone-reserved-identifier)

static void require(bool condition, const char *claim) {
    if (condition)
        return;
    (void)fprintf(stderr, "not true: %s\n", claim);
    abort();
}

static uint64_t absorb(uint64_t hash, Slice bytes) {
    return hash_bytes(bytes.data, bytes.size, hash + (bytes.data == NULL));
}

static Annotation annotate(void *context, uint64_t position) {
    (void)context;
    return (Annotation){(int64_t)position - 1, position * 100, position % 2};
}

/* Cuts from one word's start to another's, which are at places that the text's hash picks. */
static bool cut_middle(void *context, unsigned thread, uint64_t position,
                       const InputDocument *document, Numbers *cuts, bool *goes, Failure *failure) {
    (void)thread, (void)position;
    Reading *reading = context;
    const Slice text = document->text;
    const uint64_t choice = hash_bytes(text.data, text.size, 0);
    size_t ends[2] = {0};
    size_t found = choice & 1;
    for (size_t at = 1; at < text.size && found < 2; at++)
        if (text.data[at - 1] == ' ' && isalpha((unsigned char)text.data[at]) &&
            choice >> at % 64 & 1)
            ends[found++] = at;
    *goes = false;
    cuts->count = 0;
    if (found < 2)
        ends[0] = 0;
    Buffer left = {0};
    bool ok = (found < 2 ||
               (numbers_add(cuts, ends[0], failure) && numbers_add(cuts, ends[1], failure))) &&
              buffer_append(&left, text.data, ends[0], failure) &&
              buffer_append(&left, text.data + ends[1], text.size - ends[1], failure);
    reading->cut_texts = absorb(reading->cut_texts, found < 2 ? text : buffer_slice(&left));
    buffer_free(&left);
    return ok;
}

static bool edit_batch(InputEdit edit, InputBatch *batch, const InputParsed *parsed, Editor *editor,
                       Reading *reading) {
    const RewriteRules rules = {.annotates = edit == EDIT_FIELDS ? annotate : NULL,
                                .trims = edit == EDIT_TEXT ? cut_middle : NULL,
                                .context = reading};
    editor->rules = &rules;
    bool ok =
        editor_run(editor, batch, parsed, reading->documents - parsed->count, &reading->failure);
    editor->rules = NULL;
    return ok;
}

static void take_batch(const Trial *trial, InputBatch *batch, Editor *editor,
                       const InputParsed *parsed, RecordWriter *writer, Reading *reading) {
    bool *removed = memory_new(parsed->count, sizeof *removed, &reading->failure);
    if (!removed)
        abort();
    for (size_t i = 0; i < parsed->count; i++) {
        const InputDocument *document = &parsed->documents[i];
        removed[i] = trial->removals >> reading->documents++ % 8 & 1;
        reading->all = absorb(reading->all + document->line + document->group.hash, document->text);
        reading->all = absorb(absorb(reading->all, document->id), document->rank);
        if (!removed[i])
            reading->kept_texts = absorb(reading->kept_texts, document->text);
    }
    reading->damaged += parsed->counts.damaged;
    if (batch->piece_count && !reading->info.format)
        reading->info = batch->pieces[0].info;
    if (trial->options.edit)
        require(edit_batch(trial->options.edit, batch, parsed, editor, reading),
                reading->failure.message);
    if (batch->piece_count && !reading->info.format->is_archive)
        require(records_write(writer, batch, batch->pieces, removed, &reading->failure), "written");
    free(removed);
}

static void read_entry(const Trial *trial, InputEntry *entry, Reading *reading) {
    Failure *failure = &reading->failure;
    InputList list = {.entries = entry, .count = 1, .capacity = 1};
    InputBatch *batch = input_batch_new(&trial->options, failure);
    InputReader *reader = input_reader_new(&list, 0, 1, &trial->options, failure);
    Sink *sink = sink_open_buffer(&reading->written, failure);
    require(batch && reader && sink, "there is memory");
    RecordWriter writer = {0};
    Editor editor = {0};
    records_begin(&writer, sink);
    most_read = trial->read_bytes;
    InputParsed parsed;
    for (bool ended = false; input_read(reader, batch, &ended, failure) && !ended &&
                             input_parse(batch, &parsed, failure);)
        take_batch(trial, batch, &editor, &parsed, &writer, reading);
    require(records_end(&writer, failure) && sink_publish(sink, failure), "written");
    records_free(&writer);
    editor_free(&editor);
    sink_free(sink);
    input_reader_free(reader);
    input_batch_free(batch);
}

/* Every file gets the same descriptor, and so the same path in ids and messages. */
static Reading read_bytes(const Trial *trial, Slice bytes) {
    Reading reading = {0};
    File file = {memfd_create("input", 0), true, "input", NULL};
    require(file_write(&file, bytes.data, bytes.size, &reading.failure), "the input is stored");
    char path[32];
    (void)snprintf(path, sizeof path, "/proc/self/fd/%d", file.descriptor);
    InputEntry entry = {.path = trial->name ? trial->name : path,
                        .location = path,
                        .in_folder = trial->in_folder,
                        .is_pipe = trial->is_pipe};
    read_entry(trial, &entry, &reading);
    file_drop(&file);
    return reading;
}

static void check_written(Trial trial, Slice bytes, const Reading *whole) {
    if (!whole->info.format->separator) {
        require(slice_compare(buffer_slice(&whole->written), bytes) == 0, "the bytes come back");
        return;
    }
    /* The pattern of zero bytes in what is left might suggest another encoding. */
    if (whole->damaged || memchr(bytes.data, 0, bytes.size))
        return;
    /* Where the first items tell how the file is read, they must stay. */
    bool is_wrapped = whole->info.format == &JSON_WRAPPED_FORMAT;
    bool is_guessed =
        is_wrapped ? !trial.options.records : whole->info.has_strings || trial.in_folder;
    trial.removals = is_guessed ? 0 : (uint8_t)hash_bytes(bytes.data, bytes.size, 0);
    Reading filtered = read_bytes(&trial, bytes);
    trial.removals = 0;
    Reading again = read_bytes(&trial, buffer_slice(&filtered.written));
    require(again.failure.kind == FAILURE_NONE && again.kept_texts == filtered.kept_texts,
            "a filtered array holds the kept items");
    buffer_free(&filtered.written);
    buffer_free(&again.written);
}

static size_t count_of_byte(Slice bytes, char byte) {
    size_t count = 0;
    for (size_t i = 0; i < bytes.size; i++)
        count += bytes.data[i] == byte;
    return count;
}

static void check_edited(Trial trial, Slice bytes, InputEdit edit) {
    if (trial.options.lacks_header && trial.options.format != INPUT_JSONL) {
        if (edit == EDIT_FIELDS) /* new cells without a name are read as data */
            return;
        trial.options.delimiter = ','; /* or a cut could change the guess */
    }
    if (memmem(bytes.data, bytes.size, "\r\r", 2))
        return; /* a stray CR that ends a row's last cell comes to follow the new cells */
    trial.options.edit = edit;
    Reading once = read_bytes(&trial, bytes);
    /* Only its own bytes tell that a row has backslash escapes, or that a quote in TSV is just a
     * character, and a cut may take that sign. */
    const Slice written = buffer_slice(&once.written);
    const bool may_lose_sign =
        edit == EDIT_TEXT && once.info.delimiter &&
        (count_of_byte(written, '\\') < count_of_byte(bytes, '\\') ||
         (once.info.delimiter == '\t' && count_of_byte(written, '"') < count_of_byte(bytes, '"')));
    /* What a cut leaves at the very start may look like another kind of file. */
    const size_t start = least(least(written.size, bytes.size), sizeof "Rar!\x1A");
    const bool has_new_start =
        edit == EDIT_TEXT && start && memcmp(written.data, bytes.data, start) != 0;
    /* It fails if the format or the text allows no such edit. */
    if (once.failure.kind == FAILURE_NONE && !may_lose_sign && !has_new_start) {
        trial.options.edit = edit == EDIT_FIELDS ? edit : EDIT_NOTHING;
        Reading twice = read_bytes(&trial, buffer_slice(&once.written));
        require(twice.failure.kind == FAILURE_NONE, "an edited file can be read");
        require(twice.kept_texts == (edit == EDIT_TEXT ? once.cut_texts : once.kept_texts),
                "an edited file has the texts that were meant");
        require(edit == EDIT_TEXT ||
                    slice_compare(buffer_slice(&once.written), buffer_slice(&twice.written)) == 0,
                "annotating twice changes nothing");
        buffer_free(&twice.written);
    }
    buffer_free(&once.written);
}

/* Has the file told by its name, among others in a folder or alone. */
static void go_by_name(Trial *trial, bool in_folder) {
    static char *const names[] = {[INPUT_JSONL] = "a.json",
                                  [INPUT_CSV] = "a.csv",
                                  [INPUT_TSV] = "a.tsv",
                                  [INPUT_WET] = "a.wet"};
    InputFormat format = trial->options.format;
    if (format >= COUNT_OF(names) || !names[format])
        return;
    trial->name = names[format];
    trial->in_folder = in_folder;
    trial->options.format = INPUT_AUTO;
}

static void compare_readings(Trial large, const uint8_t *data, size_t size, bool is_editable) {
    Slice bytes = {(const char *)data + READERS_SETTING_BYTES, size - READERS_SETTING_BYTES};
    Trial small = large;
    Failure unused;
    require(kernel_choose(&small.options.kernel, &unused), "there is a kernel");
    small.options.batch_bytes = 1 + (size_t)data[0] * data[0] / 32;
    small.read_bytes = 1 + (size_t)data[1] * data[1] / 256;
    Reading whole = read_bytes(&large, bytes);
    Reading parts = read_bytes(&small, bytes);
    bool is_read = whole.failure.kind == FAILURE_NONE;
    require(is_read == (parts.failure.kind == FAILURE_NONE), "both fail or neither");
    require(!is_read || (whole.all == parts.all && whole.damaged == parts.damaged),
            "the documents are the same");
    /* What a decompressor yields before it notices damage depends on the room it is given. */
    bool is_plain = whole.info.compression == COMPRESSION_NONE && whole.info.format &&
                    !whole.info.format->is_archive;
    require(is_read || !is_plain || strcmp(whole.failure.message, parts.failure.message) == 0,
            "the errors are the same");
    if (is_read && is_plain) {
        require(slice_compare(buffer_slice(&whole.written), buffer_slice(&parts.written)) == 0,
                "the same is written");
        check_written(large, bytes, &whole);
        if (is_editable && !whole.damaged && !memchr(bytes.data, 0, bytes.size))
            check_edited(large, bytes, data[0] & 8 ? EDIT_TEXT : EDIT_FIELDS);
    }
    buffer_free(&whole.written);
    buffer_free(&parts.written);
}

void readers_check(const uint8_t *data, size_t size, InputFormat format, const char *encoding) {
    static char *fields[] = {"a.b", "text", "a.0.c"};
    static char *groups[] = {"a", "id", "a[k=v].b"};
    static char *selecting[] = {"a[k=v].b", "a.-1.c", "a[k!=v][b=x].0[k=w].c"};
    static char *numbers[] = {"2", "1", "4"};
    if (size < READERS_SETTING_BYTES)
        return;
    Trial large = {.options = {.format = format,
                               .text_fields = {data[2] & 16 ? selecting : fields, data[2] & 3, 0},
                               .group_fields = {groups, data[2] & 32 ? COUNT_OF(groups) : 0, 0},
                               .rank_field = data[2] & 4 ? "a.r" : NULL,
                               .encoding = encoding,
                               .skip_damaged = data[2] & 8,
                               .is_writing = true,
                               .batch_bytes = 16 * KIB,
                               .memory_limit = MIB,
                               .temp_dir = "/tmp"},
                   .read_bytes = SIZE_MAX,
                   .is_pipe = format == INPUT_AUTO};
    if (data[0] & 16) {
        large.options.records = data[2] & 16 ? "a.b" : "a";
        large.options.lacks_header = true;
        if (format != INPUT_JSONL)
            large.options.text_fields.items = numbers;
    }
    if (data[0] & 4)
        go_by_name(&large, data[1] & 1);
    large.options.id_field = data[0] & 2 ? "a.i" : NULL;
    compare_readings(large, data, size, format != INPUT_AUTO);
}

void readers_check_extracted(const uint8_t *data, size_t size, char *name) {
    /* Those would start pdftotext. */
    if (size < READERS_SETTING_BYTES || memmem(data, size, "%PDF-", strlen("%PDF-")))
        return;
    Extractor extractor;
    extractor_init(&extractor);
    compare_readings((Trial){.options = {.extracts = true,
                                         .extractor = &extractor,
                                         .skip_damaged = data[2] & 8,
                                         .is_writing = true,
                                         .batch_bytes = 16 * KIB,
                                         .memory_limit = MIB,
                                         .temp_dir = "/tmp"},
                             .read_bytes = SIZE_MAX,
                             .name = name},
                     data, size, false);
    extractor_free(&extractor);
}
