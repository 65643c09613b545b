/* What people do to a table by hand, and what would then change its plot in silence. */
#ifndef MC_CLI_PLOT_EDITS_H
#define MC_CLI_PLOT_EDITS_H

#include "base/notes.h"
#include "base/table.h"

/* `*figures` is the table without any row of units; it borrows all, and is not freed. Each guess
 * about the table's layout adds a note. */
bool mc_see_through_edits(mc_dataset *figures, const mc_dataset *table, mc_notes *notes,
                          misscast_error *error);

#endif
