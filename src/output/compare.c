#include "output/compare.h"

#include "output/text_layout.h"

/* ---- Names and pairs ---- */

void name_free(Name *name) {
    buffer_free(&name->id);
    buffer_free(&name->file);
}

static RowDocument view_of(const Name *name) {
    return (RowDocument){
        buffer_slice(&name->id), buffer_slice(&name->file), name->line, name->is_reference, {0}};
}

void name_write_text(Sink *sink, const Name *name) {
    RowDocument document = view_of(name);
    document_write_id(sink, &document, FORMAT_TEXT);
    document_write_place(sink, &document);
    if (name->is_reference)
        sink_puts(sink, " (reference)");
}

void name_write_json(JsonWriter *json, const char *key, const Name *name) {
    json_open(json, key, '{');
    document_write_json(json, view_of(name));
    json_close(json, '}');
}

void pair_free(Pair *pair) {
    name_free(&pair->a);
    name_free(&pair->b);
    diff_free(&pair->diff);
}

void pair_write_text(Sink *sink, const Pair *pair, unsigned indent) {
    const uint64_t *words = pair->diff.words;
    sink_printf(sink, "%*s[-a-] ", (int)indent, "");
    name_write_text(sink, &pair->a);
    sink_printf(sink, "\n%*s{+b+} ", (int)indent, "");
    name_write_text(sink, &pair->b);
    sink_puts(sink, "\n");
    diff_write_ignored(sink, &pair->diff, indent);
    sink_printf(sink, "%*s%s in both, %s only in a, %s only in b\n", (int)indent, "",
                cell_noun(words[DIFF_SAME], "word").text, cell_count(words[DIFF_REMOVED]).text,
                cell_count(words[DIFF_ADDED]).text);
    diff_write_text(sink, &pair->diff, indent + 2);
}

void pair_write_json(JsonWriter *json, const Pair *pair) {
    name_write_json(json, "a", &pair->a);
    name_write_json(json, "b", &pair->b);
    json_decimal(json, "jaccard", pair->score.total ? score_value(pair->score) : 0);
    diff_write_json(json, "diff", &pair->diff);
}

/* ---- compare ---- */

static double share_of(uint32_t part, uint32_t whole) {
    return whole ? (double)part / whole : 0;
}

static void write_comparison_json(Sink *sink, const Comparison *comparison) {
    Score score = comparison->pair.score;
    JsonWriter json = {.sink = sink};
    json_open(&json, NULL, '{');
    pair_write_json(&json, &comparison->pair);
    json_decimal(&json, "estimated_jaccard",
                 share_of(comparison->estimate.shared, comparison->estimate.total));
    json_decimal(&json, "a_in_b", share_of(score.shared, comparison->a_size));
    json_decimal(&json, "b_in_a", share_of(score.shared, comparison->b_size));
    json_count(&json, "a_shingles", comparison->a_size);
    json_count(&json, "b_shingles", comparison->b_size);
    json_count(&json, "shared_shingles", score.shared);
    json_number(&json, "threshold", comparison->threshold);
    json_flag(&json, "reaches_threshold", comparison->reaches_threshold);
    json_count(&json, "bands", comparison->bands);
    json_count(&json, "rows", comparison->rows);
    json_count(&json, "shared_bands", comparison->shared_bands);
    json_decimal(&json, "collision_chance", comparison->collision_chance);
    json_close(&json, '}');
    sink_puts(sink, "\n");
}

static void write_fraction(Sink *sink, const char *title, Score score, const char *unit) {
    sink_printf(sink, "%-11s %6s  %s of %s %s\n", title, cell_score(score).text,
                cell_count(score.shared).text, cell_count(score.total).text, unit);
}

static const char *verdict_of(const Comparison *comparison) {
    if (!comparison->a_size || !comparison->b_size)
        return "not duplicates: a blank document matches nothing";
    if (!comparison->reaches_threshold)
        return "not duplicates";
    return comparison->shared_bands ? "duplicates"
                                    : "duplicates, but they share no band, so find misses the pair";
}

static void write_comparison_text(Sink *sink, const Comparison *comparison) {
    Score score = comparison->pair.score;
    write_fraction(sink, "Jaccard", score, "shingles are shared");
    write_fraction(sink, "Estimate", comparison->estimate, "MinHash values agree");
    write_fraction(sink, "a within b", (Score){score.shared, comparison->a_size}, "shingles");
    write_fraction(sink, "b within a", (Score){score.shared, comparison->b_size}, "shingles");
    sink_printf(sink, "%-11s %6s  with %zu bands x %zu rows; under this seed they share %s\n",
                "Collision", cell_percent(comparison->collision_chance).text, comparison->bands,
                comparison->rows, cell_noun(comparison->shared_bands, "band").text);
    sink_printf(sink, "At threshold %s they are %s.\n\n",
                cell_threshold(comparison->threshold).text, verdict_of(comparison));
    pair_write_text(sink, &comparison->pair, 0);
}

void comparison_write(Sink *sink, const Comparison *comparison, OutputFormat format) {
    (format == FORMAT_JSON ? write_comparison_json : write_comparison_text)(sink, comparison);
}

/* ---- explain ---- */

void explanation_free(Explanation *explanation) {
    name_free(&explanation->document);
    for (size_t i = 0; i < explanation->link_count; i++)
        name_free(&explanation->links[i].name);
    free(explanation->links);
    pair_free(&explanation->pair);
}

