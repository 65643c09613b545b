#include "cli/plot/edits.h"

static bool has_only_numbers_below(const mc_dataset *table, size_t column)
{
    bool any = false;
    for (size_t row = 1; row < table->row_count; row++) {
        const char *cell = mc_dataset_cell(table, row, column);
        if (!mc_cell_is_number(cell) && !mc_cell_is_missing(cell)) {
            return false;
        }
        any |= mc_cell_is_number(cell);
    }
    return any;
}

/* Units are words above columns of numbers, in a row that has no number itself. */
static bool starts_with_units(const mc_dataset *table)
{
    bool units = false;
    for (size_t column = 0; table->row_count > 1 && column < table->column_count; column++) {
        const char *cell = mc_dataset_cell(table, 0, column);
        if (mc_cell_is_number(cell)) {
            return false;
        }
        units |= !mc_cell_is_missing(cell) && has_only_numbers_below(table, column);
    }
    return units;
}

bool mc_see_through_edits(mc_dataset *figures, const mc_dataset *table, mc_notes *notes,
                          misscast_error *error)
{
    const bool has_units = starts_with_units(table);
    const bool reworded = mc_dataset_find(table, "schema") != MC_NO_COLUMN &&
                          mc_dataset_find(table, "references") == MC_NO_COLUMN;
    *figures = *table;
    figures->rows += has_units;
    figures->row_count -= has_units;
    return (table->header.line == 1 ||
            mc_notes_add(notes, error,
                         "%s:%zu: this line is taken as the header, and those above it are skipped",
                         table->name, table->header.line)) &&
           (!has_units ||
            mc_notes_add(notes, error,
                         "%s:%zu: this row has no numbers, so it is taken as units and skipped",
                         table->name, table->rows->line)) &&
           (!reworded ||
            mc_notes_add(notes, error,
                         "%s has no column 'references', so inputs cannot be told from figures as "
                         "in misscast's own tables; restore that name, or give --x and --y",
                         table->name));
}
