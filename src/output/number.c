#include "output/number.h"

#include <float.h>
#include <math.h>
#include <stdio.h>

enum { MAX_DECIMALS = 17 };

/* `value` / 10^decimals, with `separator` between thousands unless it is 0. */
static void write_digits(Sink *sink, uint64_t value, int decimals, char separator) {
    char digits[32];
    char *end = digits + sizeof digits;
    char *at = end;
    for (int place = -decimals; value || place <= 0; place++, value /= 10) {
        if (place == 0 && decimals)
            *--at = '.';
        if (separator && place > 0 && place % 3 == 0)
            *--at = separator;
        *--at = (char)('0' + value % 10);
    }
    sink_write(sink, at, (size_t)(end - at));
}

/* What printf made of a number, with a full stop for the locale's mark, which may be any bytes. */
static void write_printed(Sink *sink, const char *printed) {
    size_t before = strspn(printed, "0123456789+-einfa");
    const char *after = printed + before + strcspn(printed + before, "0123456789");
    sink_write(sink, printed, before);
    if (*after)
        sink_printf(sink, ".%s", after);
}

void write_decimal(Sink *sink, double value, int decimals) {
    decimals = decimals < MAX_DECIMALS ? decimals : MAX_DECIMALS;
    double scale = 1;
    for (int place = 0; place < decimals; place++)
        scale *= 10;
    /* Under 10^9 the product errs by less than 10^-6, so away from a tie it rounds as printf. */
    double scaled = value * scale;
    if (scaled >= 0 && scaled < 1e9) {
        uint64_t whole = (uint64_t)scaled;
        double rest = scaled - (double)whole;
        if (fabs(rest - 0.5) > 1e-6) {
            write_digits(sink, whole + (rest > 0.5), decimals, 0);
            return;
        }
    }
    char printed[DBL_MAX_10_EXP + MAX_DECIMALS + 16];
    (void)snprintf(printed, sizeof printed, "%.*f", decimals, value);
    write_printed(sink, printed);
}

void write_number(Sink *sink, double value) {
    if (!isfinite(value)) {
        sink_puts(sink, "null");
        return;
    }
    char printed[40];
    (void)snprintf(printed, sizeof printed, "%.15g", value);
    write_printed(sink, printed);
}

void write_integer(Sink *sink, uint64_t value) {
    write_digits(sink, value, 0, 0);
}

void write_count(Sink *sink, uint64_t count) {
    write_digits(sink, count, 0, ',');
}

void write_bytes(Sink *sink, uint64_t bytes) {
    static const char *const units[] = {" B", " kB", " MB", " GB", " TB", " PB", " EB"};
    double value = (double)bytes;
    size_t unit = 0;
    for (; value >= 999.5 && unit + 1 < COUNT_OF(units); unit++)
        value /= 1000;
    write_decimal(sink, value, unit > 0 && value < 99.95);
    sink_puts(sink, units[unit]);
}
