#include "cli/plot/scale.h"

#include "base/array.h"

#include <math.h>
#include <string.h>

/* Values beyond these are drawn at them, so that no arithmetic on an axis overflows. */
static const double largest = 1e300;
static const double smallest = 1e-300;
static const double slack = 1e-9;

static double bounded(double value)
{
    return fmax(-largest, fmin(largest, value));
}

void mc_plot_extent_add(mc_plot_extent *extent, double value)
{
    if (!isfinite(value)) {
        return;
    }
    value = bounded(value);
    extent->low = extent->count ? fmin(extent->low, value) : value;
    extent->high = extent->count ? fmax(extent->high, value) : value;
    extent->count++;
    if (value > 0) {
        int exponent = 0;
        value = fmax(value, smallest);
        extent->least_positive = extent->positive ? fmin(extent->least_positive, value) : value;
        extent->positive++;
        extent->powers_of_two += frexp(value, &exponent) == 0.5;
        extent->sum += value;
        extent->log_sum += log2(value);
    }
}

static mc_number_text format_digits(double value, int digits, const char *suffix)
{
    char plain[24];
    snprintf(plain, sizeof plain, "%.*g", digits, fabs(value));
    char *exponent = strchr(plain, 'e');
    if (exponent) { /* 1e-05 becomes 1e-5, and 1e+20 1e20 */
        char *first = exponent + 1 + (exponent[1] == '-');
        const char *kept = first + strspn(first, "+0");
        memmove(first, kept, strlen(kept) + 1);
    }
    mc_number_text result;
    snprintf(result.text, sizeof result.text, "%s%s%s", value < 0 ? "\u2212" : "", plain, suffix);
    return result;
}

static mc_number_text format_prefixed(double value, int digits, bool binary)
{
    static const char *const prefixes[][2] = {{"", ""},   {"k", "K"}, {"M", "M"},
                                              {"G", "G"}, {"T", "T"}, {"P", "P"}};
    const double base = binary ? 1024 : 1000;
    const double rounds_up = base - 500 * pow(10, -digits);
    double scaled = value;
    for (size_t i = 0; i < MC_COUNT(prefixes); i++) {
        if (fabs(scaled) < rounds_up) {
            return format_digits(scaled, digits + (fabs(scaled) >= 999.5), prefixes[i][binary]);
        }
        scaled /= base;
    }
    return format_digits(value, digits, "");
}

mc_number_text mc_plot_format(double value, mc_plot_unit unit)
{
    if (unit == MC_PLOT_RATIO) {
        return format_digits(100 * bounded(value), 3, "%");
    }
    if (unit == MC_PLOT_NUMBER && fabs(value) < 1e4 && value == round(value)) {
        return format_digits(value, 4, "");
    }
    return format_prefixed(value, 3, unit == MC_PLOT_BYTES);
}

/* Ticks are round numbers, and are named exactly. `top` is the largest of them. */
static mc_number_text tick_label(double value, double top, mc_plot_unit unit, bool doubling)
{
    enum {
        DIGITS = 13
    };
    const bool whole = value >= 0 && value < 0x1p50 && value == floor(value);
    if (unit == MC_PLOT_RATIO) {
        return format_digits(100 * value, DIGITS, "%");
    }
    if (whole && (unit == MC_PLOT_BYTES || (doubling && top > 0x1p17))) {
        mc_number_text size = mc_format_size((uint64_t)value);
        if (unit != MC_PLOT_BYTES && value >= 1024) {
            strncat(size.text, "i", 2);
        }
        return size;
    }
    if (doubling) {
        return format_digits(value, 6, "");
    }
    return top < 1e4 ? format_digits(value, DIGITS, "") : format_prefixed(value, DIGITS, false);
}

/* Whether the values sit nearer the middle of a logarithmic axis than of a linear one. */
static bool log_fits(const mc_plot_extent *extent, mc_scale_role role)
{
    const double low = extent->least_positive;
    const double high = extent->high;
    if (extent->positive < extent->count || high < low * (role == MC_SCALE_INPUT ? 8 : 100)) {
        return false;
    }
    const double count = (double)extent->count;
    const double linear = (extent->sum / count - low) / (high - low);
    const double logarithmic = (extent->log_sum / count - log2(low)) / (log2(high) - log2(low));
    return fabs(logarithmic - 0.5) + slack < fabs(linear - 0.5);
}

static mc_plot_spacing choose_spacing(const mc_plot_axis *axis, const mc_plot_extent *extent,
                                      mc_scale_role role)
{
    if (role == MC_SCALE_LENGTH || extent->positive == 0 ||
        (axis->spacing == MC_PLOT_AUTO && !log_fits(extent, role))) {
        return MC_PLOT_LINEAR;
    }
    if (axis->spacing != MC_PLOT_AUTO && axis->spacing != MC_PLOT_LOG) {
        return axis->spacing;
    }
    const bool doubles = axis->unit == MC_PLOT_NUMBER && extent->powers_of_two == extent->positive;
    return axis->unit == MC_PLOT_BYTES || doubles ? MC_PLOT_LOG2 : MC_PLOT_LOG10;
}

