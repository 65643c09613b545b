#include "cli/report/bounds.h"

#include "base/array.h"

#include <math.h>
#include <string.h>

static bool is_figure(const mc_field *field)
{
    static const char *const known[] = {"iterations", "size", "ways", "line"};
    bool figure = field->value.kind == MC_VALUE_NONE || field->value.kind == MC_VALUE_COUNT ||
                  field->value.kind == MC_VALUE_REAL;
    for (size_t i = 0; i < MC_COUNT(known); i++) {
        figure &= strcmp(field->name, known[i]) != 0;
    }
    return figure;
}

static double count_beside(const mc_record *record, const mc_field *beside, const char *name)
{
    for (const mc_field *field = record->fields; field < record->fields + record->count; field++) {
        if (field->item == beside->item && strcmp(field->name, name) == 0) {
            return (double)field->value.count;
        }
    }
    return 0;
}

/* One end's misses over the other end's accesses. */
static mc_value miss_ratio(const mc_record *end, const mc_record *other, const mc_field *field)
{
    const double misses = count_beside(end, field, "misses");
    return mc_ratio(misses, fmax(misses, count_beside(other, field, "accesses")));
}

void mc_record_bounds(mc_record *record, const mc_record *low, const mc_record *high)
{
    record->out_of_memory |= low->out_of_memory || high->out_of_memory;
    for (size_t i = 0; !record->out_of_memory && i < low->count; i++) {
        const mc_field *field = &low->fields[i];
        if (strcmp(field->name, "miss_ratio") == 0) {
            mc_record_add_bounds(record, *field, miss_ratio(low, high, field),
                                 miss_ratio(high, low, field));
        } else if (is_figure(field)) {
            mc_record_add_bounds(record, *field, field->value, high->fields[i].value);
        }
    }
}

/* The ratio is monotonic in each of its three counts, so its extremes lie at their ends. */
static void bound_cache_effect(const mc_baseline *baseline, const misscast_counts *totals,
                               mc_value *low, mc_value *high)
{
    double least = INFINITY;
    double most = -INFINITY;
    for (uint32_t ends = 0; ends < 8; ends++) {
        const misscast_counts *own = misscast_counts_bound(totals, ends & 1);
        const double ratio = misscast_cache_effect_ratio(
            misscast_count(own, MISSCAST_ALL_CORES, MISSCAST_CYCLES),
            baseline->bounds[ends >> 1 & 1], baseline->perfect_bounds[ends >> 2]);
        if (isnan(ratio)) {
            return;
        }
        least = fmin(least, ratio);
        most = fmax(most, ratio);
    }
    *low = mc_real(least);
    *high = mc_real(most);
}

static void add_cycles(mc_record *record, const char *name, const uint64_t *bounds, bool known)
{
    mc_record_add_bounds(record, (mc_field){.name = name},
                         known ? mc_count(bounds[MISSCAST_LOW]) : (mc_value){0},
                         known ? mc_count(bounds[MISSCAST_HIGH]) : (mc_value){0});
}

void mc_record_baseline_bounds(mc_record *record, const mc_baseline *baseline,
                               const misscast_counts *totals)
{
    if (!baseline->estimated) {
        return;
    }
    mc_value low = {0};
    mc_value high = {0};
    if (totals) {
        bound_cache_effect(baseline, totals, &low, &high);
    }
    add_cycles(record, "baseline_cycles", baseline->bounds, totals != NULL);
    add_cycles(record, "perfect_cycles", baseline->perfect_bounds, totals != NULL);
    mc_record_add_bounds(record, (mc_field){.name = "cache_effect_ratio"}, low, high);
}
