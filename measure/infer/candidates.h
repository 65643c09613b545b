/* The policies that inference chooses among, which are the simulator's own. */
#ifndef MC_MEASURE_INFER_CANDIDATES_H
#define MC_MEASURE_INFER_CANDIDATES_H

#include "misscast/infer.h"
#include "misscast/policy.h"

typedef struct mc_candidate {
    char *name;
    bool deterministic;
    bool well_known;
    bool named;        /* false for recovered permutations */
    misscast_set *set; /* to run it on */
} mc_candidate;

typedef struct mc_candidates {
    uint32_t ways;
    mc_candidate *items;
    size_t count;
    size_t capacity;
} mc_candidates;

/* Fails if there is no such level, or if it has too many ways. */
const misscast_level *mc_inferable_level(const misscast_machine *machine, uint32_t index,
                                         misscast_error *error);

/* Every named policy that is defined for `ways`. Free them whether or not this succeeds. */
bool mc_candidates_gather(mc_candidates *candidates, uint32_t ways, bool well_known_only,
                          misscast_error *error);

/* Adds a deterministic policy that has no fixed name. */
bool mc_candidates_add(mc_candidates *candidates, const char *name, misscast_error *error);
void mc_candidates_free(mc_candidates *candidates);

#endif
