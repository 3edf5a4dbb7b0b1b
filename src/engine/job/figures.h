/* The figures of a run, and their two forms: JSON for --stats, and a summary for people. */
#ifndef DEDUP_ENGINE_JOB_FIGURES_H
#define DEDUP_ENGINE_JOB_FIGURES_H

#include "output/sink.h"

/* Keys are literals in the code, so there are few. The room is fixed so that setting cannot fail.
 */
enum { MOST_FIGURES = 96 };

typedef enum { FIGURE_COUNT, FIGURE_MEASURE, FIGURE_WORD, FIGURE_STAGE } FigureKind;

typedef struct {
    const char *key;
    FigureKind kind;
    uint64_t count;
    double value; /* of a count too; NaN for a word; for a stage, its seconds */
    const char *word;
} Figure;

/* A zeroed Figures is empty. */
typedef struct {
    Figure items[MOST_FIGURES];
    size_t count;
} Figures;

/* Replaces the figure of that key, or adds to the time of that stage. */
void figures_set(Figures *figures, Figure figure);

/* NULL if there is none. Stages are not looked at. */
const Figure *figures_find(const Figures *figures, const char *key);

void figures_write_json(const Figures *figures, Sink *sink);
void figures_write_summary(const Figures *figures, Sink *sink);

#endif
