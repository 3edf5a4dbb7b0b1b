/* libdedup: finds near-duplicate documents.
 *
 * Make a job, set options, add inputs, say where results go, and run one of the commands:
 *
 *     dedup_job *job = dedup_job_new();
 *     dedup_job_set(job, "threshold", "0.8");
 *     dedup_job_add_path(job, "corpus/");
 *     dedup_job_on_match(job, print_match, NULL);
 *     if (dedup_find(job) != DEDUP_OK)
 *         fprintf(stderr, "%s\n", dedup_job_error(job));
 *     dedup_job_free(job);
 *
 * A job belongs to one thread at a time, except for dedup_job_cancel. Jobs share nothing, so any
 * number may run at once, also after fork. The library copies every string it is given, writes
 * only where it is told to, and never exits. Pointers may not be NULL unless a function says so.
 *
 * Callbacks run on the library's threads. Calls to one callback never overlap, and what a callback
 * is shown lasts until it returns. Structures are made by the library and only grow at their end.
 */
#ifndef DEDUP_H
#define DEDUP_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define DEDUP_API __attribute__((visibility("default")))
#else
#define DEDUP_API
#endif

#define DEDUP_VERSION "0.1.0"

/* The version of the library in use, which may be later than DEDUP_VERSION. */
DEDUP_API const char *dedup_version(void);

typedef enum dedup_status {
    DEDUP_OK = 0,
    DEDUP_ERROR_INPUT = 1,       /* damaged, stale or unreadable data */
    DEDUP_ERROR_USAGE = 2,       /* an unknown, impossible or conflicting option */
    DEDUP_ERROR_SYSTEM = 3,      /* a system call failed: see dedup_job_errno */
    DEDUP_ERROR_MEMORY = 4,      /* out of memory, or past the "memory" option */
    DEDUP_ERROR_CANCELLED = 5,   /* by dedup_job_cancel or a callback */
    DEDUP_ERROR_CLOSED_PIPE = 6, /* whoever read the output has gone */
} dedup_status;

/* ---- Jobs ---- */

typedef struct dedup_job dedup_job;

/* A job with default options and no inputs, or NULL when memory is short. */
DEDUP_API dedup_job *dedup_job_new(void);

/* Frees the job and every string it returned. NULL is ignored. */
DEDUP_API void dedup_job_free(dedup_job *job);

/* Sets an option by the command's long name, without the dashes: ("threshold", "0.8"). A switch
 * takes "true" or "false". A repeatable option gains a value with each call. */
DEDUP_API dedup_status dedup_job_set(dedup_job *job, const char *name, const char *value);

/* Why the last call failed, naming file and place; "" if it did not. Lasts until the next call. */
DEDUP_API const char *dedup_job_error(const dedup_job *job);

/* The errno behind the last failure, or 0. */
DEDUP_API int dedup_job_errno(const dedup_job *job);

/* Stops the running command, and any later one on this job, with DEDUP_ERROR_CANCELLED. Safe from
 * any thread and from a signal handler. */
DEDUP_API void dedup_job_cancel(dedup_job *job);

/* The last command's figures as one JSON object (what --stats writes), and as lines for people.
 * Both are "" before a command has succeeded, and last until the next command. */
DEDUP_API const char *dedup_job_stats(const dedup_job *job);
DEDUP_API const char *dedup_job_summary(const dedup_job *job);

/* One figure of dedup_job_stats by its key, such as "duplicates"; NaN if there is none. */
DEDUP_API double dedup_job_stat(const dedup_job *job, const char *key);

/* ---- Inputs ---- */

/* Adds a file or a folder, or standard input for "-". */
DEDUP_API dedup_status dedup_job_add_path(dedup_job *job, const char *path);

/* A source hands over documents from memory. Each call adds some to the batch, best until
 * dedup_batch_is_full; adding none ends the source. It returns 0, or anything else to cancel.
 * Different sources of a job may be called at the same time. */
typedef struct dedup_batch dedup_batch;
typedef int dedup_source_fn(void *context, dedup_batch *batch);

/* Adds a source. Its documents carry `name` as their file and their position from 1 as their line;
 * with a NULL name they carry neither. */
DEDUP_API dedup_status dedup_job_add_source(dedup_job *job, const char *name, dedup_source_fn *next,
                                            void *context);

/* The same for reference documents, as the "against" option does for a path. */
DEDUP_API dedup_status dedup_job_add_reference_source(dedup_job *job, const char *name,
                                                      dedup_source_fn *next, void *context);

