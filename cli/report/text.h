/* A simulation's report for people. */
#ifndef MC_CLI_REPORT_TEXT_H
#define MC_CLI_REPORT_TEXT_H

#include "cli/report/figures.h"
#include "cli/report/table.h"

/* What ran on what, and the machine's levels. */
bool mc_print_setup(FILE *file, const mc_simulation *run, const misscast_counts *counts,
                    misscast_error *error);

void mc_print_compaction(FILE *file, const misscast_compaction *made);

bool mc_print_totals(FILE *file, const mc_simulation *run, const misscast_counts *counts,
                     bool per_core, misscast_error *error);

/* The parts of the totals that concern the timing model. */
void mc_fill_causes(mc_table *table, const misscast_counts *counts);
void mc_add_baseline(mc_table *table, const mc_baseline *baseline, const misscast_counts *counts);
void mc_print_model(FILE *file, const mc_simulation *run);

/* An estimate's intervals; nothing for other counts. */
bool mc_print_bounds(FILE *file, const mc_simulation *run, const misscast_counts *counts,
                     bool per_core, misscast_error *error);

/* Interval 1 comes with the headings. */
void mc_print_interval(FILE *file, const mc_simulation *run, const misscast_counts *counts,
                       uint64_t interval, bool per_core);

#endif
