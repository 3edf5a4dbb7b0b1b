/* Text to folded text: its normalised tokens, with one or more spaces between them. */
#ifndef DEDUP_TEXT_FOLD_H
#define DEDUP_TEXT_FOLD_H

#include "text/kernel.h"
#include "text/unicode.h"

typedef struct {
    const TextKernel *kernel;
    bool is_code;
    Normaliser normaliser;
    struct Glyph *glyphs;
    Buffer folded; /* the result, with TEXT_PADDING bytes of room past its size */
    unsigned state;
    bool saw_stray_byte;
} Folder;

/* Call folder_free whatever it returns. */
bool folder_init(Folder *folder, bool is_code, Kernel kernel, Failure *failure);
void folder_free(Folder *folder);

/* Starts a document. */
void folder_reset(Folder *folder);

/* Takes the first piece off a text: about a window of it, cut where normalisation allows. */
bool folder_next_piece(Folder *folder, Slice *text, Slice *piece, Failure *failure);

/* Appends a piece to the folded text. Between pieces the caller may take whole tokens off its
 * front; the last one may go on in the next piece. */
bool folder_add(Folder *folder, Slice piece, Failure *failure);

#endif
