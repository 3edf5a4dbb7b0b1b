/* The commands that change an index: add and remove. */
#include "engine/index_options.h"
#include "engine/job/execute.h"
#include "engine/steps/count.h"
#include "engine/steps/open.h"
#include "engine/steps/sketch.h"
#include "store/index/transaction.h"

enum { MAX_NAMED = 5, MAX_ID_SHOWN = 200 };

typedef struct {
    Run run;
    IndexTransaction transaction;
    SegmentSource source;
    Buffer label, other_label, set, bitmap;

    bool *is_repeated; /* a later document of this add has its id */
    uint64_t repeated;
    uint32_t *signature;
} Update;

static void warn_of_waiting(void *context) {
    const Update *update = context;
    job_warn(update->run.config.job, "%s: waiting for another writer to finish",
             update->transaction.index.folder);
}

/* Begins the transaction on the index. It gets twice the working memory of matching, whose margin
 * it does not need: the size of its tables is known beforehand. */
static bool update_begin(Update *update, const char *folder, bool may_create, Failure *failure) {
    update->transaction =
        (IndexTransaction){.may_create = may_create,
                           .threads = update->run.config.threads,
                           .memory = 2 * budget_work(&update->run.config.budget, 0),
                           .on_wait = warn_of_waiting,
                           .context = update};
    return transaction_begin(&update->transaction, folder, failure) &&
           index_guard_outputs(update->run.config.job, &update->transaction.index, failure);
}

static bool update_commit(Update *update, Failure *failure) {
    Job *job = update->run.config.job;
    const Index *index = &update->transaction.index;
    double start = clock_seconds();
    job_progress(job, &(dedup_progress){"writing", update->source.count,
                                        update->run.counters.inputs.bytes, (double)NAN});
    if (!transaction_commit(&update->transaction, &update->source, failure))
        return false;
    job_time(job, "write", start);
    index_record_stats(job, index);
    return true;
}

static void update_end(Update *update) {
    transaction_end(&update->transaction);
    free(update->source.tombstones.items);
    free(update->is_repeated);
    free(update->signature);
    buffer_free(&update->label);
    buffer_free(&update->other_label);
    buffer_free(&update->set);
    buffer_free(&update->bitmap);
    run_close(&update->run);
}

/* ---- Adding ---- */

static bool new_document(void *context, size_t number, SegmentDocument *stored, Failure *failure) {
    Update *update = context;
    Document document;
    if (!corpus_document(&update->run.data.corpus, number, &document, failure))
        return false;
    *stored = (SegmentDocument){.size = document.record.size, .bytes = document.record.bytes};
    if (!document_label(&document, &update->label, &stored->label, failure))
        return false;
    if (stored->size == 0)
        return true;
    stored->values = document_set(&document, &update->set, failure);
    if (!stored->values)
        return false;
    if (update->run.config.plan.verify == VERIFY_EXACT)
        return (stored->bitmap = document_bitmap(&document, &update->bitmap, failure)) != NULL;
    signature_from_set(stored->values, stored->size, update->signature);
    stored->values = update->signature;
    return true;
}

static bool new_keys(void *context, size_t band, uint64_t *keys, Failure *failure) {
    const Corpus *corpus = &((const Update *)context)->run.data.corpus;
    for (const Block *block = corpus->blocks; block < corpus->blocks + corpus->block_count;
         block++) {
        size_t bytes = block->count * sizeof *keys;
        if (!extent_copy(&block->sections[SECTION_KEYS], band * bytes, bytes, keys + block->first,
                         failure))
            return false;
    }
    return true;
}

/* Enters the document in `seen`, unless its id is there. Ids that only hash alike take the next
 * free key. */
static bool note_id(Update *update, Cuckoo *seen, uint32_t number, Slice id, Failure *failure) {
    uint64_t key = segment_id_key(id);
    uint32_t other = 0;
    for (; (other = cuckoo_get(seen, key)) != CUCKOO_ABSENT; key++) {
        Label label;
        if (!corpus_label(&update->run.data.corpus, other, &update->other_label, &label, failure))
            return false;
        if (slice_compare(label.id, id) == 0) {
            update->is_repeated[number] = true;
            return true;
        }
    }
    return cuckoo_put(seen, key, number, &other, failure);
}

/* Records without ids are named by their place, so those of a pipe, or of a file that is written
 * anew each day, replace the last one's. */
static bool find_replaced(Update *update, const Label *label, Failure *failure) {
    Numbers *tombstones = &update->source.tombstones;
    size_t before = tombstones->count;
    if (!index_find_id(&update->transaction.index, label->id, &update->other_label, tombstones,
                       failure))
        return false;
    if (tombstones->count == before || !label->file.data || label->id.size <= label->file.size)
        return true;
    if (memcmp(label->id.data, label->file.data, label->file.size) == 0)
        job_warn(
            update->run.config.job,
            "records without ids replace those that the index has from the same lines of an "
            "input of the same name; to keep both, give them ids or give each file its own name");
    return true;
}

/* The last document of each id is the one stored, as if each had been added alone. It replaces the
 * one that the index has. */
