/* The sweep file: finished rows, a line each, in the order they came. docs/sweeps.md has its
 * format. A sweep keeps its rows here and not in memory, whether or not the file is to last. */
#ifndef MC_CLI_SWEEP_SWEEP_FILE_H
#define MC_CLI_SWEEP_SWEEP_FILE_H

#include "cli/sweep/survey.h"

#include <jansson.h>

#define MC_REFUSAL_MARK "!"

typedef struct mc_sweep_file {
    const mc_survey *survey;
    const char *path; /* NULL for a temporary file */
    FILE *file;
    off_t *offsets; /* of each row's line; 0 while it is awaited, and -1 if it was refused */
    /* By row: the first of its kernel on its machine of -m. Others have no further columns. */
    bool *leads;
    off_t end;
    size_t found; /* rows that the file had already */
    size_t refused;
    size_t first_refused;
    misscast_error refusal; /* of that row */
    bool is_old;
    off_t synced;
    time_t synced_at;
} mc_sweep_file;

/* Creates the file, or takes the rows that it has. Close it whether or not this succeeds. */
bool mc_sweep_file_open(mc_sweep_file *self, const mc_survey *survey, const char *path,
                        misscast_error *error);

/* Removes the file if `discard`, and also if it is new and has no rows. */
void mc_sweep_file_close(mc_sweep_file *self, bool discard);

static inline bool mc_sweep_file_has(const mc_sweep_file *self, size_t row)
{
    return self->offsets[row] > 0;
}

static inline bool mc_sweep_file_awaits(const mc_sweep_file *self, size_t row)
{
    return self->offsets[row] == 0 && mc_survey_has(self->survey, row);
}

/* `result` is a JSON object on one line, or MC_REFUSAL_MARK and why the row has none. A refusal is
 * not kept in the file, since another engine may take the row. */
bool mc_sweep_file_add(mc_sweep_file *self, size_t row, const char *result, misscast_error *error);

/* Once no row is awaited: notes the refusals, or fails if a whole sweep has nothing else. */
bool mc_sweep_file_note_refusals(const mc_sweep_file *self, mc_notes *notes, misscast_error *error);

/* Now and then: makes sure that the rows outlast the host too. */
bool mc_sweep_file_sync(mc_sweep_file *self, misscast_error *error);

/* The caller owns the result. */
json_t *mc_sweep_file_read(mc_sweep_file *self, size_t row, misscast_error *error);

#endif
