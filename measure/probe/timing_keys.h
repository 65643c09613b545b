/* The keys of the timing models, from the readings. Nothing here measures. */
#ifndef MC_MEASURE_PROBE_TIMING_KEYS_H
#define MC_MEASURE_PROBE_TIMING_KEYS_H

#include "base/number.h"
#include "measure/probe/findings.h"

#include <stdio.h>

/* "12.5", with a point whatever the locale. `value` is not negative. */
mc_number_text mc_format_tenths(double value);

/* Writes settings for `machine`, one a line, and none for what the readings do not show. */
void mc_write_timing_keys(FILE *out, const misscast_machine *machine, const mc_readings *readings,
                          const mc_findings *findings, const misscast_calibrate_options *options);

#endif