static bool settle_ids(Update *update, Failure *failure) {
    const Run *run = &update->run;
    Cuckoo seen = {0};
    bool ok = cuckoo_reset(&seen, run->data.corpus.count, failure);
    for (uint32_t number = (uint32_t)run->data.corpus.count; ok && number--;) {
        Label label;
        ok = cancel_check(run->config.threads.cancel, failure) &&
             corpus_label(&run->data.corpus, number, &update->label, &label, failure) &&
             note_id(update, &seen, number, label.id, failure);
        if (ok && !update->is_repeated[number])
            ok = find_replaced(update, &label, failure);
        else if (ok && ++update->repeated <= MAX_NAMED)
            job_warn(run->config.job,
                     "the id '%.*s' is repeated, and only its last document is stored; "
                     "--id-field names a field of unique ids",
                     (int)least(label.id.size, MAX_ID_SHOWN), label.id.data);
    }
    cuckoo_free(&seen);
    numbers_sort(&update->source.tombstones);
    return ok;
}

static bool plan_add(Update *update, Failure *failure) {
    Config *config = &update->run.config;
    Index *index = &update->transaction.index;
    if (update->transaction.is_new)
        return run_fix_plan(&update->run, (RunNeeds){0}, failure) &&
               step_count(&update->run, failure) &&
               index_plan_record(config, &index->manifest, failure);
    return run_fix_plan(&update->run, (RunNeeds){.index = index}, failure) &&
           index_plan_confirm_threshold(config, index, failure);
}

static bool store_corpus(Update *update, Failure *failure) {
    const Run *run = &update->run;
    update->is_repeated = memory_zeroed(run->data.corpus.count, sizeof(bool), failure);
    if (update->is_repeated)
        update->signature = memory_new(plan_hashes(&run->config.plan), sizeof(uint32_t), failure);
    update->source = (SegmentSource){.count = run->data.corpus.count,
                                     .is_dropped = update->is_repeated,
                                     .document = new_document,
                                     .keys = new_keys,
                                     .context = update};
    return update->signature &&
           transaction_admits(&update->transaction, run->data.corpus.count, failure) &&
           settle_ids(update, failure) && update_commit(update, failure);
}

static void report_add(const Update *update) {
    Job *job = update->run.config.job;
    const Index *index = &update->transaction.index;
    uint64_t replaced = update->source.tombstones.count;
    uint64_t added = update->source.count - update->repeated - replaced;
    job_count(job, "added", added);
    job_count(job, "replaced", replaced);
    job_count(job, "repeated", update->repeated);
    job_note(job, "%s: %" PRIu64 " added, %" PRIu64 " replaced, %" PRIu64 " stored in all",
             index->folder, added, replaced, index->stored - index->removed);
    if (update->repeated)
        job_note(job, "%" PRIu64 " not stored, as a later document has the same id",
                 update->repeated);
}

static bool add_documents(Job *job, void *folder, Failure *failure) {
    Update update = {0};
    bool ok = run_list_inputs(&update.run, job, (RunNeeds){0}, failure) &&
              update_begin(&update, folder, true, failure) && plan_add(&update, failure) &&
              step_sketch(&update.run.config, &update.run.data, &update.run.counters, failure) &&
              store_corpus(&update, failure);
    if (ok)
        report_add(&update);
    update_end(&update);
    return ok;
}

dedup_status dedup_index_add(dedup_job *job, const char *index) {
    return job_run(job, "index add", add_documents, (void *)index);
}

/* ---- Removing ---- */

typedef struct {
    const char *folder;
    const char *const *ids;
    const size_t *id_sizes;
    size_t count;
    uint64_t missing;
} Removal;

static bool find_removed(Update *update, Removal *removal, Failure *failure) {
    Numbers *tombstones = &update->source.tombstones;
    for (size_t i = 0; i < removal->count; i++) {
        Slice id = removal->id_sizes ? (Slice){removal->ids[i], removal->id_sizes[i]}
                                     : slice_of(removal->ids[i]);
        size_t before = tombstones->count;
        if (!cancel_check(update->run.config.threads.cancel, failure) ||
            !index_find_id(&update->transaction.index, id, &update->label, tombstones, failure))
            return false;
        if (tombstones->count == before && ++removal->missing <= MAX_NAMED)
            job_warn(update->run.config.job, "%s: no document has the id '%.*s'", removal->folder,
                     (int)least(id.size, MAX_ID_SHOWN), id.data);
    }
    numbers_sort(tombstones);
    return true;
}

static bool remove_documents(Job *job, void *argument, Failure *failure) {
    Removal *removal = argument;
    Update update = {0};
    const Index *index = &update.transaction.index;
    bool ok = config_init(&update.run.config, job, job->settings.threshold, failure) &&
              update_begin(&update, removal->folder, false, failure) &&
              find_removed(&update, removal, failure) && update_commit(&update, failure);
    if (ok) {
        job_count(job, "removed", update.source.tombstones.count);
        job_count(job, "missing", removal->missing);
        job_note(job, "%s: %zu removed, %" PRIu64 " not found, %" PRIu64 " stored in all",
                 removal->folder, update.source.tombstones.count, removal->missing,
                 index->stored - index->removed);
    }
    update_end(&update);
    return ok;
}

dedup_status dedup_index_remove(dedup_job *job, const char *index, const char *const *ids,
                                const size_t *id_sizes, size_t count) {
    Removal removal = {.folder = index, .ids = ids, .id_sizes = id_sizes, .count = count};
    return job_run(job, "index remove", remove_documents, &removal);
}
