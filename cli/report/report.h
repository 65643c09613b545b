/* The report of one simulation, in any format: its intervals as they come, then its totals. */
#ifndef MC_CLI_REPORT_REPORT_H
#define MC_CLI_REPORT_REPORT_H

#include "cli/report/csv.h"
#include "cli/report/figures.h"
#include "cli/report/json.h"

typedef struct mc_report {
    const mc_simulation *run;
    mc_format format;
    FILE *file;
    bool per_core;
    uint64_t intervals; /* written so far */
    mc_json_writer json;
    mc_csv_writer csv;
} mc_report;

mc_report mc_report_start(const mc_simulation *run, mc_format format, bool per_core, FILE *file);
bool mc_report_interval(mc_report *report, const misscast_counts *counts, misscast_error *error);
bool mc_report_totals(mc_report *report, const misscast_counts *counts, const mc_notes *notes,
                      misscast_error *error);

#endif
