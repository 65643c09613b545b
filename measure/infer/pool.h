/* Hypotheses about a black box: each a candidate, and a state to start from. */
#ifndef MC_MEASURE_INFER_POOL_H
#define MC_MEASURE_INFER_POOL_H

#include "base/error.h"
#include "measure/infer/candidates.h"
#include "measure/infer/sequence.h"

/* A policy, and how its set starts. */
typedef struct mc_hypothesis {
    size_t candidate;
    bool full;
    uint8_t *state; /* of a full set; NULL for that of an empty one */
    bool alive;
} mc_hypothesis;

/* Start with {.candidates = ...}. The hypotheses of one candidate lie together. */
typedef struct mc_pool {
    const mc_candidates *candidates;
    mc_sequence prefix; /* starts every experiment; the hypotheses start where it ends */
    mc_hypothesis *items;
    size_t count;
    size_t capacity;
} mc_pool;

/* Adds the candidates from number `first` on, each with an empty set and, if `start` allows, also
 * with a full one in the same state. Only the deterministic ones are alive. */
bool mc_pool_add_cold(mc_pool *pool, size_t first, misscast_start start, misscast_error *error);

/* Gives the pool a prefix that leaves any policy in one of few states, whatever its start and its
 * order of filling, and adds the deterministic candidates from `first` on in those states. */
bool mc_pool_add_warm(mc_pool *pool, size_t first, misscast_error *error);

void mc_pool_free(mc_pool *pool);

/* The candidate's own set, as the hypothesis starts it. */
misscast_set *mc_pool_start(const mc_pool *pool, const mc_hypothesis *hypothesis);

/* Gives the answers that follow the prefix. */
void mc_pool_predict(const mc_pool *pool, const mc_hypothesis *hypothesis,
                     const mc_sequence *sequence, mc_answers *answers);

/* The length of sequence at which the answers first contradict the hypothesis; 0 if they never do.
 */
size_t mc_pool_contradiction(const mc_pool *pool, const mc_hypothesis *hypothesis,
                             const mc_sequence *sequence, const mc_answers *answers);

/* The first hypothesis that is alive, and has an empty start if any such has; NULL if none is. */
const mc_hypothesis *mc_pool_leader(const mc_pool *pool);

#endif
