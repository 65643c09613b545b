/* Ranges of frequencies, which base/range.h does not know: "machine.clock=1GHz:3GHz:500MHz". */
#ifndef MC_CLI_SWEEP_CLOCKS_H
#define MC_CLI_SWEEP_CLOCKS_H

#include "base/range.h"

/* As mc_grid_add, for any setting of a machine. */
bool mc_grid_add_key(mc_grid *grid, const char *setting, misscast_error *error);

#endif
