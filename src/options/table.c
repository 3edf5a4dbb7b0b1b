#include "options/table.h"

#include "options/settings.h"
#include "options/word_list.h"

#include <stdio.h>

/* Commands that read documents and make signatures of them. */
#define SKETCHING                                                                                  \
    "find pairs filter annotate report compare explain signatures index-add query stage-plan"
/* The leaks command reads documents and makes shingles of them, but no signatures. */
#define READING SKETCHING " leaks"
/* Trim reads documents, and always takes their words. */
#define OPENING READING " trim"
#define BANDING SKETCHING " tune"
#define GROUPING "find pairs filter annotate report explain signatures index-add query stage-plan"
#define RANKING "find filter annotate report explain stage-plan"
#define REFERRING "find pairs filter annotate leaks explain"
#define WRITING                                                                                    \
    "find pairs filter annotate trim leaks report tune compare explain index-info index-check "    \
    "query "                                                                                       \
    "stage-cluster stage-write stage-annotate"
#define EVERY                                                                                      \
    BANDING " leaks trim stage-annotate index-remove index-info index-check stage-sketch "         \
            "stage-match stage-cluster "                                                           \
            "stage-write"

/* Longer passages would let two words in a Thue-Morse pattern defeat any polynomial hash. */
enum { MAX_PASSAGE_WORDS = 1000 };

#define INPUT_FORMATS "auto text lines jsonl csv tsv tar zip html wet"

#define SIMILARITY "Similarity"
#define KEEPING "What is kept"
#define INPUT "Input"
#define OUTPUT "Output"
#define TRIMMING "Trimming"
#define STREAMING "Streaming"
#define TUNING "Tuning"
#define RESOURCES "Resources"

#define FIELD(kind_, field) .kind = VALUE_##kind_, .offset = offsetof(Settings, field)
#define COUNT(field, from, to) FIELD(COUNT, field), .least = (from), .most = (to)

/* Rows are {name, letter, argument, choices, fallback, commands, group, help, is_repeatable}, then
 * the field. Choices are in the order of the field's enum. A fallback that reads as a value is the
 * field's default; any other leaves it zero. */
