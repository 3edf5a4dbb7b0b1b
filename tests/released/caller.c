/* A user's program that calls every function of the released header, on the files in the folder
 * "in". It prints what it is given, apart from words meant for people: a form feed and a title
 * start each section, and a record separator starts each JSON value. */
#include <dedup.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define VALUE "\x1e"
#define REQUIRE(condition) require(condition, __LINE__)
#define OK(call) REQUIRE((call) == DEDUP_OK)

#define FERRY "the ferry to the outer islands sails again on monday after a week of gales"
#define ORCHARD "the orchard on the hill gave more pears this year than in any year before"

/* The job of the section being printed. */
static dedup_job *job;

static void require(int holds, int line) {
    if (holds)
        return;
    (void)fprintf(stderr, "caller.c:%d failed: %s\n", line, job ? dedup_job_error(job) : "");
    exit(EXIT_FAILURE);
}

/* ---- Callbacks ---- */

static void print_document(const dedup_document *document) {
    printf("[%" PRIu64 ",%d,\"%.*s\",%d,\"%.*s\",%" PRIu64 ",%d]", document->position,
           document->id != NULL, (int)document->id_size, document->id ? document->id : "",
           document->file != NULL, (int)document->file_size, document->file ? document->file : "",
           document->line, document->is_reference);
}

static int print_match(void *context, const dedup_match *match) {
    REQUIRE(context == &job);
    printf(VALUE "[");
    print_document(match->a);
    printf(",");
    print_document(match->b);
    printf(",%.12f,%d,%" PRIu64 ",%" PRIu64 "]\n", isnan(match->jaccard) ? -1 : match->jaccard,
           match->is_estimated, match->cluster, match->cluster_size);
    return 0;
}

static int print_signature(void *context, const dedup_document *document, const uint32_t *values,
                           size_t count) {
    REQUIRE(context == &job);
    printf(VALUE "[");
    print_document(document);
    for (size_t i = 0; i < count; i++)
        printf(",%" PRIu32, values[i]);
    printf("]\n");
    return 0;
}

static int print_output(void *context, const char *bytes, size_t size) {
    return fwrite(bytes, 1, size, context) != size;
}

static int refuse_match(void *context, const dedup_match *match) {
    (void)context;
    (void)match;
    return 1;
}

static void count_warning(void *context, const char *message) {
    *(int *)context += message[0] != '\0';
}

static void note_writing(void *context, const dedup_progress *progress) {
    REQUIRE(isnan(progress->fraction) || (progress->fraction >= 0 && progress->fraction <= 1));
    *(int *)context |= strcmp(progress->stage, "writing") == 0;
}

typedef struct {
    const char *text, *id, *rank;
} Record;

typedef struct {
    const Record *next, *end;
} Cursor;

static const Record RECORDS[] = {
    {FERRY, "ferry", "1"}, {FERRY " ended", "longer", "7"},
    {NULL, "blank", NULL}, {ORCHARD, NULL, "2"},
    {ORCHARD, NULL, "3"},
};

static size_t size_of(const char *text) {
    return text ? strlen(text) : 0;
}

static int next_records(void *context, dedup_batch *batch) {
    Cursor *cursor = context;
    for (; cursor->next < cursor->end && !dedup_batch_is_full(batch); cursor->next++) {
        const Record *record = cursor->next;
        OK(dedup_batch_add(batch, record->text, size_of(record->text), record->id,
                           size_of(record->id), record->rank, size_of(record->rank)));
    }
    return 0;
}

/* ---- Jobs ---- */

/* Starts a section with a new job, which reads `path` unless that is NULL. */
static void start(const char *title, const char *path) {
    printf("\f%s\n", title);
    dedup_job_free(job);
    job = dedup_job_new();
    REQUIRE(job != NULL);
    dedup_job_on_match(job, print_match, (void *)&job);
    if (path)
        OK(dedup_job_add_path(job, path));
}

static void set(const char *name, const char *value) {
    OK(dedup_job_set(job, name, value));
}

/* Gives the job the first `count` records as a source. */
static void add_records(const char *name, size_t count) {
    static Cursor cursor;
    cursor = (Cursor){RECORDS, RECORDS + count};
    OK(dedup_job_add_source(job, name, next_records, &cursor));
}

/* Makes the next command's formatted output the section's next value. */
static void print_as_json(void) {
    set("format", "json");
    dedup_job_on_match(job, NULL, NULL);
    dedup_job_on_output(job, print_output, stdout);
    printf(VALUE);
}

static void succeed(dedup_status status) {
    OK(status);
    REQUIRE(dedup_job_error(job)[0] == '\0' && dedup_job_errno(job) == 0);
    printf(VALUE "%s\n", dedup_job_stats(job));
}

static void fail(dedup_status status) {
    REQUIRE(status != DEDUP_OK && dedup_job_error(job)[0] != '\0');
    printf(VALUE "[%d,%d]\n", (int)status, dedup_job_errno(job));
}

/* ---- Sections ---- */

