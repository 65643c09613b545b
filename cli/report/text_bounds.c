/* An estimate's intervals in the text report: a row for each figure that the tables above show. */
#include "cli/report/text.h"

#include "base/array.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static bool is_among(const char *name, const char *const *names, size_t count)
{
    bool found = false;
    for (size_t i = 0; i < count; i++) {
        found |= strcmp(name, names[i]) == 0;
    }
    return found;
}

static bool is_shown(const mc_field *field, uint32_t core)
{
    /* A core's rows have only the first six of these. */
    static const char *const of_level[] = {"accesses",       "hits",
                                           "misses",         "miss_ratio",
                                           "writebacks",     "dirty_lines",
                                           "prefetches",     "prefetch_misses",
                                           "prefetch_fills", "useful_prefetches",
                                           "invalidations",  "coherence_misses"};
    static const char *const of_core[] = {"references", "memory_reads", "memory_writes",
                                          "memory_cycles"};
    const bool all = core == MISSCAST_ALL_CORES;
    return field->item ? is_among(field->name, of_level, all ? MC_COUNT(of_level) : 6)
                       : all || is_among(field->name, of_core, MC_COUNT(of_core));
}

/* The field of the low end, which that of the high end follows; NULL if there is none. */
static const mc_field *bounds_of(const mc_record *record, const mc_field *of)
{
    const size_t length = strlen(of->name);
    for (const mc_field *field = of; field < record->fields + record->count; field++) {
        if (field->item == of->item && strncmp(field->name, of->name, length) == 0 &&
            strcmp(field->name + length, "_low") == 0) {
            return field;
        }
    }
    return NULL;
}

static double number(mc_value value)
{
    return value.kind == MC_VALUE_COUNT ? (double)value.count : value.real;
}

static void value_cell(mc_table *table, const char *name, mc_value value)
{
    if (value.kind == MC_VALUE_COUNT) {
        mc_count_cell(table, value.count);
    } else if (value.kind == MC_VALUE_NONE || strcmp(name, "miss_ratio") == 0) {
        mc_cell(table, "%s", mc_percent(value).text);
    } else if (strcmp(name, "seconds") == 0) {
        mc_cell(table, "%s", mc_format_seconds(value.real).text);
    } else {
        mc_cell(table, "%.3f", value.real);
    }
}

static void add_rows(mc_table *table, const mc_record *record, uint32_t core)
{
    char prefix[24] = "";
    if (core != MISSCAST_ALL_CORES) {
        snprintf(prefix, sizeof prefix, "core %" PRIu32 " ", core);
    }
    table->out_of_memory |= record->out_of_memory;
    for (size_t i = 0; !record->out_of_memory && i < record->count; i++) {
        const mc_field *field = &record->fields[i];
        const mc_field *ends = is_shown(field, core) ? bounds_of(record, field) : NULL;
        if (!ends || number(ends[1].value) == 0) {
            continue;
        }
        const double value = number(field->value);
        const double reach = fmax(value - number(ends[0].value), number(ends[1].value) - value);
        mc_cell(table, "%s%s%s%s", prefix, field->item ? field->item : "", field->item ? "." : "",
                field->name);
        value_cell(table, field->name, ends[0].value);
        value_cell(table, field->name, ends[1].value);
        mc_cell(table, "%s", mc_percent(mc_ratio(reach, value)).text);
        mc_end_row(table);
    }
}

bool mc_print_bounds(FILE *file, const mc_simulation *run, const misscast_counts *counts,
                     bool per_core, misscast_error *error)
{
    const misscast_counts *low = misscast_counts_bound(counts, MISSCAST_LOW);
    if (!low) {
        return true;
    }
    if (low == counts && !run->baseline) {
        fputs("\nNothing was skipped, so the 95% intervals of this estimate have no width.\n",
              file);
        return true;
    }
    mc_table table = {.align = "lr"};
    mc_cells(&table, "95% interval of|From|To|Within\n");
    for (uint32_t i = 0; i <= (per_core ? mc_run_cores(run, counts) : 0); i++) {
        const uint32_t core = i == 0 ? MISSCAST_ALL_CORES : i - 1;
        mc_record record = {0};
        mc_record_figures(&record, run->machine, counts, core, mc_run_iterations(run, counts));
        mc_record_baseline(&record, run->baseline, counts);
        add_rows(&table, &record, core);
        mc_record_free(&record);
    }
    fputc('\n', file);
    return mc_table_print(&table, file, error);
}
