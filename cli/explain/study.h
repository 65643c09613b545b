/* An explanation in the terms of its workload: arrays, source lines and instructions. */
#ifndef MC_CLI_EXPLAIN_STUDY_H
#define MC_CLI_EXPLAIN_STUDY_H

#include "misscast/explain.h"

#include "cli/report/figures.h"

/* A reference in the source, an instruction, or several together. */
typedef struct mc_part {
    char *name;
    const misscast_kernel_site *source; /* NULL but for one reference of a kernel */
    misscast_site figures;
    misscast_share *shares; /* for each level */
    uint64_t *reuse;        /* NULL unless it is a sum, whose `figures` point here */
} mc_part;

/* One owner's lines putting out another's. */
typedef struct mc_rivalry {
    uint32_t level;
    uint32_t evictor;
    uint32_t victim;
    uint64_t count;
} mc_rivalry;

typedef struct mc_study {
    const mc_simulation *run;
    const misscast_kernel *kernel; /* NULL for a trace */
    const misscast_explanation *explanation;
    const misscast_counts *counts;
    const misscast_locality *locality;
    bool sampled;
    uint32_t levels;
    uint32_t line; /* of the nearest data level */
    mc_part whole;
    mc_part *sites;
    size_t site_count;
    misscast_share *site_shares; /* into which the sites point */
    mc_part *arrays;
    size_t array_count;
    const mc_part *owners; /* the arrays, or a trace's sites */
    size_t owner_count;
    mc_rivalry *rivalries; /* by level, and then the most frequent first; a zero one follows */
    size_t rivalry_count;
} mc_study;

/* The study borrows its arguments. Release it whether or not this succeeds. */
bool mc_study_init(mc_study *study, const mc_simulation *run,
                   const misscast_explanation *explanation, misscast_error *error);
void mc_study_release(mc_study *study);

/* An empty sum. False when memory runs out; release it either way. */
bool mc_sum_init(mc_part *sum, const mc_study *study, const char *name);
void mc_sum_add(mc_part *sum, const mc_study *study, const mc_part *part);
void mc_sum_release(mc_part *part);

/* The parts that did anything, the costliest first, and then NULL. The caller frees the list. */
const mc_part **mc_rank_parts(const mc_study *study, const mc_part *parts, size_t count,
                              misscast_error *error);

/* The cycles that a miss at this level adds to a hit there. */
uint32_t mc_miss_penalty(const mc_study *study, uint32_t level);

/* The share of the bytes of its fetched lines that were used. */
mc_value mc_line_use(const mc_study *study, const mc_part *part);

/* Of a fully associative LRU cache of `reuse_limits[bucket]` lines. */
mc_value mc_reuse_miss_ratio(const mc_study *study, const mc_part *part, size_t bucket);

/* The sets in which a burst falls on average, and would if its misses fell at random. */
mc_value mc_sets_per_burst(const mc_study *study, uint32_t level);
double mc_random_sets_per_burst(const mc_study *study, uint32_t level);

/* "False sharing" */
const char *mc_cause_title(misscast_cause cause);

/* Whether a report has a place for the cause: the three Cs, and any other that occurred. */
bool mc_cause_is_shown(const mc_study *study, misscast_cause cause);

static inline const misscast_level *mc_level_of(const mc_study *study, uint32_t level)
{
    return misscast_machine_level(study->run->machine, level);
}

static inline const misscast_level_findings *mc_findings_of(const mc_study *study, uint32_t level)
{
    return misscast_explanation_level(study->explanation, level);
}

#endif