static void list_options(void) {
    start("options", NULL);
    for (size_t i = 0; dedup_option_at(i); i++) {
        const dedup_option *option = dedup_option_at(i);
        REQUIRE(option->group[0] && option->help[0] && (!option->fallback || option->fallback[0]));
        printf(VALUE "{\"name\":\"%s\",\"letter\":%d,\"takes_value\":%d,\"choices\":\"%s\","
                     "\"commands\":\"%s\",\"is_repeatable\":%d}\n",
               option->name, option->letter, option->argument != NULL,
               option->choices ? option->choices : "", option->commands, option->is_repeatable);
    }
}

static void search_files(void) {
    start("find, pairs and filter on one job", "in");
    REQUIRE(dedup_job_stats(job)[0] == '\0' && dedup_job_summary(job)[0] == '\0');
    succeed(dedup_find(job));
    REQUIRE(dedup_job_stat(job, "documents") == 120 && dedup_job_stat(job, "duplicates") > 0);
    REQUIRE(isnan(dedup_job_stat(job, "no such key")) && dedup_job_summary(job)[0] != '\0');
    succeed(dedup_pairs(job));
    succeed(dedup_filter(job));

    start("estimated and unverified pairs", "in");
    set("verify", "estimate");
    succeed(dedup_pairs(job));
    set("verify", "none");
    succeed(dedup_pairs(job));

    start("stream", "in");
    set("stream", "true");
    succeed(dedup_filter(job));
}

static void search_sources(void) {
    start("a ranked source", NULL);
    add_records("memory", 5);
    set("keep", "max:rank");
    succeed(dedup_find(job));

    start("a reference source", NULL);
    add_records(NULL, 5);
    Cursor references = {RECORDS + 3, RECORDS + 4};
    OK(dedup_job_add_reference_source(job, "old", next_records, &references));
    succeed(dedup_filter(job));

    start("signatures", NULL);
    add_records(NULL, 5);
    set("bands", "4");
    set("rows", "3");
    succeed(dedup_signatures(job, print_signature, (void *)&job));
}

static void describe(void) {
    start("report", "in");
    int has_written = 0;
    dedup_job_on_progress(job, note_writing, &has_written);
    print_as_json();
    succeed(dedup_report(job));
    REQUIRE(has_written);

    start("tune", NULL);
    print_as_json();
    succeed(dedup_tune(job));

    start("compare", NULL);
    add_records(NULL, 2);
    print_as_json();
    succeed(dedup_compare(job));

    start("explain", NULL);
    add_records(NULL, 5);
    print_as_json();
    succeed(dedup_explain(job, "longer than its size", 6));
}

static void use_an_index(void) {
    start("index add", "in/0.jsonl");
    /* The default is now "auto", which index info would show, with the format that stores it. */
    set("tokens", "words");
    succeed(dedup_index_add(job, "index"));

    start("index remove and check", NULL);
    succeed(dedup_index_remove(job, "index", (const char *[]){"d0", "d3"}, NULL, 2));
    succeed(dedup_index_remove(job, "index", (const char *[]){"d6?"}, (size_t[]){2}, 1));
    succeed(dedup_index_check(job, "index"));

    start("index info", NULL);
    print_as_json();
    succeed(dedup_index_info(job, "index"));

    start("query", "in");
    succeed(dedup_query(job, "index"));
}

static void run_stages(void) {
    start("stage plan", "in");
    set("shards", "3");
    set("parts", "2");
    succeed(dedup_stage_plan(job, "work"));
    REQUIRE(dedup_job_stat(job, "shards") == 3 && dedup_job_stat(job, "parts") == 2);

    start("the other stages", NULL);
    for (uint64_t shard = 0; shard < 3; shard++)
        succeed(dedup_stage_sketch(job, "work", shard));
    for (uint64_t part = 0; part < 2; part++)
        succeed(dedup_stage_match(job, "work", part));
    succeed(dedup_stage_cluster(job, "work"));
    for (uint64_t shard = 0; shard < 3; shard++)
        succeed(dedup_stage_write(job, "work", shard));
}

static void go_wrong(void) {
    start("bad options and a missing file", "missing");
    fail(dedup_job_set(job, "no-such-option", "1"));
    fail(dedup_job_set(job, "threshold", "7"));
    fail(dedup_find(job));

    FILE *file = fopen("damaged.jsonl", "w");
    REQUIRE(file && fputs("{\"text\":\"\xff\"}\n{\"text\":\n", file) >= 0 && fclose(file) == 0);
    start("a damaged record", "damaged.jsonl");
    fail(dedup_find(job));
    int warnings = 0;
    dedup_job_on_warning(job, count_warning, &warnings);
    set("on-error", "skip");
    succeed(dedup_find(job));
    REQUIRE(warnings > 0);

    start("cancelling", "in");
    dedup_job_on_match(job, refuse_match, NULL);
    fail(dedup_find(job));
    dedup_job_on_match(job, NULL, NULL);
    dedup_job_cancel(job);
    fail(dedup_find(job));
}

int main(void) {
    REQUIRE(strchr(dedup_version(), '.') != NULL);
    list_options();
    search_files();
    search_sources();
    describe();
    use_an_index();
    run_stages();
    go_wrong();
    dedup_job_free(job);
    return fflush(stdout) != 0;
}
