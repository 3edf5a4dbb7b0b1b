/* cmocka, with the headers that it needs first, and an assertion that shows a Failure's message. */
#ifndef DEDUP_TESTS_CHECK_H
#define DEDUP_TESTS_CHECK_H

#include "base/failure.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#undef fail
#include <cmocka.h>

static Failure failure;

/* cmocka does not declare that a failed assertion leaves, and analysers need to know. */
#define require(condition, ...)                                                                    \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fail_msg(__VA_ARGS__);                                                                 \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

#define succeed(call) require(call, "%s: %s", #call, failure.message)

#endif
