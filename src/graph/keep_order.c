#include "graph/keep_order.h"

#include "base/utf8.h"

#include <stdio.h>

enum { KIND_NUMBER, KIND_TEXT, KIND_NONE };
enum { SIGN_NEGATIVE, SIGN_ZERO, SIGN_POSITIVE };
enum { HEAD_SIZE = 10, LARGEST_EXPONENT = 1000000000 };

static bool is_digit(const char *at, const char *end) {
    return at < end && *at >= '0' && *at <= '9';
}

/* Steps over a sign, and says whether it was a minus. */
static bool take_sign(const char **at, const char *end) {
    bool is_minus = *at < end && **at == '-';
    *at += is_minus || (*at < end && **at == '+');
    return is_minus;
}

/* Reads 0.DIGITS x 10^exponent, with no zero at either end of the digits. False if no digit. */
static bool take_mantissa(const char **at, const char *end, Buffer *key, int64_t *exponent) {
    bool has_digit = false;
    for (bool in_fraction = false; is_digit(*at, end) || (*at < end && **at == '.' && !in_fraction);
         ++*at) {
        if (**at == '.') {
            in_fraction = true;
        } else if (**at == '0' && key->size == HEAD_SIZE) {
            *exponent -= in_fraction;
        } else {
            key->data[key->size++] = **at;
            *exponent += !in_fraction;
        }
        has_digit |= **at != '.';
    }
    while (key->size > HEAD_SIZE && key->data[key->size - 1] == '0')
        key->size--;
    return has_digit;
}

static bool take_exponent(const char **at, const char *end, int64_t *exponent) {
    if (*at == end || (**at != 'e' && **at != 'E'))
        return true;
    ++*at;
    bool is_minus = take_sign(at, end);
    bool has_digit = is_digit(*at, end);
    int64_t value = 0;
    for (; is_digit(*at, end); ++*at)
        value = value < LARGEST_EXPONENT ? value * 10 + (**at - '0') : value;
    *exponent += is_minus ? -value : value;
    return has_digit;
}

/* Writes kind, sign, exponent, digits and a terminator, all but the first two inverted if
 * negative. */
static bool encode_number(Slice value, Buffer *key) {
    const char *at = value.data;
    const char *end = at + value.size;
    bool is_negative = take_sign(&at, end);
    int64_t exponent = 0;
    key->size = HEAD_SIZE;
    if (!take_mantissa(&at, end, key, &exponent) || !take_exponent(&at, end, &exponent) || at < end)
        return false;
    key->data[0] = KIND_NUMBER;
    key->data[1] = is_negative ? SIGN_NEGATIVE : SIGN_POSITIVE;
    if (key->size == HEAD_SIZE) {
        key->data[1] = SIGN_ZERO;
        key->size = 2;
        return true;
    }
    uint64_t ordered = __builtin_bswap64((uint64_t)exponent ^ (uint64_t)1 << 63);
    memcpy(key->data + 2, &ordered, sizeof ordered);
    key->data[key->size++] = '\0';
    for (size_t i = 2; is_negative && i < key->size; i++)
        key->data[i] = (char)~key->data[i];
    return true;
}

bool rank_of_value(Slice value, Buffer *key, Failure *failure) {
    while (value.size > 0 && value.data[value.size - 1] == ' ')
        value.size--;
    while (value.size > 0 && value.data[0] == ' ')
        value = (Slice){value.data + 1, value.size - 1};
    key->size = 0;
    if (!buffer_reserve(key, HEAD_SIZE + value.size + 1, failure))
        return false;
    if (value.size == 0 || encode_number(value, key))
        return true;
    key->data[0] = KIND_TEXT;
    key->size = 1;
    return buffer_append(key, value.data, value.size, failure);
}

bool rank_of_length(Slice text, Buffer *key, Failure *failure) {
    size_t characters = 0;
    for (const char *at = text.data, *end = at + text.size; at < end; characters++)
        at += (uint8_t)*at < 0x80 ? 1 : utf8_read(at, end).size;
    char digits[24];
    (void)snprintf(digits, sizeof digits, "%zu", characters);
    return rank_of_value(slice_of(digits), key, failure);
}

int rank_compare(Slice a, Slice b, bool greatest_first) {
    int a_kind = a.size ? (uint8_t)a.data[0] : KIND_NONE;
    int b_kind = b.size ? (uint8_t)b.data[0] : KIND_NONE;
    if (a_kind != b_kind)
        return a_kind - b_kind;
    return greatest_first ? slice_compare(b, a) : slice_compare(a, b);
}
