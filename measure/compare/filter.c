#include "measure/compare/filter.h"

#include "base/range.h"
#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool cell_is(const mc_dataset *table, size_t row, size_t column, const char *wanted)
{
    const char *cell = mc_dataset_cell(table, row, column);
    double number = 0;
    char *end = NULL;
    const double wanted_number = strtod(wanted, &end);
    return strcasecmp(cell, wanted) == 0 ||
           (end > wanted && !*end && mc_cell_is_number(cell) &&
            mc_dataset_number(table, row, column, &number, NULL) && number == wanted_number);
}

static bool filter_column(const mc_dataset *table, const char *filter, size_t *column,
                          misscast_error *error)
{
    if (!strchr(filter, '=')) {
        return MC_REJECT(error, "--where %s: write COLUMN=VALUE", filter);
    }
    char name[256];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(filter, "="), filter);
    return mc_dataset_require(table, mc_trim(name), column, error);
}

/* Filters on one column are alternatives. */
static bool passes(const misscast_read_options *options, const size_t *columns, size_t column,
                   const mc_dataset *table, size_t row)
{
    for (size_t i = 0; i < options->filter_count; i++) {
        if (columns[i] == column &&
            cell_is(table, row, column, mc_setting_value(options->filters[i]))) {
            return true;
        }
    }
    return false;
}

bool mc_select_rows(const mc_import *import, const mc_dataset *table, bool *wanted,
                    misscast_error *error)
{
    const misscast_read_options *options = import->options;
    if (table->row_count == 0) {
        return MC_REJECT(error, "%s: there are no rows below the header", import->name);
    }
    size_t *columns = calloc(options->filter_count + 1, sizeof *columns);
    bool selected = columns || MC_NO_MEMORY(error);
    for (size_t i = 0; selected && i < options->filter_count; i++) {
        selected = filter_column(table, options->filters[i], &columns[i], error);
    }
    for (size_t row = 0; row < table->row_count; row++) {
        wanted[row] = true;
    }
    for (size_t i = 0; selected && i < options->filter_count; i++) {
        const char *example = NULL;
        bool any = false;
        for (size_t row = 0; row < table->row_count; row++) {
            example = wanted[row] ? mc_dataset_cell(table, row, columns[i]) : example;
            wanted[row] = wanted[row] && passes(options, columns, columns[i], table, row);
            any |= wanted[row];
        }
        selected =
            any || MC_REJECT(error, "--where %s: this leaves no row of %s; one there has '%s'",
                             options->filters[i], import->name, example);
    }
    free(columns);
    return selected;
}
