/* Nobody looks for duplicates among no documents, or among one, so such a run says why. */
#ifndef DEDUP_ENGINE_JOB_FEW_DOCUMENTS_H
#define DEDUP_ENGINE_JOB_FEW_DOCUMENTS_H

#include "engine/job/job.h"

/* Keeps what the warning needs of the inputs, once they are read. */
void few_documents_note(Job *job, const InputList *inputs, const InputOptions *options);

/* Gives the warning if it is due, by the statistics of the command that has just ended. */
void few_documents_warn(Job *job);

#endif
