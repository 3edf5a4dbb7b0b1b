/* A PDF file, as one document: the text that poppler's pdftotext finds in it. */
#include "base/utf8.h"
#include "input/extract/child.h"
#include "input/extract/extractor.h"

#include <utf8proc.h>

#define PROGRAM "pdftotext"

static bool find_program(Buffer *path, Failure *failure) {
    return child_find_program(PROGRAM, path, failure) &&
           (path->size || fail(failure, FAILURE_USAGE,
                               "PDF needs the program " PROGRAM "; install poppler-utils with apt "
                               "or dnf, or poppler with conda"));
}

static bool check_program(Failure *failure) {
    Buffer path = {0};
    bool ok = find_program(&path, failure);
    buffer_free(&path);
    return ok;
}

static bool is_letter(uint32_t code, bool must_be_small) {
    utf8proc_category_t category = utf8proc_category((utf8proc_int32_t)code);
    return category == UTF8PROC_CATEGORY_LL || (!must_be_small && category == UTF8PROC_CATEGORY_LU);
}

static bool is_hyphen(uint32_t code) {
    enum { SOFT_HYPHEN = 0xAD, HYPHEN = 0x2010 };
    return code == '-' || code == SOFT_HYPHEN || code == HYPHEN;
}

/* Returns where a word goes on in a later line, given the place after its hyphen; else NULL. */
static const char *rest_of_word(const char *at, const char *end) {
    if (at == end || (*at != '\n' && *at != '\f'))
        return NULL;
    while (at < end && (*at == '\n' || *at == '\f'))
        at++;
    return at < end && is_letter(utf8_read(at, end).code, true) ? at : NULL;
}

/* pdftotext joins a word only within a block of lines, and only at an ASCII hyphen. */
static void join_broken_words(Buffer *text) {
    const char *end = text->data + text->size;
    char *to = text->data;
    uint32_t before = ' ';
    for (const char *at = text->data; at < end;) {
        Character character = utf8_read(at, end);
        const char *rest = is_hyphen(character.code) && is_letter(before, false)
                               ? rest_of_word(at + character.size, end)
                               : NULL;
        for (size_t i = 0; !rest && i < character.size; i++)
            *to++ = at[i];
        at = rest ? rest : at + character.size;
        before = character.code;
    }
    text->size = (size_t)(to - text->data);
}

/* An XFA form or a portfolio has one page for programs that cannot show it, the same in all. */
static bool is_placeholder(Slice text) {
    static const char *const notices[] = {"If this message is not eventually replaced",
                                          "For the best experience, open this PDF portfolio"};
    for (size_t i = 0; i < COUNT_OF(notices) && text.size < 2 * KIB; i++)
        if (memmem(text.data, text.size, notices[i], strlen(notices[i])))
            return true;
    return false;
}

static bool name_cause(Failure *failure) {
    if (failure->kind == FAILURE_INPUT && strstr(failure->message, "Incorrect password"))
        failure_set(failure, FAILURE_INPUT, "it is encrypted; save a copy with no password");
    else if (failure->kind == FAILURE_INPUT && strstr(failure->message, "failed with status 1"))
        failure_append(failure, "; it is damaged, or not PDF");
    return false;
}

static bool extract_pdf(Parser *parser, Slice file, Buffer *text, Failure *failure) {
    static char *const words[] = {PROGRAM, "-enc", "UTF-8", "-eol", "unix", "-", "-", NULL};
    /* After these it leaves out a page, or the rest of one, and still succeeds. */
    static const char *const complaints[] = {"in flate stream",       "Bad LZW stream",
                                             "Weird page contents",   "Kid object (page",
                                             "Failed to create page", NULL};
    Buffer program = {0};
    File copy = {0};
    bool ok = find_program(&program, failure) &&
              file_open_temporary(&copy, parser->options->temp_dir, failure) &&
              file_write_at(&copy, 0, file.data, file.size, failure) &&
              (child_run(parser, &(ChildCommand){program.data, words, &copy, complaints}, text,
                         failure) ||
               name_cause(failure));
    file_drop(&copy);
    buffer_free(&program);
    if (ok && is_placeholder(buffer_slice(text)))
        text->size = 0;
    if (ok)
        join_broken_words(text);
    return ok;
}

const FileFormat PDF_FORMAT = {EXTRACTED_FILE, .starts_process = true, .check = check_program,
                               .extract = extract_pdf};
