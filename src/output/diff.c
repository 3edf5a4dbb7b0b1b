#include "output/diff.h"

#include "base/utf8.h"
#include "output/text_layout.h"

#include <utf8proc.h>

typedef struct {
    const char *name, *open, *close, *colour;
} DiffStyle;

static const DiffStyle IGNORED_A = {"a", "[~", "~]", "\033[33m"};
static const DiffStyle IGNORED_B = {"b", "{~", "~}", "\033[36m"};

static const DiffStyle STYLES[DIFF_KINDS] = {
    [DIFF_SAME] = {"same", "", "", ""},
    [DIFF_REMOVED] = {"removed", "[-", "-]", "\033[31m"},
    [DIFF_ADDED] = {"added", "{+", "+}", "\033[32m"},
};

void diff_free(Diff *diff) {
    free(diff->pieces);
    buffer_free(&diff->sides[0]);
    buffer_free(&diff->sides[1]);
    free(diff->ignored);
    buffer_free(&diff->quotes);
    *diff = (Diff){0};
}

static Slice side_of(const Diff *diff, const DiffPiece *piece, size_t side) {
    if (!piece->size[side])
        return slice_of("");
    return (Slice){diff->sides[side].data + piece->at[side], piece->size[side]};
}

static Slice text_of(const Diff *diff, const DiffPiece *piece) {
    return side_of(diff, piece, piece->kind == DIFF_ADDED);
}

static Slice quote_of(const Diff *diff, DiffQuote quote) {
    return quote.size ? (Slice){diff->quotes.data + quote.at, quote.size} : slice_of("");
}

/* Fills lines with chunks that may not be split. */
typedef struct {
    Sink *sink;
    size_t indent, column;
    bool owes_space;
} DiffParagraph;

static void make_room(DiffParagraph *paragraph, size_t width) {
    if (paragraph->column && paragraph->column + paragraph->owes_space + width > LINE_WIDTH) {
        sink_puts(paragraph->sink, "\n");
        paragraph->column = 0;
    }
    size_t spaces = paragraph->column ? paragraph->owes_space : paragraph->indent;
    sink_printf(paragraph->sink, "%*s", (int)spaces, "");
    paragraph->column += spaces + width;
    paragraph->owes_space = false;
}

/* The chunk at the front of `text`, and its width. It ends at a space, after a wide character, or
 * at half a line. */
static Slice next_chunk(Slice text, size_t *width) {
    size_t size = 0;
    *width = 0;
    for (bool is_full = false; size < text.size && text.data[size] != ' ';) {
        Character character = utf8_read(text.data + size, text.data + text.size);
        size_t columns = (size_t)utf8proc_charwidth((utf8proc_int32_t)character.code);
        if (is_full && columns)
            break;
        size += character.size;
        *width += columns;
        is_full |= columns > 1 || *width >= LINE_WIDTH / 2;
    }
    return (Slice){text.data, size};
}

/* Spaces at the ends of a change go outside its brackets. */
static void write_piece(DiffParagraph *paragraph, const DiffStyle *style, Slice text, bool opens,
                        bool closes) {
    Sink *sink = paragraph->sink;
    bool is_coloured = *style->colour && sink_has_colour(sink);
    for (size_t at = 0; at < text.size;) {
        if (text.data[at] == ' ') {
            paragraph->owes_space = true;
            at++;
            continue;
        }
        size_t width = 0;
        Slice chunk = next_chunk((Slice){text.data + at, text.size - at}, &width);
        at += chunk.size;
        bool is_last = at + (text.data[text.size - 1] == ' ') == text.size;
        const char *before = opens ? style->open : "";
        const char *after = closes && is_last ? style->close : "";
        make_room(paragraph, strlen(before) + width + strlen(after));
        sink_printf(sink, "%s%s", is_coloured ? style->colour : "", before);
        escape_terminal(sink, chunk);
        sink_printf(sink, "%s%s", after, is_coloured ? "\033[0m" : "");
        opens = false;
    }
}

