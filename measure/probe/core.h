/* Loops of known instructions, whose times show what a core can do. They are assembly for x86-64
 * and AArch64; on any other CPU they take no time, and calibration has failed before. */
#ifndef MC_MEASURE_PROBE_CORE_H
#define MC_MEASURE_PROBE_CORE_H

#include "measure/probe/chase.h"
#include "measure/probe/readings.h"

/* Seconds for one of what the loop is named after. */
double mc_time_loop(mc_loop_kind kind, uint64_t *seed);

/* Seconds for an empty loop of so many trips, run again and again. */
double mc_time_trips(uint64_t count);

/* Two chases take turns, with a loop of `count` trips after each step. A trip has
 * MC_FILLER_INSTRUCTIONS loads and additions, or else MC_FILLER_STORES stores. */
void mc_chase_apart(const mc_chase_node *const *chases, size_t steps, uint64_t count, bool stores);

#endif
