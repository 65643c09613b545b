#include "cli/sweep/ranking.h"

#include "base/suggest.h"
#include "base/text.h"
#include "cli/report/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Those of a run that has not begun. */
static bool list_figures(mc_result_columns *figures, const mc_space *space, size_t number,
                         misscast_error *error)
{
    mc_design design;
    misscast_hierarchy *hierarchy =
        mc_design_open(&design, space, number, error)
            ? misscast_hierarchy_create(design.machine, MISSCAST_SIMD_PORTABLE, error)
            : NULL;
    misscast_counts *counts = hierarchy ? misscast_hierarchy_counts(hierarchy, error) : NULL;
    mc_record record = {0};
    if (counts) {
        mc_record_figures(&record, design.machine, counts, MISSCAST_ALL_CORES, 0);
    }
    json_t *result = counts ? mc_json_from(&record, error) : NULL;
    const bool listed = result && mc_result_columns_merge(figures, result, error);
    json_decref(result);
    mc_record_free(&record);
    misscast_counts_free(counts);
    misscast_hierarchy_free(hierarchy);
    mc_design_close(&design);
    return listed;
}

static bool find_figure(mc_ranking *ranking, const char *name, misscast_error *error)
{
    mc_suggestion suggestion = {.typed = name};
    const mc_result_columns *figures = &ranking->figures;
    for (const mc_result_column *at = figures->items; at < figures->items + figures->count; at++) {
        snprintf(ranking->heading, sizeof ranking->heading, "%s%s%s", at->item ? at->item : "",
                 at->item ? "." : "", at->name);
        if (strcmp(at->name, "policy") == 0 || strcmp(at->name, "design") == 0) {
            continue;
        }
        if (mc_result_column_is(at, name)) {
            ranking->figure = at;
            return (!mc_ends_with(at->name, "hits") &&
                    strcmp(at->name, "useful_prefetches") != 0) ||
                   MC_REJECT(error,
                             "--rank: the least first would put the worst %s first; rank by misses",
                             at->name);
        }
        mc_suggest(&suggestion, ranking->heading);
    }
    return MC_REJECT(error, "--rank: '%s' is no figure of a run%s", name,
                     suggestion.hint[0] ? suggestion.hint : ", such as cycles or L2.misses");
}

bool mc_ranking_prepare(mc_ranking *ranking, const mc_survey *survey, const char *figure,
                        misscast_error *error)
{
    static const mc_result_column cycles = {.name = "cycles"};
    const mc_space *space = survey->space;
    const size_t count = space->design_count > 1 ? space->design_count : space->load_count;
    *ranking = (mc_ranking){.space = space,
                            .figure = &cycles,
                            .heading = "cycles",
                            .inputs = space->design_count > 1 ? MC_DESIGN_INPUTS : MC_LOAD_INPUTS,
                            .standings = calloc(count, sizeof *ranking->standings),
                            .order = calloc(count, sizeof(mc_standing *))};
    if (!ranking->standings || !ranking->order) {
        return MC_NO_MEMORY(error);
    }
    const size_t each = space->design_count / space->designs.axes->count;
    for (size_t design = 0; figure && design < space->design_count; design++) {
        if (survey->designs[design].valid) {
            if (!list_figures(&ranking->figures, space, design, error)) {
                return false;
            }
            design += each - 1 - design % each; /* on to the next of -m */
        }
    }
    return !figure || find_figure(ranking, figure, error);
}

static size_t standing_number(const mc_ranking *ranking, size_t row)
{
    return ranking->inputs == MC_DESIGN_INPUTS ? row % ranking->space->design_count : row;
}

const mc_standing *mc_standing_of(const mc_ranking *ranking, size_t row)
{
    return &ranking->standings[standing_number(ranking, row)];
}

