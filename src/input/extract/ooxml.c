/* Office Open XML. A DOCX file is its body and then its notes; a PPTX file its slides in order,
 * each with its diagrams and notes. Headers, comments and deleted text are left out. */
#include "input/extract/extractor.h"
#include "input/extract/part_links.h"
#include "input/extract/part_text.h"
#include "input/file_names.h"

/* Word, drawings and formulas all call a paragraph p, and its text t. */
static const ElementRule RULES[] = {
    {"t", ELEMENT_TEXT, NULL},
    {"p", ELEMENT_BREAK, NULL},
    {"br", ELEMENT_BREAK, NULL},
    {"cr", ELEMENT_BREAK, NULL},
    {"tab", ELEMENT_BREAK, NULL},
    {"ptab", ELEMENT_BREAK, NULL},
    {"noBreakHyphen", ELEMENT_HYPHEN, NULL},
    {"del", ELEMENT_HIDDEN, NULL},
    {"moveFrom", ELEMENT_HIDDEN, NULL},
    {"Fallback", ELEMENT_HIDDEN, NULL}, /* a second copy of a text box, for older programs */
    {"fld", ELEMENT_HIDDEN, NULL},      /* a slide's number or date */
    {"altChunk", ELEMENT_FOREIGN, NULL},
    {NULL, 0, NULL},
};

/* Reads the relationships of a part, or with an empty name those of the package. */
static bool read_relationships(PartLinks *links, Package *package, const char *part,
                               Failure *failure) {
    static const LinkSyntax syntax = {"Relationship", "Id", "Type", "Target"};
    const char *name = path_last_name(part);
    char *path = memory_printf(failure, "%.*s_rels/%s.rels", (int)(name - part), part, name);
    bool ok = path && (!package_has(package, path) ||
                       part_links_read(links, package, path, part, &syntax, failure));
    free(path);
    return ok;
}

static bool has_type(PartLink link, const char *type) {
    const char *slash = strrchr(link.type, '/');
    return slash && strcmp(slash + 1, type) == 0;
}

/* Appends the text of a part, and then of those that belong to it. */
static bool read_with_notes(Package *package, const char *part, Buffer *text, Failure *failure) {
    static const char *const types[] = {"diagramData", "footnotes", "endnotes", "notesSlide"};
    PartLinks links = {0};
    bool ok = part_text_read(package, part, RULES, text, failure) &&
              read_relationships(&links, package, part, failure);
    for (size_t type = 0; type < COUNT_OF(types); type++)
        for (size_t i = 0; ok && i < part_links_count(&links); i++) {
            const PartLink link = part_links_at(&links, i);
            ok = !has_type(link, types[type]) ||
                 part_text_read(package, link.target, RULES, text, failure);
        }
    part_links_free(&links);
    return ok;
}

static bool read_slides(Package *package, const char *part, Buffer *text, Failure *failure) {
    PartLinks order = {0};
    PartLinks links = {0};
    bool ok = part_links_read(&order, package, part, "", &(LinkSyntax){"sldId", ":id", NULL, NULL},
                              failure) &&
              read_relationships(&links, package, part, failure);
    for (size_t i = 0; ok && i < part_links_count(&order); i++) {
        const char *id = part_links_at(&order, i).id; /* empty in the list of a section */
        PartLink slide;
        ok = !*id || (part_links_find(&links, id, &slide, failure) &&
                      read_with_notes(package, slide.target, text, failure));
    }
    part_links_free(&order);
    part_links_free(&links);
    return ok;
}

typedef enum { ROOT_UNSEEN, ROOT_DOCUMENT, ROOT_PRESENTATION, ROOT_OTHER } OfficeRoot;

/* Ends the reading, by failing with no message, at the first element. */
static bool note_root(void *root, const XmlElement *element, Failure *failure) {
    (void)failure;
    *(OfficeRoot *)root = strcmp(element->name, "document") == 0       ? ROOT_DOCUMENT
                          : strcmp(element->name, "presentation") == 0 ? ROOT_PRESENTATION
                                                                       : ROOT_OTHER;
    return false;
}

/* The main part says what a file is, whatever its extension. */
static bool read_main(Package *package, const char *part, Buffer *text, Failure *failure) {
    OfficeRoot root = ROOT_UNSEEN;
    if (!package_read_xml(package, part, &(XmlHandler){note_root, .context = &root}, failure) &&
        root == ROOT_UNSEEN)
        return false;
    if (root == ROOT_OTHER)
        return fail(failure, FAILURE_INPUT, "it is neither a text nor a presentation");
    return (root == ROOT_DOCUMENT ? read_with_notes : read_slides)(package, part, text, failure);
}

static bool read_office(Package *package, Buffer *text, Failure *failure) {
    PartLinks links = {0};
    const char *main_part = NULL;
    bool ok = read_relationships(&links, package, "", failure);
    for (size_t i = 0; ok && !main_part && i < part_links_count(&links); i++)
        if (has_type(part_links_at(&links, i), "officeDocument"))
            main_part = part_links_at(&links, i).target;
    if (!main_part)
        main_part = package_has(package, "ppt/presentation.xml") ? "ppt/presentation.xml"
                                                                 : "word/document.xml";
    ok = ok && read_main(package, main_part, text, failure);
    part_links_free(&links);
    return ok;
}

static bool extract_office(Parser *parser, Slice file, Buffer *text, Failure *failure) {
    return package_read(parser, file, read_office, text, failure);
}

const FileFormat OOXML_FORMAT = {EXTRACTED_FILE, .check = package_check_libraries,
                                 .extract = extract_office};
