/* The report for a terminal. */
#ifndef DEDUP_OUTPUT_REPORT_TEXT_H
#define DEDUP_OUTPUT_REPORT_TEXT_H

#include "output/report.h"

void report_write_text(Sink *sink, const Report *report);

#endif
