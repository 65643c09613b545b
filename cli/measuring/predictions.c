/* Simulating each point of a series, and matching its readings. */
#include "cli/measuring/comparison.h"

#include "cli/hardware.h"
#include "cli/progress.h"

#include <stdlib.h>

static misscast_counts *predict(const mc_series_comparison *c, const mc_series_point *point,
                                misscast_run_options options, misscast_error *error)
{
    mc_meter meter;
    options.progress = mc_meter_start(&meter);
    misscast_counts *counts =
        mc_check_cores(c->machine, point->cores, error)
            ? misscast_predict(c->machine, point->kernel, point->cores, c->series->workload.turn,
                               point->caches, &options, error)
            : NULL;
    mc_meter_erase(&meter);
    return counts;
}

static bool compare_point(mc_series_comparison *c, const mc_series_point *point,
                          const misscast_run_options *options, misscast_error *error)
{
    misscast_counts *counts = predict(c, point, *options, error);
    bool compared = counts != NULL;
    const misscast_reading *reading = NULL;
    for (size_t i = 0; compared && (reading = misscast_reading_at(point->measurement, i)); i++) {
        c->origins[c->count] = (mc_match_origin){.point = point, .reading = reading};
        for (misscast_bound end = MISSCAST_LOW; c->estimated && end <= MISSCAST_HIGH; end++) {
            c->origins[c->count].bounds[end] =
                misscast_match_reading(point->measurement, reading, c->machine, point->kernel,
                                       misscast_counts_bound(counts, end))
                    .predicted;
        }
        c->matches[c->count] =
            misscast_match_reading(point->measurement, reading, c->machine, point->kernel, counts);
        compared = mc_notes_add(&c->figures, error, "%s", c->matches[c->count++].figure);
    }
    misscast_counts_free(counts);
    return compared;
}

bool mc_compare_series(mc_series_comparison *comparison, const misscast_run_options *options,
                       misscast_error *error)
{
    const mc_series *series = comparison->series;
    size_t readings = 1;
    for (size_t i = 0; i < series->count; i++) {
        readings += series->points[i].measurement->reading_count;
    }
    comparison->options = options;
    comparison->estimated = options->estimate.wanted;
    comparison->matches = calloc(readings, sizeof *comparison->matches);
    comparison->origins = calloc(readings, sizeof *comparison->origins);
    bool compared = (comparison->matches && comparison->origins) || MC_NO_MEMORY(error);
    for (size_t i = 0; compared && i < series->count; i++) {
        compared = compare_point(comparison, &series->points[i], options, error) ||
                   mc_series_blame(series, i, error);
    }
    return compared;
}

void mc_series_comparison_free(mc_series_comparison *comparison)
{
    free(comparison->matches);
    free(comparison->origins);
    mc_notes_free(&comparison->figures);
}
