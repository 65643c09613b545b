/* The options of a simulation. */
#ifndef MC_CLI_RUN_H
#define MC_CLI_RUN_H

#include "misscast/sim.h"

#include "cli/options.h"

typedef struct mc_run_options {
    misscast_run_options library; /* without callbacks */
} mc_run_options;

#define MC_ENGINE_NAMES "auto|serial|time|sets|opencl"

/* Both fill an mc_run_options. The second picks a part of a run, which a measurement cannot. */
extern const mc_option_group mc_run_group;
extern const mc_option_group mc_window_group;

#endif
