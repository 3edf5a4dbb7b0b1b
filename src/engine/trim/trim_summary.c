#include "engine/trim/trim_summary.h"

#include "engine/job/notify.h"
#include "output/json.h"
#include "output/text_layout.h"

static void write_passages(JsonWriter *json, const void *context) {
    const TopPassage *top = context;
    json_open(json, NULL, '[');
    for (size_t i = 0; i < TOP_PASSAGES && top[i].cuts; i++) {
        json_open(json, NULL, '{');
        json_count(json, "cuts", top[i].cuts);
        json_count(json, "bytes", top[i].bytes);
        json_string(json, "preview", preview_text(&top[i].preview));
        json_close(json, '}');
    }
    json_close(json, ']');
}

bool trim_summary_record(Job *job, TrimCounts counts, const TopPassage top[TOP_PASSAGES],
                         Failure *failure) {
    job_count(job, "passage_words", job->settings.passage_words);
    if (job->settings.common_lines)
        job_count(job, "common_lines", job->settings.common_lines);
    job_count(job, "changed", counts.changed);
    job_count(job, "dropped", counts.dropped);
    job_count(job, "cuts", counts.cuts);
    job_count(job, "cut_bytes", counts.bytes);
    if (top[0].cuts)
        job_note(job, "the most repeated passages:");
    for (size_t i = 0; i < TOP_PASSAGES && top[i].cuts; i++)
        job_note(job, "  %s: %.*s", cell_noun(top[i].cuts, "cut").text, (int)top[i].preview.size,
                 top[i].preview.text);
    return job_list(job, "top_passages", write_passages, top, failure);
}
