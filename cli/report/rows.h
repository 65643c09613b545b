/* Records as the rows of a CSV file, or of a list that opens a JSON document. */
#ifndef MC_CLI_REPORT_ROWS_H
#define MC_CLI_REPORT_ROWS_H

#include "cli/output.h"
#include "cli/report/csv.h"
#include "cli/report/json.h"

typedef struct mc_row_writer {
    mc_format format;
    mc_json_writer json;
    mc_csv_writer csv;
} mc_row_writer;

/* `list` is the key of the rows in JSON. */
mc_row_writer mc_row_writer_start(FILE *file, mc_format format, const char *list);

/* Both free the record. That of the end goes only into JSON, and the notes after it. */
bool mc_row_writer_add(mc_row_writer *rows, mc_record *record, misscast_error *error);
bool mc_row_writer_end(mc_row_writer *rows, mc_record *record, const mc_notes *notes,
                       misscast_error *error);

#endif
