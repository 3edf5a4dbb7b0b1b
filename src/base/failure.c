#include "base/failure.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* A message too long for its room is cut, which is better than none. */
PRINTF_LIKE(2, 0) static void extend(Failure *failure, const char *format, va_list arguments) {
    size_t used = strlen(failure->message);
    if (vsnprintf(failure->message + used, sizeof failure->message - used, format, arguments) < 0)
        failure->message[used] = '\0';
}

static void begin(Failure *failure, FailureKind kind, int code) {
    failure->kind = kind;
    failure->system_error = code;
    failure->message[0] = '\0';
}

void failure_set(Failure *failure, FailureKind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    begin(failure, kind, 0);
    extend(failure, format, arguments);
    va_end(arguments);
}

void failure_set_system(Failure *failure, int code, const char *format, ...) {
    FailureKind kind = FAILURE_SYSTEM;
    if (code == EPIPE)
        kind = FAILURE_CLOSED_PIPE;
    else if (code == ENOMEM)
        kind = FAILURE_MEMORY;
    va_list arguments;
    va_start(arguments, format);
    begin(failure, kind, code);
    extend(failure, format, arguments);
    va_end(arguments);
    char reason[128] = "";
#ifdef __GLIBC__
    failure_append(failure, ": %s", strerror_r(code, reason, sizeof reason));
#else
    failure_append(failure, ": %s", strerror_r(code, reason, sizeof reason) ? "error" : reason);
#endif
}

void failure_append(Failure *failure, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    extend(failure, format, arguments);
    va_end(arguments);
}
