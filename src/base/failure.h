/* How errors travel: a function that can fail takes a Failure last, and returns false or NULL after
 * filling it in. The message names file, place and cause, and says what to do where it can. */
#ifndef DEDUP_BASE_FAILURE_H
#define DEDUP_BASE_FAILURE_H

#include <inttypes.h>
#include <stdbool.h>

/* In the order of the public dedup_status. */
typedef enum {
    FAILURE_NONE,
    FAILURE_INPUT,
    FAILURE_USAGE,
    FAILURE_SYSTEM,
    FAILURE_MEMORY,
    FAILURE_CANCELLED,
    FAILURE_CLOSED_PIPE,
} FailureKind;

enum { FAILURE_MESSAGE_SIZE = 2048 };

typedef struct {
    FailureKind kind;
    int system_error;
    char message[FAILURE_MESSAGE_SIZE];
} Failure;

#define PRINTF_LIKE(string, first) __attribute__((format(printf, string, first)))

void failure_set(Failure *failure, FailureKind kind, const char *format, ...) PRINTF_LIKE(3, 4);

/* Ends the message with ": " and the text of `code`, an errno, which also decides the kind. */
void failure_set_system(Failure *failure, int code, const char *format, ...) PRINTF_LIKE(3, 4);

/* Adds to the end of the message of a failure that is set. */
void failure_append(Failure *failure, const char *format, ...) PRINTF_LIKE(2, 3);

/* For `return fail(...)`. Macros, so that analysers see the false. */
#define fail(...) (failure_set(__VA_ARGS__), false)
#define fail_system(...) (failure_set_system(__VA_ARGS__), false)

#endif
