#include "base/range.h"

#include "base/array.h"
#include "base/number.h"
#include "base/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool add_value(mc_axis *axis, const char *value, misscast_error *error)
{
    if (axis->count == MC_MOST_POINTS) {
        return MC_REJECT(error, "more than %d values; take larger steps", MC_MOST_POINTS);
    }
    char **settings = mc_grow(axis->settings, &axis->capacity, axis->count + 1, sizeof *settings);
    if (!settings) {
        return MC_NO_MEMORY(error);
    }
    axis->settings = settings;
    if (asprintf(&settings[axis->count], "%s%s%s", axis->name, value ? "=" : "",
                 value ? value : "") < 0) {
        return MC_NO_MEMORY(error);
    }
    axis->count++;
    return true;
}

static bool add_number(mc_axis *axis, uint64_t number, misscast_error *error)
{
    mc_number_text value;
    snprintf(value.text, sizeof value.text, "%" PRIu64, number);
    return add_value(axis, value.text, error);
}

static bool add_frequency(mc_axis *axis, uint64_t hertz, misscast_error *error)
{
    mc_number_text value = mc_format_frequency(hertz);
    char *blank = value.text + strcspn(value.text, " ");
    memmove(blank, blank + 1, strlen(blank));
    return add_value(axis, value.text, error);
}

static bool add_range(mc_axis *axis, char *text, misscast_error *error)
{
    const char *first = mc_trim(strsep(&text, ":"));
    const char *last = mc_trim(strsep(&text, ":"));
    const char *by = text ? mc_trim(text) : "1";
    const bool of_clocks = strcasecmp(axis->name, "machine.clock") == 0;
    if (of_clocks && !text) {
        return MC_REJECT(error, "write a range of clocks as 1GHz:3GHz:500MHz or 1GHz:4GHz:x2");
    }
    if (!*last || !*by || strchr(by, ':')) {
        return MC_REJECT(error, "write a range as lo:hi, lo:hi:step or lo:hi:x2");
    }
    const bool multiplies = strchr("xX*", *by) != NULL;
    uint64_t value = 0;
    uint64_t high = 0;
    uint64_t step = 0;
    bool (*const parse)(const char *, uint64_t *, misscast_error *) =
        of_clocks ? mc_parse_frequency : mc_parse_size;
    if (!parse(first, &value, error) || !parse(last, &high, error) ||
        !(multiplies ? mc_parse_size(by + 1, &step, error) : parse(by, &step, error))) {
        return false;
    }
    if (high < value) {
        return MC_REJECT(error, "the range ends below its start; write lo:hi:step");
    }
    if (multiplies ? step < 2 || value == 0 : step == 0) {
        return MC_REJECT(error, "the range would never advance");
    }
    for (bool beyond = false; !beyond && value <= high;) {
        if (!(of_clocks ? add_frequency : add_number)(axis, value, error)) {
            return false;
        }
        beyond = multiplies ? __builtin_mul_overflow(value, step, &value)
                            : __builtin_add_overflow(value, step, &value);
    }
    return true;
}

static bool add_item(mc_axis *axis, char *item, misscast_error *error)
{
    if (!isdigit((unsigned char)*item) || strchr(item, '?')) {
        return add_value(axis, item, error);
    }
    if (strchr(item, ':')) {
        return add_range(axis, item, error);
    }
    uint64_t size = 0;
    return strpbrk(item, "kKmMgGtT") && mc_parse_size(item, &size, NULL)
               ? add_number(axis, size, error)
               : add_value(axis, item, error);
}

static char *take_item(char **rest)
{
    char *item = *rest;
    char *end = item;
    for (long depth = 0; *end && (*end != ',' || depth > 0); end++) {
        depth += (*end == '(') - (*end == ')');
    }
    *rest = *end ? end + 1 : NULL;
    *end = '\0';
    return mc_trim(item);
}

/* The values are cut out of the axis's own copy of the setting, behind its name. */
static bool fill_axis(mc_axis *axis, misscast_error *error)
{
    char *rest = axis->name;
    strsep(&rest, "=");
    if (!rest) {
        return add_value(axis, NULL, error);
    }
    const bool is_list = strchr(rest, ',') != NULL;
    while (rest) {
        char *item = take_item(&rest);
        if (is_list && !*item) {
            return MC_REJECT(error, "the list has an empty value");
        }
        if (!add_item(axis, item, error)) {
            return false;
        }
    }
    return true;
}

static void free_axis(mc_axis *axis)
{
    for (size_t i = 0; i < axis->count; i++) {
        free(axis->settings[i]);
    }
    free(axis->settings);
    free(axis->name);
}

/* Takes the axis over. */
static bool add_axis(mc_grid *grid, mc_axis axis, bool filled, misscast_error *error)
{
    const bool fits =
        filled &&
        (axis.count <= MC_MOST_POINTS / mc_grid_points(grid) ||
         MC_REJECT(error, "with the other lists this makes more than %d runs", MC_MOST_POINTS));
    mc_axis *axes =
        fits ? mc_grow(grid->axes, &grid->capacity, grid->count + 1, sizeof *axes) : NULL;
    if (!axes) {
        free_axis(&axis);
        return fits && MC_NO_MEMORY(error);
    }
    grid->axes = axes;
    axes[grid->count++] = axis;
    return true;
}

bool mc_grid_add(mc_grid *grid, const char *setting, misscast_error *error)
{
    mc_axis axis = {.name = strdup(setting)};
    const bool filled = (axis.name || MC_NO_MEMORY(error)) && fill_axis(&axis, error);
    return add_axis(grid, axis, filled, error) || MC_AT(error, "%s: ", setting);
}

bool mc_grid_add_words(mc_grid *grid, const char *name, const char *const *words, size_t count,
                       misscast_error *error)
{
    mc_axis axis = {.name = strdup(name)};
    bool filled = axis.name || MC_NO_MEMORY(error);
    for (size_t i = 0; filled && i < count; i++) {
        filled = add_value(&axis, words[i], error);
    }
    return add_axis(grid, axis, filled, error);
}

size_t mc_grid_points(const mc_grid *grid)
{
    size_t points = 1;
    for (size_t i = 0; i < grid->count; i++) {
        points *= grid->axes[i].count;
    }
    return points;
}

const char *mc_grid_setting(const mc_grid *grid, size_t point, size_t axis)
{
    for (size_t i = axis + 1; i < grid->count; i++) {
        point /= grid->axes[i].count;
    }
    return grid->axes[axis].settings[point % grid->axes[axis].count];
}

void mc_grid_free(mc_grid *grid)
{
    for (size_t i = 0; i < grid->count; i++) {
        free_axis(&grid->axes[i]);
    }
    free(grid->axes);
    *grid = (mc_grid){0};
}

const char *mc_setting_value(const char *setting)
{
    const char *sign = strchr(setting, '=');
    return sign ? sign + 1 : "";
}
