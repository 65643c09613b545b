/* A look at every load and design before anything runs, so that a bad one is found at once. */
#ifndef MC_CLI_SWEEP_SURVEY_H
#define MC_CLI_SWEEP_SURVEY_H

#include "cli/sweep/space.h"

/* Of one load or one design. */
typedef struct mc_finding {
    bool valid;
    uint32_t cores;  /* that it needs, or has */
    uint64_t size;   /* records, or capacity */
    uint64_t digest; /* of all that a row takes from it */
} mc_finding;

typedef struct mc_survey {
    const mc_space *space;
    mc_finding *loads;
    mc_finding *designs;
    size_t row_count; /* valid or not */
    mc_notes notes;
    /* It has the rows numbered `shard` of `shards`. */
    uint32_t shard;
    uint32_t shards;
} mc_survey;

/* Opens the space's machines and traces. `shard` is "I/N", or NULL for all rows. Without `lasting`,
 * keys do not tell one trace from another, which spares reading it. Free the survey whether or not
 * this succeeds. */
bool mc_survey_take(mc_survey *survey, mc_space *space, const char *shard, bool lasting,
                    misscast_error *error);
void mc_survey_free(mc_survey *survey);

/* Fails with the cause, and says how to do just the other rows. */
bool mc_refuse_row(misscast_error cause, bool others_may_run, misscast_error *error);

/* Whether the row is valid, and in the shard. */
bool mc_survey_has(const mc_survey *survey, size_t row);

/* The same for any two rows, of any sweeps, whose results are the same. */
uint64_t mc_survey_key(const mc_survey *survey, size_t row);

#endif
