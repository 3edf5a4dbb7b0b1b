/* Each token is hashed once, and runs of those hashes are combined into shingles. Text is taken a
 * window at a time, so that all but the set itself stays in the cache. */
#include "text/shingler.h"

#include "base/utf8.h"
#include "hash/distinct_kernel.h"
#include "hash/set.h"
#include "text/symbols.h"
#include "text/tokeniser.h"

#include <utf8proc.h>

enum { BYTES_PER_TOKEN = 6, MAX_TOKENS = TEXT_WINDOW / 2 + 1 };

/* Under TOKENS_AUTO, a text of up to this size most likely has few words. It only decides which
 * tokens are tried first. */
enum { LIKELY_SHORT_BYTES = 5 * AUTO_WORDS };

_Static_assert((int)SIGN_TEXT_BYTES == TEXT_TOKEN_BYTES, "a symbol is copied whole");

struct Shingler {
    TokenMode mode;
    size_t ngram;
    bool allows_repeats;
    Tokeniser tokeniser;
    SignTable *signs; /* made for the first text whose symbols count */
    /* The shingles go to `list`, repeats and all, unless they are too many for `distinct`. */
    uint64_t *list;
    size_t count, capacity;
    bool uses_set;
    size_t expected; /* about how many the set will get */
    HashSet set;
    DistinctKernel *distinct; /* NULL if the kernel has none */
    DistinctScratch *scratch;
    uint64_t tokens;  /* in this document so far */
    uint64_t symbols; /* those of the tokens that are not words */
    size_t held;      /* the hashes at the front that start no shingle yet: fewer than ngram */

    uint64_t hashes[];
};

Shingler *shingler_new(TokenMode mode, unsigned ngram, Kernel kernel, Failure *failure) {
    size_t hashes = ngram + MAX_TOKENS + TEXT_HASH_PADDING;
    Shingler *shingler = memory_zeroed(1, sizeof *shingler + hashes * sizeof(uint64_t), failure);
    if (!shingler)
        return NULL;
    shingler->mode = mode;
    shingler->ngram = ngram;
    shingler->distinct = distinct_for(kernel);
    if ((!shingler->distinct ||
         (shingler->scratch = memory_new(1, sizeof(DistinctScratch), failure))) &&
        tokeniser_init(&shingler->tokeniser, mode == TOKENS_CODE, kernel, failure))
        return shingler;
    shingler_free(shingler);
    return NULL;
}

void shingler_allow_repeats(Shingler *shingler) {
    shingler->allows_repeats = true;
}

void shingler_fold_accents(Shingler *shingler) {
    shingler->tokeniser.normaliser.folds_accents = true;
}

void shingler_free(Shingler *shingler) {
    if (!shingler)
        return;
    tokeniser_free(&shingler->tokeniser);
    hash_set_free(&shingler->set);
    free(shingler->list);
    free(shingler->scratch);
    free(shingler->signs);
    free(shingler);
}

const char *shingler_unicode_version(void) {
    return utf8proc_unicode_version();
}

/* Adds the first `count` shingles of the hashes. */
static bool add_runs(Shingler *shingler, size_t count, size_t ngram, Failure *failure) {
    if (!RESERVE(shingler->list, shingler->capacity, shingler->count + count + TEXT_HASH_PADDING,
                 failure))
        return false;
    shingler->tokeniser.kernel->combine(shingler->hashes, count, ngram,
                                        shingler->list + shingler->count);
    shingler->count += count;
    if (shingler->allows_repeats ||
        (shingler->distinct && !shingler->uses_set && shingler->count <= DISTINCT_MAX))
        return true;
    bool ok = (shingler->uses_set || hash_set_reset(&shingler->set, shingler->expected, failure)) &&
              hash_set_add(&shingler->set, shingler->list, shingler->count, failure);
    shingler->uses_set = true;
    shingler->count = 0;
    return ok;
}

/* Takes in `count` hashes that were written after those held. */
static bool add_shingles(Shingler *shingler, size_t count, Failure *failure) {
    shingler->tokens += count;
    shingler->held += count;
    if (shingler->held < shingler->ngram)
        return true;
    size_t runs = shingler->held - shingler->ngram + 1;
    bool ok = add_runs(shingler, runs, shingler->ngram, failure);
    shingler->held -= runs;
    memmove(shingler->hashes, shingler->hashes + runs, shingler->held * sizeof(uint64_t));
    return ok;
}