/* Copies one UTF-8 document into the batch. A NULL text is a blank document. A NULL id stands for
 * "name:line", or for the position from 0 in a source with no name. `rank` is the value that
 * keep=max:FIELD and min:FIELD compare, or NULL. */
DEDUP_API dedup_status dedup_batch_add(dedup_batch *batch, const char *text, size_t text_size,
                                       const char *id, size_t id_size, const char *rank,
                                       size_t rank_size);
DEDUP_API int dedup_batch_is_full(const dedup_batch *batch);

/* Copies one JSON object into the batch. Its text, id, rank and groups are found as in a line of a
 * file, by the job's options. Under on-error=skip a damaged one is a blank document, so that every
 * document keeps its position. */
DEDUP_API dedup_status dedup_batch_add_json(dedup_batch *batch, const char *record,
                                            size_t record_size);

/* Gives the document that was just added its value in one field of the "group-by" option. Fields
 * count from 0, in the order that they were set. A value that is NULL or never given is missing. */
DEDUP_API dedup_status dedup_batch_set_group(dedup_batch *batch, size_t field, const char *value,
                                             size_t value_size);

/* ---- Results ----
 *
 * Formatted results go to the file named by the "output" option ("-" is standard output), else to
 * the output callback, else nowhere. A NULL callback removes the one that was set. Callbacks that
 * return int give 0 to go on, or anything else to cancel. */

typedef struct dedup_document {
    /* From 0, among the inputs' documents or else among the references. Of an index under
     * "against", only the documents that share a band with an input are counted. */
    uint64_t position;
    const char *id; /* not terminated, and may hold any byte */
    size_t id_size;
    const char *file; /* a record's file or a member's archive, not terminated; else NULL */
    size_t file_size;
    uint64_t line;    /* for a record, its first line, from 1; else 0 */
    int is_reference; /* from "against", or stored in the index that is queried */
    /* Under "show", the start of its text as one line of UTF-8, which is not terminated and may
     * hold control codes. NULL otherwise, and for a document of an index. */
    const char *preview;
    size_t preview_size;
} dedup_document;

/* How much of a test item is in a document, and where. */
typedef struct dedup_leak {
    double coverage;      /* the share of the item's words */
    uint64_t longest_run; /* of words that both have in a row */
    uint64_t start, end;  /* of the passage, in the bytes of the document's text */
    uint64_t test_set;    /* the item's, from 0, among the "test_sets" of dedup_job_stats */
} dedup_leak;

/* A part of a document's text that trim removes. */
typedef struct dedup_cut {
    uint64_t start, end; /* in the bytes of that text */
    const char *text;    /* those bytes, with no terminator */
    int drops_document;  /* no word is left, and the document's cuts cover all of its text */
} dedup_cut;

/* Every result is two documents and their score:
 *
 *     command   a              b
 *     find      the kept one   each member in turn, the kept one first
 *     pairs     the earlier    the later
 *     filter    the kept one   the removed one
 *     annotate  the kept one   its duplicate
 *     trim      the first one  the one that a passage is cut from
 *     query     the query      the stored match
 *     leaks     the test item  the document that has it
 *
 * Under measure=containment the kept one is the container, and pairs gives the contained one as a.
 * Under "stream" the kept one is not known: its id is NULL and its position UINT64_MAX. Under
 * "leaks", filter gives each removed document with the item that it covers most.
 */
typedef struct dedup_match {
    const dedup_document *a, *b;
    double jaccard;         /* NaN under verify=none */
    int is_estimated;       /* under verify=estimate */
    uint64_t cluster;       /* from 1 in find; else 0 */
    uint64_t cluster_size;  /* in find; else 0 */
    const dedup_leak *leak; /* in leaks and under "leaks", where jaccard is NaN; else NULL */
    double containment;     /* under measure=containment, of the contained one; else NaN */
    const dedup_cut *cut;   /* in trim, where jaccard is NaN; else NULL */
} dedup_match;

typedef struct dedup_progress {
    const char *stage; /* one word, such as "reading" */
    uint64_t documents, bytes;
    double fraction; /* of this stage, or NaN when its length is unknown */
} dedup_progress;

typedef int dedup_match_fn(void *context, const dedup_match *match);
typedef int dedup_output_fn(void *context, const char *bytes, size_t size);
typedef void dedup_warning_fn(void *context, const char *message);
typedef void dedup_progress_fn(void *context, const dedup_progress *progress);

