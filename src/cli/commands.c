#include "cli/commands.h"

#include <string.h>

const char ABOUT_PROGRAM[] =
    "Finds near-duplicate documents. MinHash bands pick the candidates, and every pair is then "
    "checked by exact Jaccard similarity.";

const char ABOUT_INPUTS[] =
    "An INPUT is a file, a folder, or - for standard input, which is also read when it is piped "
    "and no INPUT is named. It may hold text, JSON Lines, CSV, TSV, HTML, WET, tar or zip, and may "
    "be compressed; --extract adds PDF, Office files, e-books and mail. The command that pip "
    "installs also reads Parquet and Arrow files, and writes "
    "results as .parquet. Options go anywhere.";

const char ABOUT_EXIT_STATUS[] = "0 done, with or without duplicates; 1 bad input or a failure; "
                                 "2 bad usage; 3 duplicates found under --fail-on-duplicates.";

static dedup_status explain(dedup_job *job, const char *id) {
    return dedup_explain(job, id, strlen(id));
}

static dedup_status index_remove(dedup_job *job, const Operands *operands) {
    return dedup_index_remove(job, operands->subject, operands->rest, NULL, operands->rest_count);
}

static dedup_status stage_sketch(dedup_job *job, const Operands *operands) {
    return dedup_stage_sketch(job, operands->subject, operands->number);
}

static dedup_status stage_match(dedup_job *job, const Operands *operands) {
    return dedup_stage_match(job, operands->subject, operands->number);
}

static dedup_status stage_write(dedup_job *job, const Operands *operands) {
    return dedup_stage_write(job, operands->subject, operands->number);
}

static dedup_status stage_annotate(dedup_job *job, const Operands *operands) {
    return dedup_stage_annotate(job, operands->subject, operands->number);
}