/* A space follows the text, which is at most a window, or else one token. */
static bool add_words(Shingler *shingler, const char *text, size_t size, Failure *failure) {
    uint64_t *hashes = shingler->hashes + shingler->held;
    size_t count = 1;
    if (size > TEXT_WINDOW)
        hashes[0] = hash_token(text, size);
    else
        count = shingler->tokeniser.kernel->hash_tokens(text, size, hashes);
    return add_shingles(shingler, count, failure);
}

/* The text starts with a word or with spaces, never inside a word. */
static bool add_characters(Shingler *shingler, const char *text, size_t size, Failure *failure) {
    size_t count = 0;
    bool starts_word = true;
    for (const char *end = text + size; text < end;) {
        Character character =
            (uint8_t)*text < 0x80 ? (Character){(uint8_t)*text, 1, false} : utf8_read(text, end);
        text += character.size;
        if (character.code != ' ') {
            if (starts_word && shingler->tokens + count > 0)
                shingler->hashes[shingler->held + count++] = hash_words(' ', 0);
            shingler->hashes[shingler->held + count++] = hash_words(character.code, 0);
        }
        starts_word = character.code == ' ';
        if (count + 2 > MAX_TOKENS) {
            if (!add_shingles(shingler, count, failure))
                return false;
            count = 0;
        }
    }
    return add_shingles(shingler, count, failure);
}

/* A space follows the text. */
static bool add_tokens(Shingler *shingler, const char *text, size_t size, Failure *failure) {
    if (shingler->mode == TOKENS_CHARS)
        return add_characters(shingler, text, size, failure);
    for (size_t at = 0, taken = 0; at < size; at += taken + 1) {
        taken = size - at;
        if (taken > TEXT_WINDOW) {
            const char *space = memrchr(text + at, ' ', TEXT_WINDOW);
            space = space ? space : memchr(text + at, ' ', taken + 1);
            taken = (size_t)(space - text) - at;
        }
        if (!add_words(shingler, text + at, taken, failure))
            return false;
    }
    return true;
}

/* Folds a piece, and adds the tokens that are sure to be whole. */
static bool add_piece(Shingler *shingler, Slice piece, bool is_last, Failure *failure) {
    Buffer *folded = &shingler->tokeniser.folded;
    size_t held = folded->size;
    if (!tokeniser_add(&shingler->tokeniser, piece, failure))
        return false;
    size_t whole = folded->size;
    folded->data[whole] = ' ';
    if (!is_last) {
        const char *space = memrchr(folded->data + held, ' ', folded->size - held);
        if (!space)
            return true;
        whole = (size_t)(space - folded->data);
    }
    if (!add_tokens(shingler, folded->data, whole, failure))
        return false;
    folded->size -= whole;
    memmove(folded->data, folded->data + whole, folded->size);
    return true;
}

/* For a text with no token, adds one shingle of its characters other than spaces, if it has any. */
static bool add_wordless(Shingler *shingler, Slice text, Failure *failure) {
    Normaliser *normaliser = &shingler->tokeniser.normaliser;
    uint64_t hash = 0;
    bool has_any = false;
    for (Slice piece; text.size > 0;) {
        if (!tokeniser_next_piece(&shingler->tokeniser, &text, &piece, failure) ||
            !normalise(normaliser, piece, failure))
            return false;
        for (size_t i = 0; i < normaliser->count; i++) {
            uint32_t code = (uint32_t)normaliser->codes[i];
            if (unicode_class(code) != CLASS_SPACE) {
                hash = hash_mix(hash + hash_words(code, 1));
                has_any = true;
            }
        }
    }
    shingler->hashes[0] = hash;
    return add_runs(shingler, has_any, 1, failure);
}

/* One huge document must not tie up its memory for the rest of the run. */
static void release_excess(Shingler *shingler) {
    if (shingler->set.capacity * sizeof(uint64_t) > 2 * MIB)
        hash_set_free(&shingler->set);
    if (shingler->capacity * sizeof(uint64_t) > 2 * MIB) {
        free(shingler->list);
        shingler->list = NULL;
        shingler->capacity = 0;
    }
    if (shingler->tokeniser.folded.capacity > MIB)
        buffer_free(&shingler->tokeniser.folded);
}

