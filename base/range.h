/* Settings whose values are lists and ranges, and every combination of them.
 *
 * A value is a list "a,b,c" of words and ranges. A range is "lo:hi", "lo:hi:step" or
 * "lo:hi:xFACTOR" and stops at or before `hi`. K, M, G and T are powers of 1024, and are multiplied
 * out. A comma within parentheses separates nothing, and any other word passes unchanged.
 * A range of "machine.clock" is of frequencies, and needs its step: "1GHz:3GHz:500MHz". */
#ifndef MC_BASE_RANGE_H
#define MC_BASE_RANGE_H

#include "base/error.h"

#include <stddef.h>

enum {
    MC_MOST_POINTS = 100000 /* combinations in a grid */
};

typedef struct mc_axis {
    char *name;
    char **settings; /* "NAME=VALUE", one for each value; just "NAME" if it had no "=" */
    size_t count;
    size_t capacity;
} mc_axis;

/* Zero-initialised, it has no axes and one point. */
typedef struct mc_grid {
    mc_axis *axes;
    size_t count;
    size_t capacity;
} mc_grid;

/* Adds the axis "NAME=VALUES". The message of a failure starts with that text. */
bool mc_grid_add(mc_grid *grid, const char *setting, misscast_error *error);

/* Adds an axis whose values, at least one, are taken as they stand. */
bool mc_grid_add_words(mc_grid *grid, const char *name, const char *const *words, size_t count,
                       misscast_error *error);

size_t mc_grid_points(const mc_grid *grid);

/* The setting of `axis` at `point`. The last axis changes fastest. */
const char *mc_grid_setting(const mc_grid *grid, size_t point, size_t axis);

void mc_grid_free(mc_grid *grid);

/* What follows the first "=" of a setting; empty if there is none. */
const char *mc_setting_value(const char *setting);

#endif