static const CliCommand COMMANDS[] = {
    {"find",
     "INPUT...",
     "clusters of near duplicates (the default)",
     "Lists the clusters of near duplicates. The first member of each is the one to keep, and the "
     "others are scored against it.",
     {{"A folder of documents", "dedup --bands 20 --rows 5 corpus/"},
      {"Compressed records from a pipe, as JSON Lines", "cat *.jsonl.gz | dedup --format jsonl"},
      {"Source files that are almost the same", "dedup --tokens code -t 0.9 --include '*.c' src/"}},
     REST_INPUTS,
     .run = dedup_find},
    {"pairs",
     "INPUT...",
     "every similar pair, with its Jaccard",
     "Lists every pair of documents that share a band and reach the threshold.",
     {{"As a table", "dedup pairs corpus/ -o pairs.csv"},
      {"With no chance of a miss", "dedup pairs --exhaustive --threshold 0.5 corpus/"}},
     REST_INPUTS,
     .run = dedup_pairs},
    {"filter",
     "INPUT... [-o OUT]",
     "the corpus without its duplicates",
     "Writes the kept records as they were read, in their order. OUT is a file, or a folder that "
     "then mirrors the inputs. The inputs are never changed.",
     {{"With a log of what went", "dedup filter in.jsonl.gz -o out.jsonl.gz --removed gone.jsonl"},
      {"Shard by shard", "dedup filter shards/ -o clean/"},
      {"Keep a test set out",
       "dedup filter train.jsonl --against test.jsonl --leaks -o clean.jsonl"}},
     REST_INPUTS,
     .run = dedup_filter},
    {"annotate",
     "INPUT...",
     "write every record with its cluster",
     "Writes every record with three more fields: dedup_cluster, the position of its cluster's "
     "kept document; dedup_size, the documents in that cluster; and dedup_keep, whether filter "
     "keeps it. All other bytes stay. It takes JSON, CSV and TSV, and writes as filter does.",
     {{"To choose later", "dedup annotate in.jsonl.gz -o marked.jsonl.gz"},
      {"Shard by shard", "dedup annotate shards/ -o marked/"}},
     REST_INPUTS,
     .yields_to_input = true,
     .run = dedup_annotate},
    {"trim",
     "INPUT...",
     "write the corpus without its repeated passages",
     "Cuts the whole lines and sentences of each passage that an earlier document has too. The "
     "first copy stays, and a document with no word left is dropped. The search is exact. It "
     "writes as filter does.",
     {{"With a log of the cuts", "dedup trim in.jsonl.gz -o out.jsonl.gz --removed cuts.jsonl"},
      {"Menus and footers too", "dedup trim shards/ -o trimmed/ --common-lines 100"}},
     REST_INPUTS,
     .yields_to_input = true,
     .run = dedup_trim},
    {"leaks",
     "INPUT... --against TESTS",
     "which test items occur in which documents",
     "Finds test items inside longer documents. An item leaks if one passage has most of its "
     "words, in runs of --ngram or more. The search is exact, and reads the inputs once.",
     {{"With each passage quoted", "dedup leaks train.jsonl --against test.jsonl"},
      {"As a page", "dedup leaks shards/ --against test.jsonl -o leaks.html"},
      {"As a check in a build", "dedup leaks shards/ --against test.jsonl --fail-on-duplicates"}},
     REST_INPUTS,
     .yields_to_input = true,
     .run = dedup_leaks},
    {"report",
     "INPUT...",
     "what each threshold would remove",
     "Shows how the similarities are spread, what each threshold would remove, example pairs, and "
     "the measured recall of the bands.",
     {{"In the terminal", "dedup report corpus/"},
      {"As a page with a threshold slider", "dedup report corpus/ -o report.html"}},
     REST_INPUTS,
     .run = dedup_report},
    {"tune",
     "",
     "bands and rows for a threshold",
     "Finds the cheapest bands and rows for a threshold and a tolerance, or draws the curve of "
     "those that are given. It reads no documents.",
     {{"For a sharp cut at 0.8", "dedup tune --threshold 0.8 --delta 0.05"},
      {"The curve of 20 x 5", "dedup tune --bands 20 --rows 5"}},
     REST_NONE,
     .omits_summary = true,
     .run = dedup_tune},
    {"compare",
     "FILE FILE",
     "exact Jaccard and a word diff of two documents",
     "Scores two documents, and shows the words in which they differ.",
     {{"Two drafts", "dedup compare old.txt new.txt"}},
     REST_FILES,
     .omits_summary = true,
     .run = dedup_compare},
    {"explain",
     "ID INPUT...",
     "why a document is in its cluster",
     "Shows the document that is kept in place of ID, the shortest chain of similar pairs between "
     "them, and how they differ. Give it the options that find was given.",
     {{"A record by its id", "dedup explain post-1042 posts.jsonl"}},
     REST_INPUTS,
     .run_on = explain},
    {"index add",
     "INDEX INPUT...",
     "store documents in an index",
     "Stores the documents, and makes the index if there is none. Adding an id again replaces it. "
     "The index records its similarity options, and refuses others.",
     {{"Last year's corpus", "dedup index add seen.index archive/"}},
     REST_INPUTS,
     .run_on = dedup_index_add},
    {"index remove",
     "INDEX ID...",
     "take documents out of an index",
     "Takes the documents with these ids out of the index.",
     {{"Two records", "dedup index remove seen.index post-7 post-9"}},
     REST_IDS,
     .run_with = index_remove},
    {"index info",
     "INDEX",
     "an index's size and options",
     "Shows how many documents the index holds, and the options that it was made with.",
     {{"For a script", "dedup index info seen.index --format json"}},
     REST_NONE,
     .omits_summary = true,
     .run_on = dedup_index_info},
    {"index check",
     "INDEX",
     "test an index for damage",
     "Reads the whole index and tests it against its checksums.",
     {{"After a copy", "dedup index check seen.index"}},
     REST_NONE,
     .run_on = dedup_index_check},
    {"query",
     "INDEX INPUT...",
     "stored documents similar to these",
     "Lists the documents of the index that are similar to each input.",
     {{"The best three for each", "dedup query seen.index today.jsonl --top 3"}},
     REST_INPUTS,
     .run_on = dedup_query},
    {"stage plan",
     "WORK INPUT...",
     "start a sharded run in the folder WORK",
     "Records the inputs and options of a run whose steps any scheduler can start: sketch for each "
     "shard, match for each part, cluster once, then write for each shard. A step that is done is "
     "skipped when it is run again.",
     {{"16 shards and 4 parts", "dedup stage plan work/ shards/ --shards 16 --parts 4"}},
     REST_INPUTS,
     .run_on = dedup_stage_plan},
    {"stage sketch",
     "WORK SHARD",
     "read and hash one shard",
     "Reads and hashes one shard of the plan. Shards are numbered from 0.",
     {{"Four at a time", "seq 0 15 | xargs -P 4 -n 1 dedup stage sketch work/"}},
     REST_NUMBER,
     .run_with = stage_sketch},
    {"stage match",
     "WORK PART",
     "find and check the pairs of one part",
     "Finds and checks the pairs in one part of the band keys, once every shard is sketched. Parts "
     "are numbered from 0.",
     {{"One after another", "seq 0 3 | xargs -n 1 dedup stage match work/"}},
     REST_NUMBER,
     .run_with = stage_match},
    {"stage cluster",
     "WORK",
     "join the parts into clusters",
     "Joins the pairs of every part into clusters, and lists them as find does.",
     {{"As JSON Lines", "dedup stage cluster work/ -o clusters.jsonl"}},
     REST_NONE,
     .run_on = dedup_stage_cluster},
    {"stage write",
     "WORK SHARD",
     "write one shard without its duplicates",
     "Writes the kept records of one shard as filter does, once the clusters are made.",
     {{"The first shard", "dedup stage write work/ 0 -o clean/"}},
     REST_NUMBER,
     .run_with = stage_write},
    {"stage annotate",
     "WORK SHARD",
     "write one shard with its clusters",
     "Writes every record of one shard as annotate does, once the clusters are made.",
     {{"The first shard", "dedup stage annotate work/ 0 -o marked/"}},
     REST_NUMBER,
     .run_with = stage_annotate},
};