static void start_text(Shingler *shingler) {
    tokeniser_reset(&shingler->tokeniser);
    shingler->tokens = shingler->symbols = shingler->held = shingler->count = 0;
    shingler->uses_set = false;
}

/* Adds every token of a text that ends where a token does, and any that were folded before it. */
static bool add_text(Shingler *shingler, Slice text, Failure *failure) {
    if (text.size == 0)
        return shingler->tokeniser.folded.size == 0 || add_piece(shingler, text, true, failure);
    for (Slice piece; text.size > 0;)
        if (!tokeniser_next_piece(&shingler->tokeniser, &text, &piece, failure) ||
            !add_piece(shingler, piece, text.size == 0, failure))
            return false;
    return true;
}

static bool take_words(Shingler *shingler, Slice text, Failure *failure) {
    start_text(shingler);
    return add_text(shingler, text, failure);
}

/* What lies between two symbols is folded as words are, so a text with none has the same tokens. */
static bool take_symbols(Shingler *shingler, Slice text, Failure *failure) {
    Tokeniser *tokeniser = &shingler->tokeniser;
    start_text(shingler);
    if (text.size == 0)
        return true;
    if (!shingler->signs && !(shingler->signs = memory_zeroed(1, sizeof(SignTable), failure)))
        return false;
    SymbolFinder finder = symbols_in(shingler->signs, text);
    const char *at = text.data;
    for (Symbol symbol; symbol_next(&finder, &symbol); at = symbol.span.data + symbol.span.size) {
        Slice between = {at, (size_t)(symbol.span.data - at)};
        bool is_full = tokeniser->folded.size + between.size > TEXT_WINDOW / 2;
        if (!(is_full ? add_text(shingler, between, failure)
                      : tokeniser_add(tokeniser, between, failure)) ||
            !tokeniser_add_folded(tokeniser, (Slice){symbol.sign.text, symbol.sign.size}, failure))
            return false;
        shingler->symbols += symbol.sign.symbols;
    }
    tokeniser->saw_stray_byte |= finder.saw_stray_byte;
    return add_text(shingler, (Slice){at, (size_t)(finder.end - at)}, failure);
}

/* Symbols can part a word but never join two, so a text with few words between its symbols has few
 * without them. Nearly every text thus takes one pass. */
static bool take_tokens(Shingler *shingler, Slice text, bool *counts_symbols, Failure *failure) {
    bool is_auto = shingler->mode == TOKENS_AUTO;
    *counts_symbols =
        shingler->mode == TOKENS_SYMBOLS || (is_auto && text.size <= LIKELY_SHORT_BYTES);
    if (*counts_symbols) {
        if (!take_symbols(shingler, text, failure))
            return false;
        if (!is_auto || shingler->tokens - shingler->symbols < AUTO_WORDS)
            return true;
        *counts_symbols = false;
        if (shingler->symbols == 0)
            return true;
    }
    if (!take_words(shingler, text, failure))
        return false;
    *counts_symbols = is_auto && shingler->tokens < AUTO_WORDS;
    return !*counts_symbols || take_symbols(shingler, text, failure);
}

bool shingler_run(Shingler *shingler, Slice text, Shingles *shingles, Failure *failure) {
    release_excess(shingler);
    shingler->expected = least(text.size, 4 * MIB) / BYTES_PER_TOKEN;
    bool counts_symbols = false;
    if (!take_tokens(shingler, text, &counts_symbols, failure))
        return false;
    bool ok = true;
    if (shingler->tokens == 0)
        ok = add_wordless(shingler, text, failure);
    else if (shingler->tokens < shingler->ngram)
        ok = add_runs(shingler, 1, shingler->held, failure);
    if (ok && shingler->distinct && !shingler->allows_repeats)
        shingler->count = shingler->distinct(shingler->scratch, shingler->list, shingler->count);
    *shingles = (Shingles){shingler->uses_set ? shingler->set.members : shingler->list,
                           shingler->uses_set ? shingler->set.count : shingler->count,
                           shingler->tokeniser.saw_stray_byte, counts_symbols, shingler->tokens};
    return ok;
}
