/* Which designs are best, and which are the best for their capacity. */
#ifndef MC_CLI_SWEEP_RANKING_H
#define MC_CLI_SWEEP_RANKING_H

#include "cli/sweep/columns.h"
#include "cli/sweep/sweep_file.h"

/* Of a design, or with only one design of a load. */
typedef struct mc_standing {
    size_t row;   /* one of its own */
    size_t loads; /* that gave the figure */
    double score; /* their geometric mean */
    uint64_t capacity;
    size_t rank; /* from 1, shared by equals; 0 if it lacks a figure that others have */
    bool ran;
    bool pareto;
    bool estimated;
} mc_standing;

typedef struct mc_ranking {
    const mc_space *space;
    mc_result_columns figures;
    const mc_result_column *figure;
    char heading[128];
    mc_inputs inputs; /* that tell the standings apart */
    mc_standing *standings;
    mc_standing **order; /* those with a rank, the best first */
    size_t count;        /* in `order` */
} mc_ranking;

/* Checks that there is such a figure. Free the ranking whether or not this succeeds. */
bool mc_ranking_prepare(mc_ranking *ranking, const mc_survey *survey, const char *figure,
                        misscast_error *error);

/* The sweep file has every row. A note tells of what ran but cannot be ranked. */
bool mc_ranking_make(mc_ranking *ranking, mc_sweep_file *sweep_file, mc_notes *notes,
                     misscast_error *error);
void mc_ranking_free(mc_ranking *ranking);

const mc_standing *mc_standing_of(const mc_ranking *ranking, size_t row);

/* standings.c */

bool mc_ranking_print(const mc_ranking *ranking, size_t top, FILE *file, misscast_error *error);

/* NULL when memory runs out. */
json_t *mc_ranking_json(const mc_ranking *ranking);

bool mc_ranking_plot(const mc_ranking *ranking, const char *path, misscast_error *error);

#endif
