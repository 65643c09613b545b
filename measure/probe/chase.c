#include "measure/probe/chase.h"

#include "base/integer.h"
#include "base/timer.h"

void mc_chase_scatter(size_t *offsets, size_t count, size_t stride, uint64_t *seed)
{
    for (size_t i = 0; i < count; i++) {
        offsets[i] = i * stride;
    }
    mc_chase_shuffle(offsets, count, seed);
}

void mc_chase_shuffle(size_t *offsets, size_t count, uint64_t *seed)
{
    for (size_t left = count; left > 1; left--) {
        const size_t pick = mc_random_below(seed, left);
        const size_t picked = offsets[pick];
        offsets[pick] = offsets[left - 1];
        offsets[left - 1] = picked;
    }
}

static mc_chase_node *link_at(char *base, size_t offset)
{
    return (mc_chase_node *)(void *)(base + offset);
}

const mc_chase_node *mc_chase_link(char *base, const size_t *offsets, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        link_at(base, offsets[i])->next = link_at(base, offsets[i + 1 < count ? i + 1 : 0]);
    }
    return link_at(base, offsets[0]);
}

static uint64_t rounds_for(uint64_t steps)
{
    return steps / MC_CHASE_UNROLL + (steps % MC_CHASE_UNROLL != 0);
}

/* A sanitizer's own loads would be timed too. */
__attribute__((noinline, no_sanitize("address", "thread", "undefined"))) const mc_chase_node *
mc_chase(const mc_chase_node *from, uint64_t steps)
{
    for (uint64_t rounds = rounds_for(steps); rounds > 0; rounds--) {
#pragma GCC unroll 16
        for (uint32_t i = 0; i < MC_CHASE_UNROLL; i++) {
            from = ((const volatile mc_chase_node *)from)->next;
        }
    }
    return from;
}

double mc_chase_time(const mc_chase_node **at, uint64_t steps)
{
    const double start = mc_seconds();
    *at = mc_chase(*at, steps);
    return (mc_seconds() - start) / (double)(rounds_for(steps) * MC_CHASE_UNROLL);
}
