#include "measure/infer/pool.h"

#include "base/array.h"
#include "base/integer.h"

#include <stdlib.h>
#include <string.h>

enum {
    USES = 4, /* of each block of the prefix: a fill, and hits that take any age to 0 */
    FEWEST_HISTORIES = 16, /* tried before the prefix, for each candidate */
    HISTORY_EFFORT = 4096, /* over the square of the ways, it gives more where they are cheap */
    CYCLE = 6              /* the longest cycle of states, in rounds of the ways */
};

static bool add_hypothesis(mc_pool *pool, size_t candidate, bool full, misscast_error *error)
{
    mc_hypothesis *items = mc_grow(pool->items, &pool->capacity, pool->count + 1, sizeof *items);
    if (!items) {
        return MC_NO_MEMORY(error);
    }
    pool->items = items;
    items[pool->count++] =
        (mc_hypothesis){candidate, full, NULL, pool->candidates->items[candidate].deterministic};
    return true;
}

bool mc_pool_add_cold(mc_pool *pool, size_t first, misscast_start start, misscast_error *error)
{
    for (size_t i = first; i < pool->candidates->count; i++) {
        if (!add_hypothesis(pool, i, false, error) ||
            (start == MISSCAST_START_ANY && !add_hypothesis(pool, i, true, error))) {
            return false;
        }
    }
    return true;
}

static bool has_state(const mc_pool *pool, size_t candidate, const uint8_t *state, size_t size)
{
    for (size_t i = pool->count; i > 0 && pool->items[i - 1].candidate == candidate; i--) {
        if (memcmp(pool->items[i - 1].state, state, size) == 0) {
            return true;
        }
    }
    return false;
}

/* The prefix drives a policy into a cycle of states. This adds all of the set's cycle. */
static bool add_cycle(mc_pool *pool, size_t candidate, misscast_error *error)
{
    misscast_set *set = pool->candidates->items[candidate].set;
    const uint32_t ways = pool->candidates->ways;
    for (uint32_t block = 0; block < CYCLE * ways; block++) {
        size_t size = 0;
        const uint8_t *state = misscast_set_state(set, &size);
        if (has_state(pool, candidate, state, size)) {
            break;
        }
        if (!add_hypothesis(pool, candidate, true, error)) {
            return false;
        }
        uint8_t *copy = pool->items[pool->count - 1].state = malloc(size);
        if (!copy) {
            return MC_NO_MEMORY(error);
        }
        memcpy(copy, state, size);
        for (uint32_t use = 0; use < USES; use++) {
            misscast_set_access(set, 2 * MC_MOST_BLOCKS + block, NULL);
        }
    }
    return true;
}

/* Rounds over the same blocks level all ages, and new blocks then take the ways in their order. */
static void make_prefix(mc_sequence *prefix, uint32_t ways)
{
    static const uint32_t rounds[] = {0, 0, 0, 0, 1, 2};
    prefix->length = 0;
    for (uint32_t i = 0; i < MC_COUNT(rounds) * ways * USES; i++) {
        const uint32_t step = i / USES;
        mc_sequence_add(prefix,
                        mc_explored_blocks(ways) + rounds[step / ways] * ways + step % ways);
    }
}

bool mc_pool_add_warm(mc_pool *pool, size_t first, misscast_error *error)
{
    const uint32_t ways = pool->candidates->ways;
    const uint64_t histories = mc_max(FEWEST_HISTORIES, HISTORY_EFFORT / (ways * ways + 1));
    make_prefix(&pool->prefix, ways);
    for (size_t i = first; i < pool->candidates->count; i++) {
        const mc_candidate *candidate = &pool->candidates->items[i];
        for (uint32_t history = 0; candidate->deterministic && history < histories; history++) {
            mc_scramble(candidate->set, ways, history);
            mc_answers ignored;
            mc_sequence_run(&pool->prefix, 0, candidate->set, &ignored);
            if (!add_cycle(pool, i, error)) {
                return false;
            }
        }
    }
    return true;
}

void mc_pool_free(mc_pool *pool)
{
    for (size_t i = 0; i < pool->count; i++) {
        free(pool->items[i].state);
    }
    free(pool->items);
    *pool = (mc_pool){.candidates = pool->candidates};
}

misscast_set *mc_pool_start(const mc_pool *pool, const mc_hypothesis *hypothesis)
{
    misscast_set *set = pool->candidates->items[hypothesis->candidate].set;
    if (hypothesis->full) {
        misscast_set_occupy(set, MC_MOST_BLOCKS, hypothesis->state);
    } else {
        misscast_set_clear(set);
    }
    return set;
}

void mc_pool_predict(const mc_pool *pool, const mc_hypothesis *hypothesis,
                     const mc_sequence *sequence, mc_answers *answers)
{
    mc_sequence_run(sequence, pool->prefix.length, mc_pool_start(pool, hypothesis), answers);
}

size_t mc_pool_contradiction(const mc_pool *pool, const mc_hypothesis *hypothesis,
                             const mc_sequence *sequence, const mc_answers *answers)
{
    misscast_set *set = mc_pool_start(pool, hypothesis);
    for (size_t at = pool->prefix.length; at < sequence->length; at++) {
        if (misscast_set_access(set, sequence->blocks[at], NULL) != answers->hits[at]) {
            return at + 1;
        }
    }
    return 0;
}

const mc_hypothesis *mc_pool_leader(const mc_pool *pool)
{
    const mc_hypothesis *leader = NULL;
    for (size_t i = 0; i < pool->count; i++) {
        const mc_hypothesis *item = &pool->items[i];
        if (item->alive && (!leader || (leader->full && !item->full))) {
            leader = item;
        }
    }
    return leader;
}
