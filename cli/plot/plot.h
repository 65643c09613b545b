/* Charts as self-contained SVG, for a file or inline in an HTML page: no ids, scripts or fonts.
 *
 * Zero is a good default for every field. Any text may be NULL or hold any bytes. A value that is
 * not finite is missing, and leaves a gap.
 */
#ifndef MC_CLI_PLOT_PLOT_H
#define MC_CLI_PLOT_PLOT_H

#include "base/error.h"

#include <stddef.h>
#include <stdio.h>

typedef enum mc_plot_unit {
    MC_PLOT_NUMBER, /* 0.5, 1024, 1.2G */
    MC_PLOT_BYTES,  /* 32K, 1M */
    MC_PLOT_RATIO   /* 0.25 is shown as 25% */
} mc_plot_unit;

typedef enum mc_plot_spacing {
    MC_PLOT_AUTO, /* logarithmic where that spreads the values better */
    MC_PLOT_LINEAR,
    MC_PLOT_LOG, /* base 2 for bytes and powers of two, else 10 */
    MC_PLOT_LOG10,
    MC_PLOT_LOG2
} mc_plot_spacing;

typedef struct mc_plot_axis {
    const char *label; /* with its unit: "latency (cycles)" */
    mc_plot_unit unit;
    mc_plot_spacing spacing;
    /* The categories of bars and heat maps. Without `names` they are numbered from 0. */
    const char *const *names;
    size_t count;
} mc_plot_axis;

typedef enum mc_plot_style {
    MC_PLOT_LINE,   /* predictions */
    MC_PLOT_POINTS, /* measurements */
    MC_PLOT_LINE_AND_POINTS
} mc_plot_style;

typedef struct mc_plot_series {
    const char *label; /* NULL keeps it out of the legend */
    mc_plot_style style;
    bool paired; /* has the colour of the series before it */
    size_t count;
    const double *x; /* joined in this order */
    const double *y;
    const double *low; /* the ends of error bars; both or neither */
    const double *high;
} mc_plot_series;

/* A labelled vertical line. The axis widens to hold it. */
typedef struct mc_plot_mark {
    const char *label;
    double x;
} mc_plot_mark;

typedef enum mc_plot_kind {
    /* Series against x and y, with marks. */
    MC_PLOT_CURVES,
    /* Each series has a y for each category of x. Bars lie flat, so that long names can be read,
     * and start from 0 on a linear axis. */
    MC_PLOT_BARS,
    MC_PLOT_STACKED_BARS,
    /* cells[row * x.count + column] for the categories of y, from the top, and of x; coloured on
     * the axis z. */
    MC_PLOT_HEAT
} mc_plot_kind;

typedef struct mc_plot_chart {
    mc_plot_kind kind;
    const char *title;
    mc_plot_axis x;
    mc_plot_axis y;
    mc_plot_axis z;
    const mc_plot_series *series;
    size_t series_count;
    const mc_plot_mark *marks;
    size_t mark_count;
    const double *cells;
} mc_plot_chart;

/* Writes one <svg> element with the charts as panels, one below the other. It fails only when
 * memory runs out; errors in writing stay in `file`. */
bool mc_plot_write(FILE *file, const char *title, const mc_plot_chart *charts, size_t count,
                   misscast_error *error);

#endif
