/* Warnings about inputs that are read otherwise than the user may think. A corpus can hold a
 * million such files, so each kind is given once for a list, with the first file met as its
 * example. */
#ifndef DEDUP_INPUT_NOTICE_H
#define DEDUP_INPUT_NOTICE_H

#include "input/input.h"

typedef enum {
    NOTICE_PLAIN,
    NOTICE_UNNAMED_RECORDS,
    NOTICE_STRAY_NAME,
    NOTICE_QUOTED_ROWS,
    NOTICE_LOST_MEMBER,
    NOTICE_REPEATED_MEMBER,
    NOTICE_PARQUET,
    NOTICE_PDF,
    NOTICE_OFFICE,
    NOTICE_WARC,
    NOTICE_PACKED,
} Notice;

/* True for the first caller, on any thread. */
static inline bool notice_is_due(InputList *list, Notice notice) {
    unsigned bit = 1U << notice;
    return !(__atomic_fetch_or(&list->noticed, bit, __ATOMIC_RELAXED) & bit);
}

struct Opened;

/* For a file or member that has just been opened. */
void notice_opened(InputList *list, const InputOptions *options, const struct Opened *opened);

/* For a list that has just been built: arguments and globs that led to no file. */
void notice_list(const InputList *list, const InputArgument *arguments, size_t count,
                 const InputOptions *options);

#endif
