/* Warnings about inputs that are read otherwise than the user may think. A corpus can hold a
 * million such files, so each kind is given once for a list, with the first file met as its
 * example. */
#ifndef DEDUP_INPUT_WARNINGS_H
#define DEDUP_INPUT_WARNINGS_H

#include "input/input.h"

typedef enum {
    WARNING_PLAIN,
    WARNING_LONE_CHAT,
    WARNING_UNNAMED_RECORDS,
    WARNING_STRAY_NAME,
    WARNING_DOUBTFUL_RECORD,
    WARNING_LOST_MEMBER,
    WARNING_REPEATED_MEMBER,
    WARNING_SPLIT_SAMPLE,
    WARNING_PARQUET,
    WARNING_PDF,
    WARNING_OFFICE,
    WARNING_WARC,
    WARNING_PACKED,
} InputWarning;

/* Returns true the first time that any thread asks about this warning. */
static inline bool warning_is_due(InputList *list, InputWarning warning) {
    unsigned bit = 1U << warning;
    return !(__atomic_fetch_or(&list->warned, bit, __ATOMIC_RELAXED) & bit);
}

#endif
