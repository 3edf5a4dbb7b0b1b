#include "output/stats.h"

#include "output/escape.h"
#include "output/number.h"

enum { SECONDS_DECIMALS = 6 };

static size_t position_of(const Stats *stats, const char *key, bool is_stage) {
    size_t at = 0;
    while (at < stats->count && (strcmp(stats->items[at].key, key) != 0 ||
                                 (stats->items[at].kind == STAT_STAGE) != is_stage))
        at++;
    return at;
}

void stats_set(Stats *stats, Stat item) {
    size_t at = position_of(stats, item.key, item.kind == STAT_STAGE);
    if (at == MAX_STATS)
        return;
    if (at == stats->count)
        stats->count++;
    else if (item.kind == STAT_STAGE)
        item.value += stats->items[at].value;
    stats->items[at] = item;
}

const Stat *stats_find(const Stats *stats, const char *key) {
    size_t at = position_of(stats, key, false);
    return at < stats->count ? &stats->items[at] : NULL;
}

static void write_value(const Stat *item, Sink *sink) {
    if (item->kind == STAT_COUNT)
        write_integer(sink, item->count);
    else if (item->kind == STAT_MEASURE)
        write_number(sink, item->value);
    else if (item->kind == STAT_WORD)
        escape_json(sink, slice_of(item->word));
    else if (item->kind == STAT_LIST)
        sink_puts(sink, item->word);
    else
        write_decimal(sink, item->value, SECONDS_DECIMALS);
}

/* Returns what goes before a further member. */
static const char *write_members(const Stats *stats, bool stages, Sink *sink) {
    const char *comma = "";
    for (const Stat *item = stats->items; item < stats->items + stats->count; item++) {
        if ((item->kind == STAT_STAGE) != stages)
            continue;
        sink_printf(sink, "%s\"%s\":", comma, item->key);
        write_value(item, sink);
        comma = ",";
    }
    return comma;
}

void stats_write_json(const Stats *stats, Sink *sink) {
    sink_puts(sink, "{");
    sink_puts(sink, write_members(stats, false, sink));
    sink_puts(sink, "\"stage_seconds\":{");
    write_members(stats, true, sink);
    sink_puts(sink, "}}");
}
