/* An EPUB book: the visible text of its pages, in the order of its spine. */
#include "input/extract/extractor.h"
#include "input/extract/part_links.h"
#include "input/html/visible_text.h"

#define CONTAINER "META-INF/container.xml"
#define ENCRYPTION "META-INF/encryption.xml"

/* Books that are not protected list their obfuscated fonts here too. */
static bool check_not_encrypted(Package *package, Failure *failure) {
    PartLinks locked = {0};
    bool ok = !package_has(package, ENCRYPTION) ||
              part_links_read(&locked, package, ENCRYPTION, "",
                              &(LinkSyntax){"CipherReference", .target = "URI"}, failure);
    for (size_t i = 0; ok && i < part_links_count(&locked); i++) {
        const char *extension = strrchr(part_links_at(&locked, i).target, '.');
        if (extension && (strcasestr(extension, "htm") || strcasestr(extension, "xml")))
            ok = fail(failure, FAILURE_INPUT, "it is encrypted (DRM)");
    }
    part_links_free(&locked);
    return ok;
}

static bool read_page(Package *package, PartLink page, Buffer *text, Failure *failure) {
    if (strncmp(page.type, "image/", strlen("image/")) == 0 && !strstr(page.type, "xml"))
        return true;
    Slice markup;
    bool is_guess = false;
    return cancel_check(package->allowance.parser->options->cancel, failure) &&
           package_take(package, page.target, &markup, failure) &&
           html_visible_text(markup, text, &is_guess, failure) &&
           buffer_append(text, "\n", 1, failure);
}

static bool read_spine(Package *package, const char *part, Buffer *text, Failure *failure) {
    PartLinks items = {0};
    PartLinks spine = {0};
    bool ok = part_links_read(&items, package, part, part,
                              &(LinkSyntax){"item", "id", "media-type", "href"}, failure) &&
              part_links_read(&spine, package, part, "", &(LinkSyntax){"itemref", .id = "idref"},
                              failure);
    for (size_t i = 0; ok && i < part_links_count(&spine); i++) {
        PartLink page;
        ok = part_links_find(&items, part_links_at(&spine, i).id, &page, failure) &&
             read_page(package, page, text, failure);
    }
    part_links_free(&items);
    part_links_free(&spine);
    return ok;
}

static bool read_book(Package *package, Buffer *text, Failure *failure) {
    PartLinks roots = {0};
    bool ok = check_not_encrypted(package, failure) &&
              part_links_read(&roots, package, CONTAINER, "",
                              &(LinkSyntax){"rootfile", .target = "full-path"}, failure) &&
              (part_links_count(&roots)
                   ? read_spine(package, part_links_at(&roots, 0).target, text, failure)
                   : fail(failure, FAILURE_INPUT, "it is damaged: " CONTAINER " names no book"));
    part_links_free(&roots);
    return ok;
}

static bool extract_epub(Parser *parser, Slice file, Buffer *text, Failure *failure) {
    return package_read(parser, file, read_book, text, failure);
}

const FileFormat EPUB_FORMAT = {EXTRACTED_FILE, .check = package_check_libraries,
                                .extract = extract_epub};