DEDUP_API void dedup_job_on_match(dedup_job *job, dedup_match_fn *callback, void *context);
DEDUP_API void dedup_job_on_output(dedup_job *job, dedup_output_fn *callback, void *context);
DEDUP_API void dedup_job_on_warning(dedup_job *job, dedup_warning_fn *callback, void *context);
DEDUP_API void dedup_job_on_progress(dedup_job *job, dedup_progress_fn *callback, void *context);

/* ---- Commands ----
 *
 * Each does what the dedup command of that name does. A job may run several in turn. */

DEDUP_API dedup_status dedup_find(dedup_job *job);
DEDUP_API dedup_status dedup_pairs(dedup_job *job);

/* Writes the kept records of paths. Of a source it writes nothing: use the match callback. */
DEDUP_API dedup_status dedup_filter(dedup_job *job);

/* These write the records of paths: all of them with their clusters, or without their repeated
 * passages. Of a source they too write nothing. */
DEDUP_API dedup_status dedup_annotate(dedup_job *job);
DEDUP_API dedup_status dedup_trim(dedup_job *job);

/* The job's references are the test items. */
DEDUP_API dedup_status dedup_leaks(dedup_job *job);

/* The same on a part of the inputs. Their files and sources are cut, in order, into `shards` runs,
 * and run `shard`, from 0, is searched. Positions count from its first document. Jobs that found
 * the same files have the same "listing" in their statistics. */
DEDUP_API dedup_status dedup_leaks_shard(dedup_job *job, uint64_t shard, uint64_t shards);

DEDUP_API dedup_status dedup_report(dedup_job *job);
DEDUP_API dedup_status dedup_tune(dedup_job *job);

/* The job's inputs must hold exactly two documents. */
DEDUP_API dedup_status dedup_compare(dedup_job *job);
DEDUP_API dedup_status dedup_explain(dedup_job *job, const char *id, size_t id_size);

/* Shows each document's bands x rows MinHash values, in input order. Those of a blank document are
 * all UINT32_MAX. */
typedef int dedup_signature_fn(void *context, const dedup_document *document,
                               const uint32_t *values, size_t count);
DEDUP_API dedup_status dedup_signatures(dedup_job *job, dedup_signature_fn *callback,
                                        void *context);

/* `index` is the path of a stored index. `id_sizes` may be NULL if the ids are terminated. */
DEDUP_API dedup_status dedup_index_add(dedup_job *job, const char *index);
DEDUP_API dedup_status dedup_index_remove(dedup_job *job, const char *index, const char *const *ids,
                                          const size_t *id_sizes, size_t count);
DEDUP_API dedup_status dedup_index_info(dedup_job *job, const char *index);
DEDUP_API dedup_status dedup_index_check(dedup_job *job, const char *index);
DEDUP_API dedup_status dedup_query(dedup_job *job, const char *index);

/* The steps of a sharded run over the folder `work`. The plan records the job's inputs and
 * options; dedup_job_stat then gives "shards" and "parts", which are numbered from 0. A source is
 * a shard of its own: add it, alone and under the same name, to the job that sketches that shard.
 * The cluster step gives the results of find, and the write step those of filter for one shard. */
DEDUP_API dedup_status dedup_stage_plan(dedup_job *job, const char *work);
DEDUP_API dedup_status dedup_stage_sketch(dedup_job *job, const char *work, uint64_t shard);
DEDUP_API dedup_status dedup_stage_match(dedup_job *job, const char *work, uint64_t part);
DEDUP_API dedup_status dedup_stage_cluster(dedup_job *job, const char *work);
DEDUP_API dedup_status dedup_stage_write(dedup_job *job, const char *work, uint64_t shard);
DEDUP_API dedup_status dedup_stage_annotate(dedup_job *job, const char *work, uint64_t shard);

/* ---- The option table ---- */

typedef struct dedup_option {
    const char *name;
    char letter;          /* its short form in the command, or 0 */
    const char *argument; /* such as "N" or "FILE"; NULL for a switch */
    const char *choices;  /* the values allowed, between spaces; NULL if they are open */
    const char *fallback; /* its default, in words or as a value; NULL if it has none */
    const char *commands; /* the commands that it applies to, between spaces */
    const char *group;    /* its heading in the help */
    const char *help;
    int is_repeatable;
} dedup_option;

/* The options that dedup_job_set takes, from 0; NULL past the last. They last for ever. */
DEDUP_API const dedup_option *dedup_option_at(size_t position);

#ifdef __cplusplus
}
#endif

#endif
