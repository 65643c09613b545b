/* A sweep's report: its rows in order, each as soon as it and all before it are done. */
#ifndef MC_CLI_SWEEP_LISTING_H
#define MC_CLI_SWEEP_LISTING_H

#include "cli/report/csv.h"
#include "cli/report/json.h"
#include "cli/sweep/ranking.h"

enum {
    MC_MOST_VARIED = 32 /* each at least doubles the rows */
};

/* Set the members up to `ranks_rows`. */
typedef struct mc_listing {
    mc_sweep_file *sweep_file;
    mc_format format;
    FILE *file;
    const char *path;          /* of `file`, for messages; NULL or "-" for standard output */
    const mc_ranking *ranking; /* or NULL */
    bool ranks_rows;           /* CSV has the ranking's columns, so it must have been made */

    mc_result_columns columns;
    size_t sampled; /* the rows before this have given their columns */
    size_t next;    /* the rows before this are written */
    size_t written;
    size_t widths[MC_MOST_VARIED]; /* of the inputs in text */
    mc_json_writer json;
    mc_csv_writer csv;
} mc_listing;

bool mc_listing_can_advance(mc_listing *listing);
bool mc_listing_advance(mc_listing *listing, misscast_error *error);

/* The sweep file has every row, and the ranking is made. Text shows its `top`. */
bool mc_listing_finish(mc_listing *listing, size_t top, const mc_notes *notes,
                       misscast_error *error);
void mc_listing_free(mc_listing *listing);

/* text.c: a row for people, or with no `result` the headings. */
void mc_listing_print(mc_listing *listing, size_t row, const json_t *result);

#endif
