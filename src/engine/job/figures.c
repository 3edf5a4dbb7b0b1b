#include "engine/job/figures.h"

#include "output/escape.h"

enum { SECONDS_DECIMALS = 6 };

static size_t position_of(const Figures *figures, const char *key, bool is_stage) {
    size_t at = 0;
    while (at < figures->count && (strcmp(figures->items[at].key, key) != 0 ||
                                   (figures->items[at].kind == FIGURE_STAGE) != is_stage))
        at++;
    return at;
}

void figures_set(Figures *figures, Figure figure) {
    size_t at = position_of(figures, figure.key, figure.kind == FIGURE_STAGE);
    if (at == MOST_FIGURES)
        return;
    if (at == figures->count)
        figures->count++;
    else if (figure.kind == FIGURE_STAGE)
        figure.value += figures->items[at].value;
    figures->items[at] = figure;
}

const Figure *figures_find(const Figures *figures, const char *key) {
    size_t at = position_of(figures, key, false);
    return at < figures->count ? &figures->items[at] : NULL;
}

static void write_value(const Figure *figure, Sink *sink) {
    if (figure->kind == FIGURE_COUNT)
        write_integer(sink, figure->count);
    else if (figure->kind == FIGURE_MEASURE)
        write_number(sink, figure->value);
    else if (figure->kind == FIGURE_WORD)
        escape_json(sink, slice_of(figure->word));
    else
        write_decimal(sink, figure->value, SECONDS_DECIMALS);
}

/* Returns what goes before a further member. */
static const char *write_members(const Figures *figures, bool stages, Sink *sink) {
    const char *comma = "";
    for (const Figure *figure = figures->items; figure < figures->items + figures->count;
         figure++) {
        if ((figure->kind == FIGURE_STAGE) != stages)
            continue;
        sink_printf(sink, "%s\"%s\":", comma, figure->key);
        write_value(figure, sink);
        comma = ",";
    }
    return comma;
}

void figures_write_json(const Figures *figures, Sink *sink) {
    sink_puts(sink, "{");
    sink_puts(sink, write_members(figures, false, sink));
    sink_puts(sink, "\"stage_seconds\":{");
    write_members(figures, true, sink);
    sink_puts(sink, "}}");
}
