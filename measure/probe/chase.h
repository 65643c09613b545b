/* Pointer chases: each load's address is what the load before it read, so none can overlap. */
#ifndef MC_MEASURE_PROBE_CHASE_H
#define MC_MEASURE_PROBE_CHASE_H

#include <stddef.h>
#include <stdint.h>

enum {
    MC_CHASE_UNROLL = 16 /* a chase's steps are rounded up to a multiple of this */
};

typedef struct mc_chase_node {
    const struct mc_chase_node *next;
} mc_chase_node;

/* Fills `offsets` with 0, stride, 2 * stride and so on, in an order that `*seed` picks. */
void mc_chase_scatter(size_t *offsets, size_t count, size_t stride, uint64_t *seed);

void mc_chase_shuffle(size_t *offsets, size_t count, uint64_t *seed);

/* Links the places in this order, and the last to the first, which it returns. There is at least
 * one, and they are distinct multiples of 8. To visit a line twice, name two of its words. */
const mc_chase_node *mc_chase_link(char *base, const size_t *offsets, size_t count);

/* Returns where it ended. It touches no other memory. */
const mc_chase_node *mc_chase(const mc_chase_node *from, uint64_t steps);

/* Seconds a step. `*at` moves on. */
double mc_chase_time(const mc_chase_node **at, uint64_t steps);

#endif
