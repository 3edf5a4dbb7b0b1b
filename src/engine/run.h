/* One pass over a job's inputs, from paths to a numbered corpus. Every command starts with one:
 *
 *     Run run;
 *     bool ok = run_open(&run, job, job->settings.threshold, failure) && run_read(&run, failure)
 * ... run_close(&run);
 */
#ifndef DEDUP_ENGINE_RUN_H
#define DEDUP_ENGINE_RUN_H

#include "engine/budget.h"
#include "engine/config.h"
#include "engine/job/job.h"
#include "hash/perfect.h"
#include "match/match.h"

/* The entries that one step of a staged run reads. Such a run clusters nothing. */
typedef struct {
    bool is_set;
    size_t first, count;
} Shard;

typedef struct {
    Job *job;
    Kernel kernel;
    Threads threads;
    Budget budget;

    /* A command may change these between run_open and run_read. */
    Plan plan;
    InputOptions input;
    Shard shard;
    bool keeps_text;    /* for document_text */
    PerfectSet ignored; /* the shingles of --ignore-text */

    InputList inputs, references;
    InputCounts counts; /* of the inputs */
    Corpus corpus;
    uint64_t temp_bytes;        /* besides the corpus's */
    uint64_t ranked;            /* documents that have the field of --keep */
    uint64_t unread_references; /* stored in an index, and sharing no band with an input */
    atomic_bool has_warned_of_encoding;
} Run;

/* Plans for `threshold` and lists the inputs, so that bad usage and missing paths fail before any
 * work. Call run_close whatever it returns. */
bool run_open(Run *run, Job *job, Ratio threshold, Failure *failure);
void run_close(Run *run);

/* The part of run_open that does not look at the inputs. */
bool run_prepare(Run *run, Job *job, Ratio threshold, Failure *failure);

/* Loads --ignore-text under the plan as it stands, unless shingles are ignored already. run_read
 * does this itself. */
bool run_load_ignored(Run *run, Failure *failure);

/* Sketches references and inputs into the corpus, and sets the job's figures for both. */
bool run_read(Run *run, Failure *failure);

/* Fails if --keep names a field that no document has. run_read does this itself, but for a shard.
 */
bool run_check_ranked(const Run *run, Failure *failure);

/* Sets the figures of the plan, and of what `counts` and the corpus hold. */
void run_record_stats(Run *run);

/* Over the whole corpus under the plan, with no union-find and no taker yet. */
Matching run_matching(Run *run);

/* A store of edges within the budget. */
Edges *run_new_edges(const Run *run, Failure *failure);

/* Its context is such a store. */
EdgeCallback append_edges;

/* Adds to `edges` all that the matching finds, or only enough to span the components, and sets the
 * job's figures of matching. */
bool run_match(Run *run, Matching matching, bool is_spanning, Edges *edges, Failure *failure);

/* The public view of a label, whose strings it borrows. */
dedup_document describe_label(const Label *label, uint64_t position, bool is_reference);

/* The public view of a document, with its strings in `scratch` or in the corpus. */
bool run_describe(const Run *run, uint64_t number, Buffer *scratch, dedup_document *document,
                  Failure *failure);

/* Which entries count as one input in figures of loss: a file of records is an input, and the
 * single documents of a folder are pooled under it. Inputs are in input order. */
typedef struct {
    const char *name; /* borrowed */
    uint64_t documents;
} Origin;

typedef struct {
    Origin *items;
    size_t count;
    size_t *of_entry; /* by Record.entry, for documents that are not references */
} Origins;

bool run_origins(const Run *run, Origins *origins, Failure *failure);
void origins_free(Origins *origins);

#endif
