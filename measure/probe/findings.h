/* What the readings say about the machine. Nothing here measures. */
#ifndef MC_MEASURE_PROBE_FINDINGS_H
#define MC_MEASURE_PROBE_FINDINGS_H

#include "misscast/calibrate.h"

#include "measure/probe/readings.h"

enum {
    MC_MOST_FOUND_TLBS = 2
};

typedef struct mc_found_level {
    misscast_calibration_level measured; /* without its name */
    /* For the machine; 0 where the level was not seen. Nearer levels' lines are no part of it. */
    uint64_t size;
    bool confirms_size;      /* `size` is the reported one */
    const char *ways_hidden; /* why they could not be seen, or NULL */
} mc_found_level;

typedef struct mc_findings {
    misscast_calibration_info info;
    size_t point_count;
    misscast_calibration_point points[MC_CURVE_POINTS];
    /* The reported levels, and then any farther ones that only the curve shows. */
    size_t level_count;
    mc_found_level levels[MISSCAST_MAX_LEVELS];
    misscast_calibration_level memory;
    size_t tlb_count;
    misscast_calibration_tlb tlbs[MC_MOST_FOUND_TLBS];
} mc_findings;

/* Every level of `reported` holds data. */
void mc_analyse_readings(const mc_readings *readings, const misscast_machine *reported,
                         mc_findings *findings);

#endif
