/* From values to places on an axis, and its ticks. */
#ifndef MC_CLI_PLOT_SCALE_H
#define MC_CLI_PLOT_SCALE_H

#include "base/number.h"
#include "cli/plot/plot.h"

enum {
    MC_MOST_TICKS = 24
};

/* What an axis must hold. Zero-initialised, it is empty. */
typedef struct mc_plot_extent {
    size_t count;
    size_t positive;
    size_t powers_of_two;
    double low;
    double high;
    double least_positive;
    double sum; /* of the positive values, and of their logarithms */
    double log_sum;
} mc_plot_extent;

void mc_plot_extent_add(mc_plot_extent *extent, double value);

typedef enum mc_scale_role {
    MC_SCALE_INPUT,  /* the data, and a margin */
    MC_SCALE_RESULT, /* from tick to tick, and from 0 unless that hides the differences */
    MC_SCALE_LENGTH, /* linear, from 0 */
    MC_SCALE_COLOUR  /* the data exactly */
} mc_scale_role;

typedef struct mc_tick {
    double value;
    mc_number_text label;
} mc_tick;

typedef struct mc_plot_scale {
    mc_plot_spacing spacing; /* linear, or a logarithm with its base */
    double low;              /* both as logarithms, if the spacing is */
    double high;
    mc_tick ticks[MC_MOST_TICKS];
    size_t tick_count;
} mc_plot_scale;

/* `room` is about the most ticks that fit, from 4 to 10. */
mc_plot_scale mc_scale_fit(const mc_plot_axis *axis, const mc_plot_extent *extent,
                           mc_scale_role role, double room);

bool mc_scale_shows(const mc_plot_scale *scale, double value);

/* From 0 to 1; what lies outside is put at the nearer end. */
double mc_scale_place(const mc_plot_scale *scale, double value);

/* To three digits: "0.192", "1.23G", "32K", "12.5%". */
mc_number_text mc_plot_format(double value, mc_plot_unit unit);

#endif
