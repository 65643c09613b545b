#include "cli/report/numbers.h"

#include "base/array.h"

#include <inttypes.h>

mc_number_text mc_grouped(uint64_t count)
{
    char digits[24];
    const int length = snprintf(digits, sizeof digits, "%" PRIu64, count);
    mc_number_text result = {""};
    char *end = result.text;
    for (int i = 0; i < length; i++) {
        if (i > 0 && (length - i) % 3 == 0) {
            *end++ = ',';
        }
        *end++ = digits[i];
    }
    return result;
}

mc_number_text mc_percent(mc_value ratio)
{
    const double percent = 100 * ratio.real;
    if (ratio.kind == MC_VALUE_NONE) {
        return (mc_number_text){"-"};
    }
    if (percent > 0 && percent < 0.01) {
        return (mc_number_text){"<0.01%"};
    }
    if (percent > 99.99 && percent < 100) {
        return (mc_number_text){">99.99%"};
    }
    mc_number_text result;
    snprintf(result.text, sizeof result.text, percent < 1e14 ? "%.2f%%" : "%.2e%%", percent);
    return result;
}

mc_number_text mc_format_seconds(double seconds)
{
    static const char *const units[] = {"s", "ms", "us", "ns"};
    size_t unit = 0;
    for (; seconds < 1 && unit + 1 < MC_COUNT(units); unit++) {
        seconds *= 1000;
    }
    mc_number_text result;
    snprintf(result.text, sizeof result.text, "%.2f %s", seconds, units[unit]);
    return result;
}