/* Whether the row has the figure. One figure stays as it is, and so exact. */
static bool add_row(mc_ranking *ranking, size_t row, const json_t *result)
{
    mc_standing *standing = &ranking->standings[standing_number(ranking, row)];
    const json_t *figure = mc_result_column_in(ranking->figure, result);
    standing->row = row;
    standing->ran = true;
    if (!json_is_number(figure)) {
        return false;
    }
    const double loads = (double)++standing->loads;
    const double value = json_number_value(figure);
    standing->score =
        loads == 1 ? value : pow(standing->score, 1 - 1 / loads) * pow(value, 1 / loads);
    standing->capacity = (uint64_t)json_integer_value(json_object_get(result, "capacity"));
    standing->estimated |= json_is_false(json_object_get(result, "exact"));
    return true;
}

static int compare_standings(const void *left, const void *right)
{
    const mc_standing *a = *(mc_standing *const *)left;
    const mc_standing *b = *(mc_standing *const *)right;
    if (a->score != b->score) {
        return a->score < b->score ? -1 : 1;
    }
    return a->capacity != b->capacity ? (a->capacity < b->capacity ? -1 : 1) : (a > b) - (a < b);
}

/* In this order, a design is on the front if all before it are larger, or just its equals. */
static void give_ranks(mc_ranking *ranking)
{
    qsort(ranking->order, ranking->count, sizeof(mc_standing *), compare_standings);
    const mc_standing *smallest = NULL;
    for (size_t i = 0; i < ranking->count; i++) {
        mc_standing *own = ranking->order[i];
        own->rank = i > 0 && ranking->order[i - 1]->score == own->score
                        ? ranking->order[i - 1]->rank
                        : i + 1;
        smallest = !smallest || own->capacity < smallest->capacity ? own : smallest;
        own->pareto = own->capacity == smallest->capacity && own->score == smallest->score;
    }
}

/* Means are alike only over the same loads: all those for which any design has the figure. */
static bool add_rows(mc_ranking *ranking, mc_sweep_file *sweep_file, size_t *loads,
                     misscast_error *error)
{
    size_t latest = SIZE_MAX;
    for (size_t row = 0; row < sweep_file->survey->row_count; row++) {
        if (!mc_sweep_file_has(sweep_file, row)) {
            continue;
        }
        json_t *result = mc_sweep_file_read(sweep_file, row, error);
        if (!result) {
            return false;
        }
        const size_t load =
            ranking->inputs == MC_DESIGN_INPUTS ? row / ranking->space->design_count : 0;
        if (add_row(ranking, row, result) && load != latest) {
            latest = load;
            ++*loads;
        }
        json_decref(result);
    }
    return true;
}

bool mc_ranking_make(mc_ranking *ranking, mc_sweep_file *sweep_file, mc_notes *notes,
                     misscast_error *error)
{
    size_t loads = 0;
    if (!add_rows(ranking, sweep_file, &loads, error)) {
        return false;
    }
    size_t unranked = 0;
    size_t example = 0;
    for (size_t i = 0; i <= standing_number(ranking, sweep_file->survey->row_count - 1); i++) {
        mc_standing *standing = &ranking->standings[i];
        if (loads > 0 && standing->loads == loads) {
            ranking->order[ranking->count++] = standing;
        } else if (standing->ran && unranked++ == 0) {
            example = standing->row;
        }
    }
    give_ranks(ranking);
    const bool timed = strcmp(ranking->heading, "seconds") == 0;
    return unranked == 0 || loads == 0 ||
           mc_notes_add(
               notes, error,
               "the ranking leaves out %zu of %zu for want of %s in some run, such as %s%s",
               unranked, unranked + ranking->count, ranking->heading,
               mc_space_name(ranking->space, example, ranking->inputs).text,
               timed ? "; seconds need a machine.clock" : "");
}

void mc_ranking_free(mc_ranking *ranking)
{
    mc_result_columns_free(&ranking->figures);
    free(ranking->standings);
    free(ranking->order);
}