static void write_links_json(JsonWriter *json, const char *key, const Link *links, size_t count) {
    json_open(json, key, '[');
    for (size_t i = 0; i < count; i++) {
        json_open(json, NULL, '{');
        document_write_json(json, view_of(&links[i].name));
        json_decimal(json, "jaccard", score_value(links[i].score));
        if (links[i].containment.total)
            json_decimal(json, "containment", score_value(links[i].containment));
        json_close(json, '}');
    }
    json_close(json, ']');
}

static void write_explanation_json(Sink *sink, const Explanation *explanation) {
    static const char *const fates[] = {"blank", "unique", "kept", "removed"};
    bool is_removed = explanation->fate == FATE_REMOVED;
    size_t count = explanation->link_count;
    JsonWriter json = {.sink = sink};
    json_open(&json, NULL, '{');
    name_write_json(&json, "document", &explanation->document);
    json_string(&json, "status", slice_of(fates[explanation->fate]));
    name_write_json(&json, "kept", is_removed ? &explanation->pair.a : &explanation->document);
    json_decimal(&json, "jaccard", is_removed ? score_value(explanation->pair.score) : 1);
    if (explanation->is_containment)
        json_decimal(&json, "containment",
                     is_removed ? score_value(explanation->links->containment) : 1);
    if (explanation->is_estimated)
        json_flag(&json, "estimated", true);
    json_number(&json, "threshold", explanation->threshold);
    json_count(&json, "cluster_size", explanation->cluster_size);
    write_links_json(&json, "chain", explanation->links, is_removed ? count : 0);
    write_links_json(&json, "members", explanation->links, is_removed ? 0 : count);
    if (explanation->pair.diff.count)
        diff_write_json(&json, "diff", &explanation->pair.diff);
    else
        json_null(&json, "diff");
    json_close(&json, '}');
    sink_puts(sink, "\n");
}

static Cell label_of(const Explanation *explanation, Score score) {
    if (!score.total)
        return cell_of("unchecked");
    return cell_of("%s%s", cell_score(score).text, explanation->is_estimated ? " (estimated)" : "");
}

static void write_links_text(Sink *sink, const Explanation *explanation, const char *arrow) {
    for (size_t i = 0; i < explanation->link_count; i++) {
        const Link *link = &explanation->links[i];
        Score score = explanation->is_containment ? link->containment : link->score;
        sink_printf(sink, "  %s%s  ", arrow, label_of(explanation, score).text);
        name_write_text(sink, &link->name);
        sink_puts(sink, "\n");
    }
}

static void write_removal(Sink *sink, const Explanation *explanation, const char *threshold) {
    sink_printf(sink, "is removed at threshold %s, from a cluster of %s, in favour of\n", threshold,
                cell_count(explanation->cluster_size).text);
    name_write_text(sink, &explanation->pair.a);
    sink_printf(sink, "\nTheir Jaccard is %s.\n",
                label_of(explanation, explanation->pair.score).text);
    if (explanation->is_containment) {
        Score containment = explanation->links->containment;
        sink_printf(sink, "Its containment is %s: that document has %s of its %s.\n",
                    cell_score(containment).text, cell_count(containment.shared).text,
                    cell_noun(containment.total, "shingle").text);
        return;
    }
    layout_heading(
        sink, cell_of("Shortest chain: %s", cell_noun(explanation->link_count, "link").text).text);
    sink_puts(sink, "  ");
    name_write_text(sink, &explanation->document);
    sink_puts(sink, "\n");
    write_links_text(sink, explanation, "-> ");
    if (explanation->link_count > 1)
        layout_prose(sink, "With --linkage direct, a document goes only if one that it matches "
                           "itself stays.");
}

static void write_explanation_text(Sink *sink, const Explanation *explanation) {
    Cell threshold = cell_threshold(explanation->threshold);
    name_write_text(sink, &explanation->document);
    sink_puts(sink, "\n");
    if (explanation->fate == FATE_BLANK) {
        sink_puts(sink, explanation->has_min_words
                            ? "is kept: it is blank or under --min-words, and so matches nothing.\n"
                            : "is kept: it is blank, and a blank document matches nothing.\n");
    } else if (explanation->fate == FATE_UNIQUE) {
        sink_printf(sink, "is kept: %s at threshold %s.\n",
                    explanation->is_containment ? "no document that stays contains it"
                                                : "it is in no cluster",
                    threshold.text);
    } else if (explanation->fate == FATE_REMOVED) {
        write_removal(sink, explanation, threshold.text);
    } else {
        uint64_t unlisted = explanation->cluster_size - 1 - explanation->link_count;
        sink_printf(sink, "is kept at threshold %s, as the %s of a cluster of %s.\n",
                    threshold.text, explanation->is_containment ? "container" : "best",
                    cell_count(explanation->cluster_size).text);
        layout_heading(sink, explanation->is_containment
                                 ? "Removed in its favour, with their containment"
                                 : "Removed in its favour");
        write_links_text(sink, explanation, "");
        if (unlisted)
            sink_printf(sink, "  and %s more\n", cell_count(unlisted).text);
    }
    if (explanation->pair.diff.count) {
        layout_heading(sink, "Differences");
        pair_write_text(sink, &explanation->pair, 2);
    }
}

void explanation_write(Sink *sink, const Explanation *explanation, OutputFormat format) {
    (format == FORMAT_JSON ? write_explanation_json : write_explanation_text)(sink, explanation);
}
