/* The open step: fixes the plan and lists the inputs, so that bad usage and missing paths fail
 * before any work. */
#ifndef DEDUP_ENGINE_STEPS_OPEN_H
#define DEDUP_ENGINE_STEPS_OPEN_H

#include "engine/run.h"
#include "store/index/index.h"

/* What a command needs of its run, besides the job's options. Most need nothing. */
typedef struct {
    const Ratio *threshold; /* in place of --threshold */
    const Index *index;     /* whose plan the run must follow */
    bool only_matches;      /* it reads sets through the match and cluster steps alone */
    bool rereads_sets;      /* many times, at random */
    bool keeps_text;        /* for showing documents */
    bool keeps_signatures;  /* in place of sets, whatever --verify says */
} RunNeeds;

/* Afterwards only step_count changes the plan. Call run_close whatever it returns. */
bool step_open(Run *run, Job *job, RunNeeds needs, Failure *failure);
void run_close(Run *run);

/* The halves of step_open, for a command that learns of its index in between. */
bool run_list_inputs(Run *run, Job *job, RunNeeds needs, Failure *failure);
bool run_fix_plan(Run *run, RunNeeds needs, Failure *failure);

#endif
