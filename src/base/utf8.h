/* UTF-8 as every stage reads it: a byte that starts no valid sequence is a Windows-1252 character.
 * Text therefore needs no pass of validation or repair before it is used. */
#ifndef DEDUP_BASE_UTF8_H
#define DEDUP_BASE_UTF8_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t code;
    uint8_t size;  /* bytes read, 1 to 4 */
    bool is_stray; /* it was not UTF-8 */
} Character;

/* Returns the character at `at`, which is before `end`. */
Character utf8_read(const char *at, const char *end);

/* Whether no byte from `at` up to `end` is stray. */
bool utf8_is_valid(const char *at, const char *end);

/* Returns the first offset from `offset` on at which the text can be cut between two characters, or
 * else its size. */
size_t utf8_next_start(const char *text, size_t size, size_t offset);

/* Writes 1 to 4 bytes and returns how many. */
size_t utf8_write(char *to, uint32_t code);

#endif
