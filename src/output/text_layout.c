#include "output/text_layout.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

Cell cell_of(const char *format, ...) {
    Cell cell;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(cell.text, sizeof cell.text, format, arguments);
    va_end(arguments);
    return cell;
}

Cell cell_count(uint64_t count) {
    if (count < 1000)
        return cell_of("%" PRIu64, count);
    return cell_of("%s,%03" PRIu64, cell_count(count / 1000).text, count % 1000);
}

Cell cell_noun(uint64_t count, const char *singular) {
    return cell_of("%s %s%s", cell_count(count).text, singular, count == 1 ? "" : "s");
}

static Cell cell_decimal(double value, int decimals) {
    long long scale = llround(pow(10, decimals));
    long long scaled = llround(value * (double)scale);
    return cell_of("%lld.%0*lld", scaled / scale, decimals, scaled % scale);
}

Cell cell_score(Score score) {
    uint64_t thousandths = score.total ? (uint64_t)score.shared * 1000 / score.total : 0;
    return cell_decimal((double)thousandths / 1000, 3);
}

Cell cell_threshold(double threshold) {
    Cell cell = cell_decimal(threshold, 6);
    for (size_t end = strlen(cell.text); end > strlen("0.00") && cell.text[end - 1] == '0';)
        cell.text[--end] = '\0';
    return cell;
}

Cell cell_percent(double share) {
    if (share <= 0 || share >= 1)
        return cell_of("%d%%", share <= 0 ? 0 : 100);
    if (share < 0.0005 || share >= 0.9995)
        return cell_of("%s%%", share < 0.5 ? "<0.1" : ">99.9");
    return cell_of("%s%%", cell_decimal(share * 100, 1).text);
}

Cell cell_odds(double chance) {
    if (chance <= 0 || chance > 0.05)
        return cell_percent(chance);
    if (chance < 1e-12)
        return cell_of("under 1 in a trillion");
    return cell_of("1 in %s", cell_count((uint64_t)llround(1 / chance)).text);
}

void layout_styled(Sink *sink, Style style, const char *text) {
    if (sink_has_colour(sink))
        sink_printf(sink, "\033[%dm%s\033[0m", (int)style, text);
    else
        sink_puts(sink, text);
}

void layout_heading(Sink *sink, const char *title) {
    sink_puts(sink, "\n");
    layout_styled(sink, STYLE_BOLD, title);
    sink_puts(sink, "\n");
}

void layout_prose(Sink *sink, const char *format, ...) {
    char prose[1024];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(prose, sizeof prose, format, arguments);
    va_end(arguments);
    for (const char *line = prose; *line; line += *line == ' ') {
        size_t size = strcspn(line, " ");
        for (size_t next = size; line[size]; size = next) {
            next += 1 + strcspn(line + next + 1, " ");
            if (next > LINE_WIDTH - 2)
                break;
        }
        sink_printf(sink, "  %.*s\n", (int)size, line);
        line += size;
    }
}

void layout_bar(Sink *sink, double share, unsigned width) {
    static const char *const blocks[] = {"", "▏", "▎", "▍", "▌", "▋", "▊", "▉", "█"};
    uint64_t eighths = share > 0 ? greatest(1, (uint64_t)llround(share * width * 8)) : 0;
    if (eighths)
        sink_puts(sink, "  ");
    for (; eighths > 8; eighths -= 8)
        sink_puts(sink, blocks[8]);
    sink_printf(sink, "%s\n", blocks[eighths]);
}