const dedup_option OWN_OPTIONS[OWN_COUNT] = {
    [OWN_FAIL_ON_DUPLICATES] = {.name = "fail-on-duplicates",
                                .commands = "find pairs filter leaks query stage-cluster",
                                .group = "General",
                                .help = "Exit with status 3 if any duplicate or leak is found."},
    [OWN_QUIET] = {"quiet", 'q', .group = "General",
                   .help = "Show no summary, progress or warnings; only errors."},
    [OWN_HELP] = {"help", 'h', .group = "General", .help = "Show a command's help."},
    [OWN_VERSION] = {"version", 'V', .group = "General",
                     .help = "Show the version and the optional libraries."},
};

const CliCommand *command_at(size_t position) {
    return position < sizeof COMMANDS / sizeof COMMANDS[0] ? &COMMANDS[position] : NULL;
}

const char *command_within(const CliCommand *command, const char *group) {
    size_t length = strlen(group);
    bool is_within = strncmp(command->name, group, length) == 0 && command->name[length] == ' ';
    return is_within ? command->name + length + 1 : NULL;
}

bool command_takes(const CliCommand *command, const dedup_option *option) {
    if (!option->commands) /* an option of the program's own, for every command */
        return true;
    for (const char *word = option->commands; *word; word += *word == ' ') {
        const char *name = command->name;
        for (; *name && *word == (*name == ' ' ? '-' : *name); name++)
            word++;
        if (!*name && (!*word || *word == ' '))
            return true;
        word += strcspn(word, " ");
    }
    return false;
}

dedup_status command_run(const CliCommand *command, dedup_job *job, const Operands *operands) {
    if (command->run)
        return command->run(job);
    return command->run_on ? command->run_on(job, operands->subject)
                           : command->run_with(job, operands);
}

const dedup_option *any_option_at(size_t position) {
    if (dedup_option_at(position))
        return dedup_option_at(position);
    size_t first_own = 0;
    while (dedup_option_at(first_own))
        first_own++;
    return position - first_own < OWN_COUNT ? &OWN_OPTIONS[position - first_own] : NULL;
}

const dedup_option *option_named(const char *name, size_t length) {
    const dedup_option *option = NULL;
    for (size_t i = 0; (option = any_option_at(i)); i++)
        if (strlen(option->name) == length && memcmp(option->name, name, length) == 0)
            break;
    return option;
}
