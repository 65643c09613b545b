/* Memory's bandwidth when every core uses it. */
#ifndef MC_MEASURE_PROBE_TOGETHER_H
#define MC_MEASURE_PROBE_TOGETHER_H

#include "measure/probe/pin.h"
#include "measure/probe/probes.h"

/* Seconds a byte while each core goes through its own part of the bench's huge pages, which it
 * reads, or else dirties. NAN if the threads cannot be started. */
double mc_time_together(const mc_pinning *pinning, const mc_probe_bench *bench, bool writes);

#endif
