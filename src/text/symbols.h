/* Finds the symbols of a text that are tokens under `--tokens symbols`. docs/similarity.md gives
 * the rules. It reads the text as it was written, so that diffs can point at what it finds. */
#ifndef DEDUP_TEXT_SYMBOLS_H
#define DEDUP_TEXT_SYMBOLS_H

#include "text/symbol_table.h"

typedef struct {
    Slice span; /* in the text; empty for the ^ that a superscript implies */
    Sign sign;
} Symbol;

typedef struct {
    SignTable *table;
    const char *start, *at, *end;
    const char *last_end;  /* of the latest symbol that may be part of a formula */
    const char *stars_end; /* of the latest run of stars that counts */
    const char *raised;    /* the latest superscript that was given its ^ */
    uint64_t brackets;     /* a bit for each open one, the innermost lowest: its closing counts */
    size_t depth;
    bool saw_stray_byte;
} SymbolFinder;

SymbolFinder symbols_in(SignTable *table, Slice text);

/* Returns false after the last. All its calls on one text take time linear in the text. */
bool symbol_next(SymbolFinder *finder, Symbol *symbol);

/* Turns to spaces, byte for byte, every mark of the text that is no token: those that are not
 * symbols, or all of them unless `keeps_symbols`. `copy` starts as a copy of the text. */
void symbols_blank_others(SignTable *table, Slice text, bool keeps_symbols, char *copy);

#endif
