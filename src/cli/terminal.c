#include "cli/terminal.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define RED "\033[1;31m"
#define YELLOW "\033[1;33m"
#define PLAIN "\033[0m"
#define ERASE_REST "\033[K"

/* A run shorter than this shows no progress line. */
#define PROGRESS_DELAY 0.25

static bool takes_codes(int descriptor) {
    const char *kind = getenv("TERM");
    return isatty(descriptor) && !(kind && strcmp(kind, "dumb") == 0);
}

bool has_colour(int descriptor) {
    const char *refusal = getenv("NO_COLOR");
    return takes_codes(descriptor) && !(refusal && *refusal);
}

/* If standard error cannot be written, there is nowhere to say so. */
static void say(const char *colour, const char *label, const char *message) {
    bool is_painted = has_colour(STDERR_FILENO);
    (void)fprintf(stderr, "%s%s%s %s\n", is_painted ? colour : "", label, is_painted ? PLAIN : "",
                  message);
}

int usage_error(const char *format, ...) {
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    /* These quote what was meant for a command or an option, all of which are ASCII. The library
     * makes its own messages harmless. */
    for (char *at = message; *at; at++)
        if (*at < ' ' || *at > '~')
            *at = '?';
    say(RED, "dedup:", message);
    return EXIT_USAGE;
}

int exit_status_of(const dedup_job *job, dedup_status status) {
    if (status == DEDUP_OK)
        return EXIT_DONE;
    say(RED, "dedup:", dedup_job_error(job));
    return status == DEDUP_ERROR_USAGE ? EXIT_USAGE : EXIT_FAILED;
}

void terminal_clear(Terminal *terminal) {
    if (terminal->is_drawn)
        (void)fputs("\r" ERASE_REST, stderr);
    terminal->is_drawn = false;
}

static void show_warning(void *context, const char *message) {
    terminal_clear(context);
    say(YELLOW, "dedup: warning:", message);
}

static double seconds_now(void) {
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static void show_progress(void *context, const dedup_progress *progress) {
    Terminal *terminal = context;
    if (terminal->shares_screen && strcmp(progress->stage, "writing") == 0) {
        terminal_clear(terminal);
        terminal->is_over = true;
    }
    double seconds = seconds_now() - terminal->start;
    if (terminal->is_over || seconds < PROGRESS_DELAY)
        return;
    char share[16] = "", documents[48] = "", bytes[32] = "", line[160];
    if (!isnan(progress->fraction))
        (void)snprintf(share, sizeof share, " %.0f%%", floor(100 * progress->fraction));
    if (progress->documents)
        (void)snprintf(documents, sizeof documents, "%" PRIu64 " documents, ", progress->documents);
    if (progress->bytes)
        (void)snprintf(bytes, sizeof bytes, "%.0f MB, ", (double)progress->bytes / 1e6);
    (void)snprintf(line, sizeof line, "%s%s: %s%s%.0f s", progress->stage, share, documents, bytes,
                   seconds);
    /* A line that wraps cannot be drawn over. */
    struct winsize window = {0};
    (void)ioctl(STDERR_FILENO, TIOCGWINSZ, &window);
    (void)fprintf(stderr, "\r%.*s" ERASE_REST, window.ws_col ? window.ws_col - 1 : 79, line);
    terminal->is_drawn = true;
}

void terminal_watch(Terminal *terminal, dedup_job *job, bool writes_standard_output) {
    /* Whatever reads a pipe may well print to this terminal. */
    struct stat output;
    bool is_seen =
        isatty(STDOUT_FILENO) || (fstat(STDOUT_FILENO, &output) == 0 && S_ISFIFO(output.st_mode));
    *terminal =
        (Terminal){.shares_screen = writes_standard_output && is_seen, .start = seconds_now()};
    dedup_job_on_warning(job, show_warning, terminal);
    if (takes_codes(STDERR_FILENO))
        dedup_job_on_progress(job, show_progress, terminal);
}