static double round_step(double least, mc_plot_unit unit)
{
    if (unit == MC_PLOT_BYTES && least > 1) {
        return exp2(ceil(log2(least)));
    }
    const double decade = pow(10, floor(log10(least)));
    const double factor = least / decade - slack;
    return decade * (factor <= 1 ? 1 : factor <= 2 ? 2 : factor <= 5 ? 5 : 10);
}

static void add_tick(mc_plot_scale *scale, double value)
{
    if (scale->tick_count < MC_MOST_TICKS) {
        scale->ticks[scale->tick_count++].value = value;
    }
}

static void add_even_ticks(mc_plot_scale *scale, double low, double high, double step)
{
    const double first = ceil(low / step - slack);
    scale->tick_count = 0;
    for (size_t i = 0; i < MC_MOST_TICKS && first + (double)i <= high / step + slack; i++) {
        add_tick(scale, (first + (double)i) * step);
    }
}

static void fit_linear(mc_plot_scale *scale, const mc_plot_extent *extent, mc_scale_role role,
                       mc_plot_unit unit, double room)
{
    double low = extent->low;
    double high = extent->high;
    const double size = fmax(fabs(low), fabs(high));
    const bool flat = high - low <= fmax(size * 1e-11, smallest);
    if (role == MC_SCALE_LENGTH || (role != MC_SCALE_INPUT && flat) ||
        (role == MC_SCALE_RESULT && high - low >= size / 4)) {
        low = fmin(low, 0);
        high = fmax(high, 0);
    } else if (flat && size > smallest) {
        low -= size / 2;
        high += size / 2;
    }
    high = high - low <= smallest ? low + 1 : high;
    double step = round_step((high - low) / room, unit);
    if (role == MC_SCALE_INPUT) {
        const bool whole = unit != MC_PLOT_RATIO && low == floor(low) && high - low >= 2;
        const double margin = (high - low) * 0.03;
        step = whole ? fmax(step, 1) : step;
        low -= margin;
        high += margin;
    } else if (role != MC_SCALE_COLOUR) {
        low = floor(low / step + slack) * step;
        high = ceil(high / step - slack) * step;
    }
    scale->low = low;
    scale->high = high;
    add_even_ticks(scale, low, high, step);
}

static void add_power_ticks(mc_plot_scale *scale, double room)
{
    static const double factors[][3] = {{1}, {1, 3}, {1, 2, 5}};
    const double base = scale->spacing == MC_PLOT_LOG2 ? 2 : 10;
    const double low = scale->low / log2(base);
    const double high = scale->high / log2(base);
    const long stride = lround(fmax(1, ceil((high - low) / room)));
    const size_t parts = base == 2 ? 1 : (size_t)fmax(1, fmin(3, (room + 1) / (high - low)));
    for (long power = (lround(low) / stride - 1) * stride; (double)power <= high + slack;
         power += stride) {
        for (size_t i = 0; i < parts; i++) {
            const double value = factors[parts - 1][i] * pow(base, (double)power);
            if (log2(value) >= scale->low - slack && log2(value) <= scale->high + slack) {
                add_tick(scale, value);
            }
        }
    }
}

static void fit_log(mc_plot_scale *scale, const mc_plot_extent *extent, mc_scale_role role,
                    mc_plot_unit unit, double room)
{
    const double low = log2(extent->least_positive);
    const double high = fmax(low, log2(extent->high));
    const double share = role == MC_SCALE_COLOUR ? 0 : role == MC_SCALE_INPUT ? 0.03 : 0.06;
    const double margin = high - low < slack ? 1 : fmin((high - low) * share, 8);
    scale->low = low - margin;
    scale->high = high + margin;
    add_power_ticks(scale, room);
    if (scale->tick_count < 2) {
        const double first = exp2(scale->low);
        const double last = exp2(scale->high);
        add_even_ticks(scale, first, last, round_step((last - first) / room, unit));
    }
}

mc_plot_scale mc_scale_fit(const mc_plot_axis *axis, const mc_plot_extent *extent,
                           mc_scale_role role, double room)
{
    mc_plot_scale scale = {.spacing = choose_spacing(axis, extent, role)};
    if (scale.spacing == MC_PLOT_LINEAR) {
        fit_linear(&scale, extent, role, axis->unit, room);
    } else {
        fit_log(&scale, extent, role, axis->unit, room);
    }
    double top = 0;
    for (size_t i = 0; i < scale.tick_count; i++) {
        top = fmax(top, fabs(scale.ticks[i].value));
    }
    for (size_t i = 0; i < scale.tick_count; i++) {
        scale.ticks[i].label =
            tick_label(scale.ticks[i].value, top, axis->unit, scale.spacing == MC_PLOT_LOG2);
    }
    return scale;
}

bool mc_scale_shows(const mc_plot_scale *scale, double value)
{
    return isfinite(value) && (scale->spacing == MC_PLOT_LINEAR || value > 0);
}

double mc_scale_place(const mc_plot_scale *scale, double value)
{
    const double at = scale->spacing == MC_PLOT_LINEAR ? value : log2(fmax(value, smallest));
    return fmax(0, fmin(1, (at - scale->low) / (scale->high - scale->low)));
}
