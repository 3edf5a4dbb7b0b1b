/* Each token is hashed once. A running polynomial of the token hashes gives any run of n by one
 * subtraction, and a last scramble makes that a shingle. Text is taken a window at a time, so that
 * all but the set itself stays in the cache. */
#include "text/shingler.h"

#include "base/utf8.h"
#include "hash/mix.h"
#include "hash/set.h"
#include "text/fold.h"

#include <utf8proc.h>

#define RADIX 0xD1342543DE82EF95U

enum { SHORT_TOKEN = 16, BYTES_PER_TOKEN = 6, MOST_TOKENS = TEXT_WINDOW + 1 };

struct Shingler {
    TokenMode mode;
    size_t ngram;
    uint64_t radix_power; /* RADIX^ngram */
    Folder folder;
    HashSet set;
    uint64_t tokens; /* in this document so far */
    uint16_t edges[TEXT_EDGES];
    uint64_t shingles[MOST_TOKENS];
    uint64_t sums[]; /* the polynomial after each of the last ngram tokens, then after the new */
};

Shingler *shingler_new(TokenMode mode, unsigned ngram, Kernel kernel, Failure *failure) {
    Shingler *shingler =
        memory_zeroed(1, sizeof *shingler + (ngram + MOST_TOKENS) * sizeof(uint64_t), failure);
    if (!shingler)
        return NULL;
    shingler->mode = mode;
    shingler->ngram = ngram;
    shingler->radix_power = 1;
    for (unsigned i = 0; i < ngram; i++)
        shingler->radix_power *= RADIX;
    if (folder_init(&shingler->folder, mode == TOKENS_CODE, kernel, failure))
        return shingler;
    shingler_free(shingler);
    return NULL;
}

void shingler_free(Shingler *shingler) {
    if (!shingler)
        return;
    folder_free(&shingler->folder);
    hash_set_free(&shingler->set);
    free(shingler);
}

const char *shingler_unicode_version(void) {
    return utf8proc_unicode_version();
}

/* Both constants hold a byte that UTF-8 lacks, so no token makes a factor 0. */
static inline uint64_t hash_words(uint64_t low, uint64_t high) {
    return hash_fold(low ^ 0xC13FA9A902A6328FU, high ^ 0x91E10DA5C79EF91DU);
}

/* SHORT_TOKEN bytes may be read at `token`. */
static inline uint64_t hash_token(const char *token, size_t size) {
    static const uint64_t ones[4] = {UINT64_MAX, UINT64_MAX, 0, 0};
    if (__builtin_expect(size > SHORT_TOKEN, 0))
        return hash_bytes(token, size, 0);
    const char *mask = (const char *)ones + SHORT_TOKEN - size;
    return hash_words(load64(token) & load64(mask), load64(token + 8) & load64(mask + 8));
}

static inline uint64_t scramble(uint64_t sum) {
    sum = (sum ^ sum >> 32) * HASH_GOLDEN;
    return sum ^ sum >> 32;
}

/* Adds the shingles that end at each of `count` new sums. */
static bool add_shingles(Shingler *shingler, size_t count, Failure *failure) {
    const size_t ngram = shingler->ngram;
    const uint64_t power = shingler->radix_power;
    uint64_t *sums = shingler->sums;
    size_t early = shingler->tokens < ngram - 1 ? least(ngram - 1 - shingler->tokens, count) : 0;
    for (size_t i = early; i < count; i++)
        shingler->shingles[i] = scramble(sums[i + ngram] - sums[i] * power);
    memmove(sums, sums + count, ngram * sizeof *sums);
    shingler->tokens += count;
    return hash_set_add(&shingler->set, shingler->shingles + early, count - early, failure);
}

/* The text ends at the end of a token. It is at most a window, or else one token. */
static bool add_words(Shingler *shingler, const char *text, size_t size, Failure *failure) {
    uint64_t *sums = shingler->sums + shingler->ngram;
    uint64_t sum = sums[-1];
    if (size > TEXT_WINDOW) {
        sums[0] = sum * RADIX + hash_token(text, size);
        return add_shingles(shingler, 1, failure);
    }
    const uint16_t *edge = shingler->edges;
    size_t count = shingler->folder.kernel->find_edges(text, size, shingler->edges);
    for (size_t i = 0; i < count; i++, edge += 2) {
        sum = sum * RADIX + hash_token(text + edge[0], (size_t)(edge[1] - edge[0]));
        sums[i] = sum;
    }
    return add_shingles(shingler, count, failure);
}

