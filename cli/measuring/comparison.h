/* Every reading of a series beside its prediction, and the reports of that. */
#ifndef MC_CLI_MEASURING_COMPARISON_H
#define MC_CLI_MEASURING_COMPARISON_H

#include "misscast/compare.h"

#include "cli/measuring/show.h"

typedef struct mc_match_origin {
    const mc_series_point *point;
    const misscast_reading *reading;
    double bounds[2]; /* of an estimated prediction, by misscast_bound */
} mc_match_origin;

typedef struct mc_series_comparison {
    const mc_series *series;
    const misscast_machine *machine;
    const mc_words *settings;
    const misscast_run_options *options;
    bool estimated;
    misscast_match *matches;
    mc_match_origin *origins; /* of each match */
    size_t count;
    mc_notes figures; /* the names, each once */
} mc_series_comparison;

/* Simulates each point, once the first three members are set. Free it whether or not this works. */
bool mc_compare_series(mc_series_comparison *comparison, const misscast_run_options *options,
                       misscast_error *error);
void mc_series_comparison_free(mc_series_comparison *comparison);

bool mc_report_comparison(FILE *file, mc_format format, const mc_series_comparison *comparison,
                          misscast_error *error);

/* A panel for each figure. */
bool mc_plot_comparison(FILE *file, const mc_series_comparison *comparison, misscast_error *error);

#endif
