/* A web page, as one document: the text that a browser would show of it. */
#include "input/format/format.h"
#include "input/html/visible_text.h"

static bool parse_html(Parser *parser, Slice page, InputDocument *document, Failure *failure) {
    const InputOptions *options = parser->options;
    bool is_decoded = parser->file->has_bom || parser->file->encoding != ENCODING_UTF8;
    bool is_guess = false;
    parser->joined.size = 0;
    if (!(is_decoded ? html_visible_text_of_utf8 : html_visible_text)(page, &parser->joined,
                                                                      &is_guess, failure))
        return false;
    if (options->other_html_reader)
        input_warn(
            options,
            "%s was made by a version of dedup that read HTML differently, so pages may match "
            "less closely; make it again from the start",
            options->other_html_reader);
    if (is_guess)
        input_warn(options,
                   "some HTML is not UTF-8 and declares no known encoding that fits, so it "
                   "is read as Windows-1252; name another with --encoding");
    return parser_keep_joined(parser, &document->text, failure);
}

static bool sniff_html(Slice words) {
    return slice_starts_loosely(words, "<!doctype html") || slice_starts_loosely(words, "<html");
}

const FileFormat HTML_FORMAT = {.noun = "whole-file documents",
                                .option = INPUT_HTML,
                                .extensions = {"html", "htm", "xhtml"},
                                .is_whole = true,
                                .is_slow = true,
                                .sniff = sniff_html,
                                .parse = parse_html};