/* The text starts with a word or with spaces, never inside a word. */
static bool add_characters(Shingler *shingler, const char *text, size_t size, Failure *failure) {
    uint64_t *sums = shingler->sums + shingler->ngram;
    uint64_t sum = sums[-1];
    size_t count = 0;
    bool starts_word = true;
    for (const char *end = text + size; text < end;) {
        Character character =
            (uint8_t)*text < 0x80 ? (Character){(uint8_t)*text, 1, false} : utf8_read(text, end);
        text += character.size;
        if (character.code != ' ') {
            if (starts_word && shingler->tokens + count > 0)
                sums[count++] = sum = sum * RADIX + hash_words(' ', 0);
            sums[count++] = sum = sum * RADIX + hash_words(character.code, 0);
        }
        starts_word = character.code == ' ';
        if (count + 2 > MOST_TOKENS) {
            if (!add_shingles(shingler, count, failure))
                return false;
            count = 0;
        }
    }
    return add_shingles(shingler, count, failure);
}

static bool add_tokens(Shingler *shingler, const char *text, size_t size, Failure *failure) {
    if (shingler->mode == TOKENS_CHARS)
        return add_characters(shingler, text, size, failure);
    while (size > 0) {
        size_t taken = size;
        if (size > TEXT_WINDOW) {
            const char *space = memrchr(text, ' ', TEXT_WINDOW);
            const char *end = space ? space + 1 : memchr(text, ' ', size);
            taken = end ? (size_t)(end - text) : size;
        }
        if (!add_words(shingler, text, taken, failure))
            return false;
        text += taken;
        size -= taken;
    }
    return true;
}

/* Folds a piece, and adds the tokens that are sure to be whole. */
static bool add_piece(Shingler *shingler, Slice piece, bool is_last, Failure *failure) {
    Buffer *folded = &shingler->folder.folded;
    size_t held = folded->size;
    if (!folder_add(&shingler->folder, piece, failure))
        return false;
    size_t whole = folded->size;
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

/* For a text with no token: one shingle of its characters other than spaces, if it has any. */
static bool add_symbols(Shingler *shingler, Slice text, Failure *failure) {
    Normaliser *normaliser = &shingler->folder.normaliser;
    uint64_t shingle = 0;
    bool has_any = false;
    for (Slice piece; text.size > 0;) {
        if (!folder_next_piece(&shingler->folder, &text, &piece, failure) ||
            !normalise(normaliser, piece, failure))
            return false;
        for (size_t i = 0; i < normaliser->count; i++) {
            uint32_t code = (uint32_t)normaliser->codes[i];
            if (unicode_class(code) != CLASS_SPACE) {
                shingle = hash_mix(shingle + hash_words(code, 1));
                has_any = true;
            }
        }
    }
    return hash_set_add(&shingler->set, &shingle, has_any, failure);
}

/* One huge document must not tie up its memory for the rest of the run. */
static void release_excess(Shingler *shingler) {
    if (shingler->set.capacity * sizeof(uint64_t) > MIB)
        hash_set_free(&shingler->set);
    if (shingler->folder.folded.capacity > MIB)
        buffer_free(&shingler->folder.folded);
}

bool shingler_run(Shingler *shingler, Slice text, Shingles *shingles, Failure *failure) {
    release_excess(shingler);
    folder_reset(&shingler->folder);
    shingler->tokens = 0;
    memset(shingler->sums, 0, shingler->ngram * sizeof *shingler->sums);
    if (!hash_set_reset(&shingler->set, least(text.size, 4 * MIB) / BYTES_PER_TOKEN, failure))
        return false;
    for (Slice rest = text, piece; rest.size > 0;)
        if (!folder_next_piece(&shingler->folder, &rest, &piece, failure) ||
            !add_piece(shingler, piece, rest.size == 0, failure))
            return false;
    bool ok = true;
    if (shingler->tokens == 0) {
        ok = add_symbols(shingler, text, failure);
    } else if (shingler->tokens < shingler->ngram) {
        uint64_t all = scramble(shingler->sums[shingler->ngram - 1]);
        ok = hash_set_add(&shingler->set, &all, 1, failure);
    }
    *shingles =
        (Shingles){shingler->set.members, shingler->set.count, shingler->folder.saw_stray_byte};
    return ok;
}
