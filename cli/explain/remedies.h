/* Changes to a kernel that may help: thought of from its explanation, and tried by simulation. */
#ifndef MC_CLI_EXPLAIN_REMEDIES_H
#define MC_CLI_EXPLAIN_REMEDIES_H

#include "cli/explain/study.h"

enum {
    MC_MOST_CHANGES = 24
};

typedef enum mc_change_kind {
    MC_PAD_ROWS,
    MC_MOVE,
    MC_RETILE,
    MC_CHANGE_KINDS
} mc_change_kind;

typedef struct mc_change {
    mc_change_kind kind;
    const char *name; /* of the array or the parameter; the kernel's own text */
    uint64_t value;
} mc_change;

typedef struct mc_proposal {
    mc_change changes[MC_MOST_CHANGES];
    size_t count;
} mc_proposal;

typedef struct mc_proposals {
    mc_proposal *items; /* those of one kind run from the plainest on */
    size_t count;
    size_t capacity;
} mc_proposals;

/* `tiles` names parameters that are tiles, besides those that look it. The caller frees the items
 * whether or not this succeeds. */
bool mc_think_of_remedies(mc_proposals *candidates, const mc_study *study, const mc_words *tiles,
                          misscast_error *error);

/* Refuses a name that is no whole-number parameter of the kernel. */
bool mc_check_tiles(const misscast_kernel *kernel, const mc_words *tiles, misscast_error *error);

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
