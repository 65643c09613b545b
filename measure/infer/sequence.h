/* Sequences of blocks in one set, and how they are made up. */
#ifndef MC_MEASURE_INFER_SEQUENCE_H
#define MC_MEASURE_INFER_SEQUENCE_H

#include "misscast/infer.h"
#include "misscast/policy.h"

enum {
    MC_MOST_BLOCKS = 512, /* a sequence's blocks are below this; those of a full start are not */
    MC_LONGEST = 2560
};

typedef struct mc_sequence {
    size_t length;
    uint16_t blocks[MC_LONGEST];
} mc_sequence;

typedef struct mc_answers {
    bool hits[MC_LONGEST];
} mc_answers;

/* Beyond MC_LONGEST nothing is added. */
void mc_sequence_add(mc_sequence *sequence, uint32_t block);

/* Adds `count` blocks, from `first` upwards. */
void mc_sequence_add_run(mc_sequence *sequence, uint32_t first, uint32_t count);

/* The blocks that mc_sequence_explore uses are below this. */
uint32_t mc_explored_blocks(uint32_t ways);

/* Adds `count` accesses. It follows what `guide` holds, so as to hit in many patterns and to look
 * for each victim soon after it left. */
void mc_sequence_explore(mc_sequence *sequence, size_t count, misscast_set *guide, uint32_t ways,
                         uint64_t *dice);

/* How many accesses an experiment gets: enough to fill the set several times over. */
size_t mc_experiment_length(uint32_t ways);

/* Runs the accesses from number `from` on. */
void mc_sequence_run(const mc_sequence *sequence, size_t from, misscast_set *set,
                     mc_answers *answers);

/* Fills the set by the random history of that number, on other blocks than a sequence's. */
void mc_scramble(misscast_set *set, uint32_t ways, uint64_t history);

size_t mc_answers_distance(const mc_answers *a, const mc_answers *b, size_t from, size_t to);

#endif
