/* Aligned columns of text. */
#ifndef MC_CLI_REPORT_TABLE_H
#define MC_CLI_REPORT_TABLE_H

#include "cli/report/numbers.h"

typedef struct mc_table_cell {
    char *text;
    size_t column;
} mc_table_cell;

/* Start with {.align = "lrr"}. Rows may be short, and users' text is made safe. */
typedef struct mc_table {
    const char *align; /* 'l' or 'r' for each column; the last letter serves for the rest */
    mc_table_cell *cells;
    size_t count;
    size_t capacity;
    size_t column;      /* of the next cell */
    bool out_of_memory; /* reported when the table is printed */
} mc_table;

void mc_cell(mc_table *table, const char *format, ...) MC_PRINTF(2, 3);
void mc_count_cell(mc_table *table, uint64_t count);
void mc_end_row(mc_table *table);

/* Fixed cells with '|' between them. A newline after the last ends the row. */
void mc_cells(mc_table *table, const char *texts);

/* Prints the table and frees it. */
bool mc_table_print(mc_table *table, FILE *file, misscast_error *error);
void mc_table_free(mc_table *table);

bool mc_aligns_right(const mc_table *table, size_t column);
size_t mc_characters(const char *text);

enum {
    MC_LABEL_WIDTH = 9
};

/* The lines that head a report. The first only starts one; the second does nothing without text. */
void mc_print_label(FILE *file, const char *label);
void mc_print_labelled(FILE *file, const char *label, const char *text);

#endif
