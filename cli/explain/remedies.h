/* The proposals that help, as simulation shows. */
#ifndef MC_CLI_EXPLAIN_REMEDIES_H
#define MC_CLI_EXPLAIN_REMEDIES_H

#include "cli/explain/proposals.h"

typedef struct mc_remedy {
    char *options; /* "--pad-rows B=8" */
    char *advice;  /* "pad each row of B with 8 elements" */
    misscast_counts *counts;
} mc_remedy;

typedef struct mc_remedies {
    bool sought;
    size_t tried;
    mc_remedy items[MC_CHANGE_KINDS + 1]; /* those that helped, the best first */
    size_t count;
} mc_remedies;

/* `remedies` is zeroed. Release it whether or not this succeeds. */
bool mc_try_remedies(mc_remedies *remedies, const mc_study *study, const mc_words *tiles,
                     misscast_error *error);
void mc_remedies_release(mc_remedies *remedies);

/* The cycles as it is, over those with a remedy. */
mc_value mc_speedup(const mc_study *study, const misscast_counts *remedied);

#endif
