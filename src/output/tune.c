#include "output/tune.h"

#include "output/text_layout.h"

enum { TEXT_STEP = 5, BAR_WIDTH = 40 };

void curve_write_json(JsonWriter *json, const Curve *curve) {
    if (!curve->bands) {
        json_null(json, "bands");
        json_null(json, "rows");
        json_null(json, "curve");
        return;
    }
    json_count(json, "bands", curve->bands);
    json_count(json, "rows", curve->rows);
    json_open(json, "curve", '[');
    for (size_t step = 0; step <= CURVE_STEPS; step++) {
        json_open(json, NULL, '{');
        json_number(json, "jaccard", (double)step / (double)CURVE_STEPS);
        json_probability(json, "chance", curve->chances[step]);
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void write_json(Sink *sink, const Tuning *tuning) {
    JsonWriter json = {.sink = sink};
    json_open(&json, NULL, '{');
    curve_write_json(&json, &tuning->curve);
    json_number(&json, "threshold", tuning->threshold);
    json_number(&json, "epsilon", tuning->epsilon);
    json_number(&json, "delta", tuning->delta);
    json_number(&json, "miss_chance", tuning->threshold_miss_chance);
    json_number(&json, "miss_chance_above", tuning->miss_chance);
    json_number(&json, "collision_chance_below", tuning->false_chance);
    json_flag(&json, "meets_tolerance", tuning->meets_tolerance);
    json_open(&json, "find", '{');
    curve_write_json(&json, &tuning->find);
    json_number(&json, "miss_chance", tuning->find_miss_chance);
    json_close(&json, '}');
    json_close(&json, '}');
    sink_puts(sink, "\n");
}

static void write_plan(Sink *sink, const char *title, const Curve *curve) {
    layout_styled(sink, STYLE_BOLD, title);
    sink_printf(sink, ": --bands %zu --rows %zu (%s)\n", curve->bands, curve->rows,
                cell_noun(curve->bands * curve->rows, "hash function").text);
}

static void write_chance(Sink *sink, const char *what, double jaccard, double chance) {
    sink_printf(sink, "  chance that a pair at %s %s: %s\n", cell_threshold(jaccard).text, what,
                cell_odds(chance).text);
}

static void write_curves(Sink *sink, const Tuning *tuning) {
    const Curve *curve = &tuning->curve;
    const Curve *find = &tuning->find;
    layout_heading(sink, "Chance that a pair shares a band");
    sink_printf(sink, "  Jaccard  %9s  %9s\n",
                find->bands ? cell_of("%zu x %zu", find->bands, find->rows).text : "",
                cell_of("%zu x %zu", curve->bands, curve->rows).text);
    for (size_t step = TEXT_STEP; step <= CURVE_STEPS; step += TEXT_STEP) {
        sink_printf(sink, "  %7s  %9s  %9s",
                    cell_threshold((double)step / (double)CURVE_STEPS).text,
                    find->bands ? cell_percent(find->chances[step]).text : "",
                    cell_percent(curve->chances[step]).text);
        layout_bar(sink, curve->chances[step] < 0.0005 ? 0 : curve->chances[step], BAR_WIDTH);
    }
}

static void write_text(Sink *sink, const Tuning *tuning) {
    write_plan(sink, tuning->is_given ? "As given" : "For the bands alone to decide",
               &tuning->curve);
    write_chance(sink, "is missed", tuning->high, tuning->miss_chance);
    if (tuning->high > tuning->threshold)
        write_chance(sink, "is missed", tuning->threshold, tuning->threshold_miss_chance);
    write_chance(sink, "collides", tuning->low, tuning->false_chance);
    sink_printf(sink, "  This %s the tolerance of %s at %s and at %s.\n\n",
                tuning->meets_tolerance ? "meets" : "does not meet", cell_odds(tuning->delta).text,
                cell_threshold(tuning->high).text, cell_threshold(tuning->low).text);
    if (tuning->find.bands) {
        write_plan(sink, "What find uses, with its exact check", &tuning->find);
        write_chance(sink, "is missed", tuning->threshold, tuning->find_miss_chance);
        sink_printf(sink, "  No pair under %s is reported.\n",
                    cell_threshold(tuning->threshold).text);
    } else {
        sink_puts(sink, "At so low a threshold, find needs --exhaustive.\n");
    }
    write_curves(sink, tuning);
}

void tuning_write(Sink *sink, const Tuning *tuning, OutputFormat format) {
    (format == FORMAT_JSON ? write_json : write_text)(sink, tuning);
}
