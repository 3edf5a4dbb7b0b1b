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
    WARNING_SWALLOWED_ROWS,
    WARNING_SHORT_ROW,
    WARNING_LONG_ROW,
    WARNING_DELIMITER,
    WARNING_TABLE_LAYOUT,
    WARNING_WRAPPED_RECORDS,
    WARNING_NO_RECORDS,
    WARNING_DOUBLE_BYTE,
    WARNING_FORCED_ENCODING,
    WARNING_WET_TYPE,
    WARNING_WET_LINE_ENDS,
    WARNING_UNFOLLOWED_LINK,
    WARNING_BROKEN_LINK,
    WARNING_POINTER,
    WARNING_LOST_MEMBER,
    WARNING_REPEATED_MEMBER,
    WARNING_SPLIT_SAMPLE,
    WARNING_PARQUET,
    WARNING_PDF,
    WARNING_OFFICE,
    WARNING_OFFICE_TEXT,
    WARNING_WARC,
    WARNING_PACKED,
    WARNING_STAMPED_SCAN,
} InputWarning;

/* A format's warning that it may have misread a file or a record. The place goes before it. */
typedef struct {
    InputWarning warning;
    const char *text;
} Doubt;

/* Returns true the first time that any thread asks about this warning. */
static inline bool warning_is_due(InputList *list, InputWarning warning) {
    uint64_t bit = (uint64_t)1 << warning;
    return !(__atomic_load_n(&list->warned, __ATOMIC_RELAXED) & bit) &&
           !(__atomic_fetch_or(&list->warned, bit, __ATOMIC_RELAXED) & bit);
}

#endif
