#include "partition/partition.h"

enum { BLOCK_DOCUMENTS = 512 };

typedef struct {
    Partition *partition;
    const PartitionContents *contents;
    uint64_t count, references;
} PartitionDraft;

/* Numbers the members: the references of every group, and then the rest. */
static bool number_members(PartitionDraft *draft, Failure *failure) {
    const PartitionContents *contents = draft->contents;
    const Roster *roster = contents->roster;
    Partition *partition = draft->partition;
    for (size_t i = 0; i < contents->count; i++) {
        const RosterGroup *group = &roster->groups[contents->groups[i]];
        draft->count += group_size(group);
        for (uint64_t at = group->first;
             at < group[1].first && roster->members[at].number < contents->whole->references; at++)
            draft->references++;
    }
    if (!(partition->numbers = memory_new(draft->count, sizeof(uint64_t), failure)) ||
        !(partition->groups = memory_new(draft->count, sizeof(uint64_t), failure)) ||
        !(partition->places = memory_new(draft->count, sizeof(SetPlace), failure)))
        return false;
    uint64_t next_reference = 0;
    uint64_t next_input = draft->references;
    for (size_t i = 0; i < contents->count; i++) {
        const RosterGroup *group = &roster->groups[contents->groups[i]];
        uint64_t label = MATCH_NO_GROUP;
        for (uint64_t at = group->first; at < group[1].first; at++) {
            uint64_t number = roster->members[at].number;
            uint64_t own = number < contents->whole->references ? next_reference++ : next_input++;
            partition->numbers[own] = number;
            partition->groups[own] = label = least(label, own);
        }
    }
    return true;
}

static bool add_member(const PartitionDraft *draft, uint64_t own, BlockBuilder *builder,
                       Buffer scratch[2], Failure *failure) {
    const PartitionContents *contents = draft->contents;
    const Roster *roster = contents->roster;
    uint64_t number = draft->partition->numbers[own];
    SetPlace parcel =
        contents->parcels[roster->members[roster->member_of[number] & ~NEEDS_NO_SET].original];
    Document document;
    Label label = {0};
    if (!corpus_document(contents->whole, number, &document, failure) ||
        (contents->has_ranks && !document_label(&document, &scratch[0], &label, failure)))
        return false;
    size_t head = builder->bands + bitmap_words(document.record.size);
    const uint64_t *keys = parcel.memory ? parcel.memory
                                         : extent_read(&contents->bin, parcel.offset,
                                                       head * sizeof *keys, &scratch[1], failure);
    draft->partition->places[own] = (SetPlace){parcel.memory ? parcel.memory + head : NULL,
                                               parcel.offset + head * sizeof *keys};
    return keys && block_add(builder,
                             &(Sketch){.size = document.record.size,
                                       .fingerprint = document.record.fingerprint,
                                       .bitmap = keys + builder->bands,
                                       .keys = keys,
                                       .label.rank = label.rank},
                             failure);
}

static bool add_block(void *context, size_t task, unsigned thread, Failure *failure) {
    const PartitionDraft *draft = context;
    Corpus *corpus = &draft->partition->corpus;
    size_t reference_tasks = tasks_of(draft->references, BLOCK_DOCUMENTS);
    bool is_reference = task < reference_tasks;
    uint64_t first = is_reference ? task * BLOCK_DOCUMENTS
                                  : draft->references + (task - reference_tasks) * BLOCK_DOCUMENTS;
    uint64_t end = least(first + BLOCK_DOCUMENTS, is_reference ? draft->references : draft->count);
    BlockBuilder builder = {.bands = corpus->bands};
    Buffer scratch[2] = {0};
    bool ok = true;
    for (uint64_t own = first; ok && own < end; own++) {
        ok = add_member(draft, own, &builder, scratch, failure);
        if (ok && (own + 1 == end || block_bytes(&builder) > 256 * KIB))
            ok = corpus_add(corpus, &builder, (BlockOrder){is_reference, .batch = own}, thread,
                            failure);
    }
    block_builder_free(&builder);
    buffer_free(&scratch[0]);
    buffer_free(&scratch[1]);
    return ok;
}

bool partition_build(Partition *partition, const PartitionContents *contents, Failure *failure) {
    Corpus *corpus = &partition->corpus;
    PartitionDraft draft = {partition, contents, 0, 0};
    if (!number_members(&draft, failure) ||
        !corpus_init(corpus, contents->whole->bands, partition->memory, contents->temp_dir,
                     failure))
        return false;
    size_t tasks = tasks_of(draft.references, BLOCK_DOCUMENTS) +
                   tasks_of(draft.count - draft.references, BLOCK_DOCUMENTS);
    if (!threads_for(partition->threads, tasks, add_block, &draft, failure) ||
        !corpus_number(corpus, failure))
        return false;
    for (Block *block = corpus->blocks; block < corpus->blocks + corpus->block_count; block++) {
        block->set_places = partition->places + block->first;
        block->sections[SECTION_SETS] = contents->bin;
    }
    return true;
}

void partition_free(Partition *partition) {
    corpus_free(&partition->corpus);
    free(partition->numbers);
    free(partition->groups);
    free(partition->places);
}