static const Option OPTIONS[] = {
    {{"threshold", 't', "T", NULL, "0.7", BANDING " leaks", SIMILARITY,
      "The least Jaccard similarity of a duplicate: above 0, and at most 1. For leaks it is the "
      "least coverage of an item, and 0.8 by default.",
      0},
     FIELD(RATIO, threshold)},
    {{"measure", 0, "NAME", "jaccard containment", "jaccard", "find pairs filter annotate explain",
      SIMILARITY,
      "What the threshold applies to. Under containment, a document is a duplicate if a larger one "
      "or a reference has that share of its shingles, and the container stays. The default of "
      "--tokens is then symbols.",
      0},
     FIELD(CHOICE, measure)},
    {{"tokens", 0, "MODE", "words chars code symbols auto", "auto", READING, SIMILARITY,
      "What shingles are made of. symbols adds signs, operators and emoji to words, and auto does "
      "so in texts of under 50 words. chars suits scanned text; code keeps case and "
      "punctuation. The default of signatures and of leaks is words.",
      0},
     FIELD(CHOICE, tokens)},
    {{"fold-accents", 0, NULL, NULL, NULL, READING, SIMILARITY,
      "Accents, and the vowel marks of Arabic and Hebrew, make no difference.", 0},
     FIELD(SWITCH, fold_accents),
     .is_stored = true},
    {{"ngram", 'n', "N", NULL, "5", READING, SIMILARITY, "Tokens in a shingle.", 0},
     COUNT(ngram, 1, MAX_NGRAM)},
    {{"ignore-text", 0, "FILE", NULL, NULL, SKETCHING, SIMILARITY,
      "A text whose shingles count for nothing, such as a licence header or a template.", 1},
     FIELD(STRING, ignore_text)},
    {{"ignore-pattern", 0, "REGEX", NULL, NULL, READING, SIMILARITY,
      "Text that matches this PCRE2 pattern is a space: links, mentions, timestamps.", 1},
     FIELD(STRING, ignore_patterns),
     .is_stored = true},
    {{"ignore-common", 0, "N", NULL, NULL,
      "find pairs filter annotate report explain index-add query stage-plan", SIMILARITY,
      "Shingles that are in more than N documents count for nothing, so that a shared template "
      "makes no duplicate. 50 suits most corpora.",
      0},
     COUNT(ignore_common, 1, UINT64_MAX - 1),
     .is_stored = true},
    {{"min-words", 0, "N", NULL, NULL, READING, SIMILARITY,
      "A document of fewer words is blank: it matches nothing and is kept. For leaks it applies to "
      "the test items alone, and is 8 by default.",
      0},
     COUNT(min_words, 0, UINT32_MAX),
     .is_stored = true},
    {{"group-by", 0, "FIELD", NULL, NULL, GROUPING, SIMILARITY,
      "Documents match only if they agree on this field or column. Missing is a value of its own.",
      1},
     FIELD(STRING, group_by),
     .is_stored = true},
    {{"exact", 0, NULL, NULL, NULL, "find pairs filter annotate explain index-add query stage-plan",
      SIMILARITY,
      "Match only texts that are the same bytes. With --text-field url it finds repeated keys.", 0},
     FIELD(SWITCH, exact),
     .is_stored = true},
    {{"bands", 'b', "B", NULL, "chosen for the threshold", BANDING, SIMILARITY,
      "Bands in a signature. More of them miss fewer pairs.", 0},
     COUNT(bands, 1, MAX_HASHES)},
    {{"rows", 'r', "R", NULL, "chosen for the threshold", BANDING, SIMILARITY,
      "MinHash values in a band. More of them give fewer candidates.", 0},
     COUNT(rows, 1, MAX_HASHES)},
    {{"verify", 0, "MODE", "exact estimate none", "exact",
      "find pairs filter annotate explain signatures index-add query stage-plan", SIMILARITY,
      "How a pair that shares a band is checked. Only exact never reports a false duplicate.", 0},
     FIELD(CHOICE, verify)},
    {{"exhaustive", 0, NULL, NULL, NULL, "find pairs filter annotate report explain stage-plan",
      SIMILARITY, "Miss no pair: use an exact join in place of bands.", 0},
     FIELD(SWITCH, exhaustive)},
    {{"hash", 0, "FAMILY", "multiply-shift mod-prime", "multiply-shift", SKETCHING, SIMILARITY,
      "The universal family that MinHash draws its functions from.", 0},
     FIELD(CHOICE, hash)},
    {{"seed", 0, "N", NULL, "1", SKETCHING, SIMILARITY, "Picks the hash functions.", 0},
     COUNT(seed, 0, UINT64_MAX)},

    {{"keep", 0, "RULE", NULL, "first", RANKING, KEEPING,
      "Which document of a cluster stays: first, longest, shortest, max:FIELD or min:FIELD.", 0},
     FIELD(KEEP, keep)},
    {{"linkage", 0, "MODE", "chain direct", "chain", RANKING, KEEPING,
      "Under chain, A~B and B~C join A to C. Under direct, a document goes only if a similar one "
      "stays.",
      0},
     FIELD(CHOICE, linkage)},
    {{"against", 0, "PATH", NULL, NULL, REFERRING, KEEPING,
      "Reference documents, or an index of them. They always win, and are never removed or "
      "written.",
      1},
     FIELD(STRING, against)},
    {{"only-against", 0, NULL, NULL, NULL, REFERRING, KEEPING,
      "Compare the inputs with the references alone, and not with each other.", 0},
     FIELD(SWITCH, only_against)},
    {{"leaks", 0, NULL, NULL, NULL, "filter", KEEPING,
      "Remove the documents that have a test item of --against inside them, as the leaks command "
      "finds them, and no others.",
      0},
     FIELD(SWITCH, leaks)},

    {{"input-format", 0, "FORMAT", INPUT_FORMATS, "auto", OPENING, INPUT,
      "How inputs are read. auto goes by extension, and for a pipe by content.", 0},
     FIELD(CHOICE, input_format)},
    {{"text-field", 0, "FIELD", NULL, "text, content, body or raw_content, else a chat", OPENING,
      INPUT,
      "The field or column that holds the text. Dots reach into nested objects, and a path may "
      "select, as in messages[role=user].content.",
      1},
     FIELD(STRING, text_fields)},
    {{"id-field", 0, "FIELD", NULL, "id", OPENING, INPUT,
      "The field or column that names a record.", 0},
     FIELD(STRING, id_field)},
    {{"against-format", 0, "FORMAT", INPUT_FORMATS, "as --input-format", REFERRING, INPUT,
      "How references are read.", 0},
     FIELD(CHOICE, against_format)},
    {{"against-text-field", 0, "FIELD", NULL, "as --text-field", REFERRING, INPUT,
      "The field or column that holds a reference's text.", 1},
     FIELD(STRING, against_text_fields)},
    {{"against-id-field", 0, "FIELD", NULL, "as --id-field", REFERRING, INPUT,
      "The field or column that names a reference.", 0},
     FIELD(STRING, against_id_field)},
    {{"records", 0, "PATH", NULL, "the one array of records, in a JSON file that is named", OPENING,
      INPUT, "The array within a JSON file that holds the records, as data or response.docs.", 0},
     FIELD(STRING, records)},
    {{"no-header", 0, NULL, NULL, NULL, OPENING, INPUT,
      "CSV and TSV inputs have no header. Columns go by number from 1, and by default the text is "
      "the whole row.",
      0},
     FIELD(SWITCH, no_header)},
    {{"extract", 0, NULL, NULL, NULL, READING, INPUT,
      "Read PDF, DOCX, PPTX, ODT, EPUB, notebooks and mail by their text. Each message of an mbox "
      "is a record.",
      0},
     FIELD(SWITCH, extract)},
    {{"converter", 0, "GLOB=COMMAND", NULL, NULL, READING, INPUT,
      "The text of a file that matches is what this command prints. It runs with no shell, and "
      "gets the path in place of {}, or else last.",
      1},
     FIELD(STRING, converters)},
    {{"extract-timeout", 0, "SECONDS", NULL, "120", READING, INPUT,
      "A file that takes pdftotext or a converter longer is a damaged record.", 0},
     COUNT(extract_timeout, 1, UINT32_MAX)},
    {{"follow-links", 0, NULL, NULL, NULL, OPENING, INPUT,
      "In folders, follow symbolic links. A file with several names is read once.", 0},
     FIELD(SWITCH, follow_links)},
    {{"include", 0, "GLOB", NULL, NULL, OPENING, INPUT,
      "In folders, read only the files that match.", 1},
     FIELD(STRING, include)},
    {{"exclude", 0, "GLOB", NULL, NULL, OPENING, INPUT, "In folders, pass over what matches.", 1},
     FIELD(STRING, exclude)},
    {{"encoding", 0, "NAME", NULL, "UTF-8, or UTF-16 or UTF-32 by its look", OPENING, INPUT,
      "The character encoding of the inputs, as iconv names it.", 0},
     FIELD(STRING, encoding)},
    {{"delimiter", 0, "CHAR", NULL, "told from the header", OPENING, INPUT,
      "What separates the columns of a CSV input: one character, or tab.", 0},
     FIELD(DELIMITER, delimiter)},
    {{"on-error", 0, "ACTION", "stop skip", "stop", OPENING, INPUT,
      "What a damaged record does: stop the run, or get skipped and counted.", 0},
     FIELD(CHOICE, on_error)},

    {{"output", 'o', "PATH", NULL, "standard output", WRITING, OUTPUT,
      "Where results go. A name that ends in .gz, .zst, .xz or .bz2 is compressed.", 0},
     FIELD(STRING, output)},
    {{"level", 0, "N", NULL, "a fast one for gzip, else the codec's usual", WRITING, OUTPUT,
      "The level of compressed output: 1 to 9 for gzip, bzip2 and zip, 0 to 9 for xz, and 1 to 19 "
      "for zstd.",
      0},
     COUNT(level, 0, UINT64_MAX)},
    {{"format", 'f', "FORMAT", "text jsonl csv tsv json html", "by the extension, else text",
      WRITING, OUTPUT,
      "Lists take text, jsonl, csv or tsv; the other commands text or json, and report and leaks "
      "html too. "
      "In filter, annotate and trim it is the format of --removed.",
      0},
     FIELD(CHOICE, format)},
    {{"removed", 0, "FILE", NULL, NULL,
      "filter annotate trim stage-cluster stage-write stage-annotate", OUTPUT,
      "Log each removal with its kept document and score, or each cut of trim, by default as JSON "
      "Lines.",
      0},
     FIELD(STRING, removed)},
    {{"annotate", 0, NULL, NULL, NULL, "filter stage-write", OUTPUT,
      "Add dedup_cluster, dedup_size and dedup_keep to each kept record, as annotate does.", 0},
     FIELD(SWITCH, annotate)},
    {{"show", 0, NULL, NULL, NULL, "find pairs filter annotate query stage-plan", OUTPUT,
      "In text output, add the start of each document. It is the default on a terminal.", 0},
     FIELD(SWITCH, show)},
    {{"top", 0, "K", NULL, "all", "query", OUTPUT, "Show only the K best matches of each query.",
      0},
     COUNT(top, 1, UINT64_MAX)},
    {{"stats", 0, "FILE", NULL, NULL, EVERY, OUTPUT, "Write the run's figures as one JSON object.",
      0},
     FIELD(STRING, stats)},

    {{"passage-words", 0, "N", NULL, "50", "trim", TRIMMING,
      "A word is repeated if it lies in a run of this many that an earlier document has too.", 0},
     COUNT(passage_words, 1, MAX_PASSAGE_WORDS)},
    {{"common-lines", 0, "N", NULL, NULL, "trim", TRIMMING,
      "Also cut a line that is in more than N documents, from all but the first. One of under "
      "three words goes only beside another that goes.",
      0},
     COUNT(common_lines, 1, UINT64_MAX - 1)},

    {{"stream", 0, NULL, NULL, NULL, "filter", STREAMING,
      "Filter in one pass and fixed memory. Pairs cannot be checked, so some documents that are "
      "not duplicates go.",
      0},
     FIELD(SWITCH, stream)},
    {{"capacity", 0, "N", NULL, "10000000", "filter", STREAMING,
      "How many documents --stream makes room for.", 0},
     COUNT(capacity, 1, (uint64_t)1 << 48)},
    {{"false-rate", 0, "P", NULL, "0.000001", "filter", STREAMING,
      "The chance that --stream, at capacity, removes a document that shares no band.", 0},
     FIELD(CHANCE, false_rate)},

    {{"min-threshold", 0, "T", NULL, "0.5", "report", TUNING,
      "The lowest threshold that the report covers.", 0},
     FIELD(RATIO, min_threshold)},
    {{"sample", 0, "N", NULL, "chosen by the work it takes", "report", TUNING,
      "How many documents are searched exhaustively to measure recall. With all of them, every "
      "figure is exact.",
      0},
     COUNT(sample, 1, UINT64_MAX)},
    {{"epsilon", 0, "E", NULL, "0.1", "tune", TUNING,
      "Pairs this far above the threshold should collide, and pairs this far below should not.", 0},
     FIELD(CHANCE, epsilon)},
    {{"delta", 0, "D", NULL, "0.01", "tune", TUNING, "The chance allowed for each of those errors.",
      0},
     FIELD(CHANCE, delta)},

    {{"threads", 'j', "N", NULL, "every core", EVERY, RESOURCES,
      "Threads to use. Results do not depend on it.", 0},
     COUNT(threads, 0, MAX_THREADS)},
    {{"memory", 0, "SIZE", NULL, "most of what the machine allows", EVERY, RESOURCES,
      "A cap such as 512M or 8G. Work that does not fit goes to --temp-dir.", 0},
     FIELD(SIZE, memory)},
    {{"temp-dir", 0, "DIR", NULL, "TMPDIR, else /tmp", EVERY, RESOURCES,
      "The folder for temporary files.", 0},
     FIELD(STRING, temp_dir)},
    {{"shards", 0, "N", NULL, "chosen for the inputs", "stage-plan", RESOURCES,
      "How many sketch and write steps the inputs are shared among.", 0},
     COUNT(shards, 1, UINT32_MAX)},
    {{"parts", 0, "N", NULL, "chosen for the inputs", "stage-plan", RESOURCES,
      "How many match steps the band keys are shared among.", 0},
     COUNT(parts, 1, UINT32_MAX)},
};

