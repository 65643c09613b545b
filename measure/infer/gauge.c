#include "measure/infer/gauge.h"

#include "base/progress.h"
#include "measure/probe/statistics.h"

#include <math.h>
#include <stdlib.h>

enum {
    HITS,
    MISSES,
    REFERENCES
};

/* A disturbance can only add to a cost, but the very least may be luck. */
static const double typical_share = 0.25;
static const double least_contrast = 1.3; /* between misses and hits */
static const double most_stray = 0.1;     /* the cost of a loop that fits */

static mc_sequence loop_through(uint32_t blocks)
{
    mc_sequence loop = {0};
    mc_sequence_add_run(&loop, 0, blocks);
    return loop;
}

/* The references come first. A loop's samples lie together: first those of the even rounds. */
static bool take_samples(mc_gauge *gauge, const mc_sequence *loops, size_t count, double *samples,
                         misscast_error *error)
{
    const mc_sequence references[] = {
        [HITS] = loop_through(gauge->ways - gauge->ways / 4),
        [MISSES] = loop_through(MC_LOOP_BLOCKS * gauge->ways),
    };
    const misscast_progress progress = gauge->progress;
    for (size_t round = 0; round < gauge->rounds; round++) {
        const size_t place = round / 2 + round % 2 * (gauge->rounds / 2);
        for (size_t i = 0; i < REFERENCES + count; i++, gauge->samples++) {
            if (!gauge->sample(gauge->context,
                               i < REFERENCES ? &references[i] : &loops[i - REFERENCES],
                               &samples[i * gauge->rounds + place], error)) {
                return false;
            }
        }
        if (!mc_report_progress(&progress, -1, gauge->accesses, error)) {
            return false;
        }
    }
    return true;
}

static double cost_in_half(const mc_gauge *gauge, double *samples, size_t loop, size_t half)
{
    const size_t rows[] = {HITS, MISSES, REFERENCES + loop};
    double costs[3];
    for (size_t i = 0; i < 3; i++) {
        costs[i] = mc_quantile(samples + rows[i] * gauge->rounds + half * (gauge->rounds / 2),
                               gauge->rounds / 2, typical_share);
    }
    return costs[MISSES] > least_contrast * costs[HITS]
               ? (costs[REFERENCES] - costs[HITS]) / (costs[MISSES] - costs[HITS])
               : (double)NAN;
}

bool mc_gauge_read(mc_gauge *gauge, const mc_sequence *loops, size_t count, double *costs,
                   double *noise, misscast_error *error)
{
    double *samples = calloc(REFERENCES + count, gauge->rounds * sizeof *samples);
    const bool done =
        samples ? take_samples(gauge, loops, count, samples, error) : MC_NO_MEMORY(error);
    double squares = 0;
    for (size_t i = 0; done && i < count; i++) {
        const double even = cost_in_half(gauge, samples, i, 0);
        const double odd = cost_in_half(gauge, samples, i, 1);
        costs[i] = (even + odd) / 2;
        squares += (even - odd) * (even - odd) / 4;
    }
    *noise = sqrt(squares / (double)count);
    free(samples);
    return done;
}

bool mc_gauge_check(mc_gauge *gauge, bool *sound, misscast_error *error)
{
    const mc_sequence loops[] = {loop_through(gauge->ways), loop_through(gauge->ways + 1)};
    double costs[2];
    double noise = 0;
    if (!mc_gauge_read(gauge, loops, 2, costs, &noise, error)) {
        return false;
    }
    /* Under any policy, one block too many misses at least once a lap. */
    *sound = costs[0] < most_stray && costs[1] - costs[0] > 0.75 / (gauge->ways + 1);
    return true;
}
