/* Handing tasks to whichever threads are free, on any rank, and collecting their rows. */
#ifndef MC_CLI_SWEEP_DISPATCH_H
#define MC_CLI_SWEEP_DISPATCH_H

#include "cli/sweep/listing.h"

/* On rank 0: fills the sweep file. `listing`, unless NULL, is given the rows as they come. */
bool mc_dispatch(mc_sweep_file *sweep_file, mc_listing *listing, misscast_error *error);

/* On every other rank: works until rank 0 leaves, and so always ends as if cancelled. */
bool mc_serve(const mc_survey *survey, misscast_error *error);

#endif
