/* The steps of reading a table. */
#ifndef MC_BASE_TABLE_RECORDS_H
#define MC_BASE_TABLE_RECORDS_H

#include "base/table.h"

/* Zero-initialised, it is empty. */
typedef struct mc_records {
    mc_dataset_row *rows;
    size_t count;
    size_t capacity;
} mc_records;

/* Cuts `text` into at most `limit` rows, none blank or a comment. A message starts with the line.
 * The rows read before a failure stay, and the caller frees them. */
bool mc_records_split(mc_records *records, const char *text, char delimiter, size_t limit,
                      misscast_error *error);

void mc_records_free(mc_records *records);

void mc_row_free(mc_dataset_row *row);

/* Cells up to the last that is not empty. */
size_t mc_cells_in_use(const mc_dataset_row *row);

/* Sets each column's decimal mark. */
void mc_dataset_weigh_decimals(mc_dataset *table);

#endif