static void write_fold(DiffParagraph *paragraph, const DiffPiece *piece) {
    Cell note = cell_of("(... %s words %s ...)", cell_count(piece->folded).text,
                        piece->kind == DIFF_SAME ? "unchanged" : "more");
    paragraph->owes_space = true;
    make_room(paragraph, strlen(note.text));
    layout_styled(paragraph->sink, STYLE_FAINT, note.text);
    paragraph->owes_space = true;
}

static void write_note(Sink *sink, unsigned indent, Cell note) {
    sink_printf(sink, "%*s", (int)indent, "");
    layout_styled(sink, STYLE_FAINT, note.text);
    sink_puts(sink, "\n");
}

void diff_write_ignored(Sink *sink, const Diff *diff, unsigned indent) {
    if (diff->ignored_differences == 0)
        return;
    write_note(sink, indent,
               cell_of("%s, which the score does not count:",
                       cell_noun(diff->ignored_differences, "ignored difference").text));
    for (size_t i = 0; i < diff->ignored_count; i++) {
        const IgnoredDifference *each = &diff->ignored[i];
        DiffParagraph line = {sink, indent + 2, 0, false};
        write_piece(&line, &STYLES[DIFF_SAME], quote_of(diff, each->before), true, true);
        write_piece(&line, &IGNORED_A, quote_of(diff, each->a), true, true);
        write_piece(&line, &IGNORED_B, quote_of(diff, each->b), true, true);
        write_piece(&line, &STYLES[DIFF_SAME], quote_of(diff, each->after), true, true);
        sink_puts(sink, "\n");
    }
    uint64_t left_out = diff->ignored_differences - diff->ignored_count;
    if (left_out)
        write_note(sink, indent + 2, cell_of("(... and %s more ...)", cell_count(left_out).text));
}

void diff_write_text(Sink *sink, const Diff *diff, unsigned indent) {
    DiffParagraph paragraph = {sink, indent, 0, false};
    for (size_t i = 0; i < diff->count; i++) {
        const DiffPiece *piece = &diff->pieces[i];
        if (piece->folded)
            write_fold(&paragraph, piece);
        else
            write_piece(&paragraph, &STYLES[piece->kind], text_of(diff, piece),
                        i == 0 || piece[-1].kind != piece->kind,
                        i + 1 == diff->count || piece[1].kind != piece->kind);
    }
    if (paragraph.column)
        sink_puts(sink, "\n");
    if (diff->changes_left_out)
        write_note(
            sink, indent,
            cell_of("(... and %s ...)", cell_noun(diff->changes_left_out, "more change").text));
}

static void write_ignored_json(JsonWriter *json, const Diff *diff) {
    json_count(json, "ignored_differences", diff->ignored_differences);
    json_open(json, "ignored", '[');
    for (size_t i = 0; i < diff->ignored_count; i++) {
        const IgnoredDifference *each = &diff->ignored[i];
        json_open(json, NULL, '{');
        json_string(json, "before", quote_of(diff, each->before));
        json_string(json, IGNORED_A.name, quote_of(diff, each->a));
        json_string(json, IGNORED_B.name, quote_of(diff, each->b));
        json_string(json, "after", quote_of(diff, each->after));
        json_close(json, '}');
    }
    json_close(json, ']');
}

void diff_write_json(JsonWriter *json, const char *key, const Diff *diff) {
    json_open(json, key, '{');
    json_count(json, "same_words", diff->words[DIFF_SAME]);
    json_count(json, "removed_words", diff->words[DIFF_REMOVED]);
    json_count(json, "added_words", diff->words[DIFF_ADDED]);
    json_count(json, "changes_left_out", diff->changes_left_out);
    json_open(json, "pieces", '[');
    for (size_t i = 0; i < diff->count; i++) {
        const DiffPiece *piece = &diff->pieces[i];
        json_open(json, NULL, '{');
        json_string(json, "kind", slice_of(STYLES[piece->kind].name));
        if (piece->folded)
            json_count(json, "folded_words", piece->folded);
        else
            json_string(json, "text", text_of(diff, piece));
        if (piece->kind == DIFF_SAME &&
            slice_compare(text_of(diff, piece), side_of(diff, piece, 1)) != 0)
            json_string(json, "b_text", side_of(diff, piece, 1));
        json_close(json, '}');
    }
    json_close(json, ']');
    write_ignored_json(json, diff);
    json_close(json, '}');
}