_Static_assert(COUNT_OF(OPTIONS) <= MAX_OPTIONS, "Settings has room for every row");

const Option *option_at(size_t row) {
    return row < COUNT_OF(OPTIONS) ? &OPTIONS[row] : NULL;
}

const dedup_option *dedup_option_at(size_t position) {
    return position < COUNT_OF(OPTIONS) ? &OPTIONS[position].about : NULL;
}

size_t option_row(const char *name) {
    size_t row = 0;
    while (row < COUNT_OF(OPTIONS) && strcmp(OPTIONS[row].about.name, name) != 0)
        row++;
    return row;
}

bool command_is_among(const char *command, const char *list) {
    char word[32];
    (void)snprintf(word, sizeof word, "%s", command);
    char *space = strchr(word, ' ');
    if (space)
        *space = '-';
    return words_find(list, slice_of(word)) != WORD_ABSENT;
}

bool option_applies(const Option *option, const char *command) {
    return command_is_among(command, option->about.commands);
}

bool command_writes_records(const char *command) {
    return command_is_among(command, "filter annotate trim stage-write stage-annotate");
}

const char *command_formats(const char *command) {
    if (command_is_among(command, "find pairs query stage-cluster"))
        return "text jsonl csv tsv";
    if (command_is_among(command, "leaks"))
        return "text jsonl csv tsv html";
    if (command_writes_records(command))
        return "jsonl text csv tsv";
    return command_is_among(command, "report") ? "text json html" : "text json";
}
