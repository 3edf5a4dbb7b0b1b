/* Tables, bars and paragraphs for a terminal. */
#ifndef DEDUP_OUTPUT_TEXT_LAYOUT_H
#define DEDUP_OUTPUT_TEXT_LAYOUT_H

#include "output/escape.h"

enum { LINE_WIDTH = 80 };

/* A short ASCII string that is passed by value, so that printf can pad it or put it in a sentence.
 * None depends on the locale. */
typedef struct {
    char text[64];
} Cell;

Cell cell_of(const char *format, ...) PRINTF_LIKE(1, 2);

/* "1,234", and "1 pair" or "1,234 pairs". */
Cell cell_count(uint64_t count);
Cell cell_noun(uint64_t count, const char *singular);

/* A score, rounded down to three places so that it never falsely seems to reach a threshold. */
Cell cell_score(Score score);

/* A threshold, to two places, or up to six if it needs them. */
Cell cell_threshold(double threshold);

/* "12.3%". A share that is neither 0 nor 1 is never rounded to either. */
Cell cell_percent(double share);

/* "1 in 1,200" for a small probability, and a percentage for a large one. */
Cell cell_odds(double chance);

typedef enum { STYLE_BOLD = 1, STYLE_FAINT = 2 } Style;

void layout_styled(Sink *sink, Style style, const char *text);

/* Writes a blank line, then the title on a line of its own. */
void layout_heading(Sink *sink, const char *title);

/* Wraps ASCII words into whole lines that fit, each indented by two spaces. */
void layout_prose(Sink *sink, const char *format, ...) PRINTF_LIKE(2, 3);

/* Ends the line with a bar of `share` times `width` columns. Any share above 0 shows. */
void layout_bar(Sink *sink, double share, unsigned width);

#endif
