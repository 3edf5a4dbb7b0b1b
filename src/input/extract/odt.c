/* An OpenDocument text: its body and then its notes, without headers, comments and deleted text. */
#include "input/extract/extractor.h"
#include "input/extract/part_links.h"
#include "input/extract/part_text.h"

#define MANIFEST "META-INF/manifest.xml"

static const ElementRule RULES[] = {
    {"p", ELEMENT_TEXT | ELEMENT_BREAK, NULL},
    {"h", ELEMENT_TEXT | ELEMENT_BREAK, NULL},
    {"s", ELEMENT_BREAK, NULL},
    {"tab", ELEMENT_BREAK, NULL},
    {"line-break", ELEMENT_BREAK, NULL},
    {"note-body", ELEMENT_NOTE, NULL},
    {"note-citation", ELEMENT_HIDDEN, NULL},
    {"number", ELEMENT_HIDDEN, ":text:"}, /* of a heading or a list's item */
    {"tracked-changes", ELEMENT_HIDDEN, NULL},
    {"annotation", ELEMENT_HIDDEN, NULL},
    {"binary-data", ELEMENT_HIDDEN, NULL},
    {"title", ELEMENT_HIDDEN, "svg"},
    {"desc", ELEMENT_HIDDEN, "svg"},
    {NULL, 0, NULL},
};

static bool read_odt(Package *package, Buffer *text, Failure *failure) {
    PartLinks locked = {0};
    bool ok = !package_has(package, MANIFEST) ||
              part_links_read(&locked, package, MANIFEST, "",
                              &(LinkSyntax){.element = "encryption-data"}, failure);
    if (ok && part_links_count(&locked))
        ok = fail(failure, FAILURE_INPUT, "it is encrypted; save a copy with no password");
    part_links_free(&locked);
    return ok && part_text_read(package, "content.xml", RULES, text, failure);
}

static bool extract_odt(Parser *parser, Slice file, Buffer *text, Failure *failure) {
    return package_read(parser, file, read_odt, text, failure);
}

const FileFormat ODT_FORMAT = {EXTRACTED_FILE, .check = package_check_libraries,
                               .extract = extract_odt};
