/* The end of the text report: where the cycles went, and what the timing model is. */
#include "cli/report/text.h"

static uint64_t total(const misscast_counts *counts, misscast_figure figure)
{
    return misscast_count(counts, MISSCAST_ALL_CORES, figure);
}

void mc_fill_causes(mc_table *table, const misscast_counts *counts)
{
    static const char *const labels[][2] = {
        [MISSCAST_COMPUTE_CYCLES] = {"Compute", "issue, arithmetic and first-level hits"},
        [MISSCAST_CACHE_LATENCY_CYCLES] = {"Cache latency", "hits in farther levels"},
        [MISSCAST_MEMORY_LATENCY_CYCLES] = {"Memory latency", ""},
        [MISSCAST_COHERENCE_CYCLES] = {"Coherence", "lines that other cores held"},
        [MISSCAST_TRANSLATION_CYCLES] = {"Translation", "TLB misses and page walks"},
        [MISSCAST_DELAYED_HIT_CYCLES] = {"Delayed hits", "on lines still in flight"},
        [MISSCAST_BUS_CYCLES] = {"Buses", "bandwidth and word order"},
        [MISSCAST_MOVE_CYCLES] = {"Moves", "of lines between caches"},
        [MISSCAST_OUTSTANDING_CYCLES] = {"Outstanding", "no room for another miss"},
        [MISSCAST_PORT_CYCLES] = {"Ports", ""},
    };
    if (!misscast_counts_has(counts, MISSCAST_FIRST_CAUSE)) {
        return;
    }
    uint64_t sum = 0;
    for (misscast_figure cause = MISSCAST_FIRST_CAUSE; cause <= MISSCAST_LAST_CAUSE; cause++) {
        sum += total(counts, cause);
    }
    table->align = "lrrl";
    mc_cells(table, misscast_counts_cores(counts) > 1 ? "Cause|Cycles of all cores|Share|\n"
                                                      : "Cause|Cycles|Share|\n");
    for (misscast_figure cause = MISSCAST_FIRST_CAUSE; cause <= MISSCAST_LAST_CAUSE; cause++) {
        if (total(counts, cause) > 0 || cause == MISSCAST_COMPUTE_CYCLES) {
            mc_cell(table, "%s", labels[cause][0]);
            mc_count_cell(table, total(counts, cause));
            mc_cell(table, "%s",
                    mc_percent(mc_ratio((double)total(counts, cause), (double)sum)).text);
            mc_cell(table, "%s", labels[cause][1]);
            mc_end_row(table);
        }
    }
}

void mc_add_baseline(mc_table *table, const mc_baseline *baseline, const misscast_counts *counts)
{
    mc_cells(table, "Baseline cycles");
    mc_count_cell(table, baseline->cycles);
    mc_cell(table, "on %s", misscast_machine_describe(baseline->machine)->name);
    mc_end_row(table);
    mc_cells(table, "Perfect cycles");
    mc_count_cell(table, baseline->perfect_cycles);
    mc_cells(table, "there, with a perfect cache\n");
    mc_cells(table, "Cache effect ratio");
    const mc_value ratio = mc_cache_effect(baseline, counts);
    if (ratio.kind == MC_VALUE_NONE) {
        mc_cells(table, "-|the baseline loses nothing to its caches\n");
    } else {
        mc_cell(table, "%.3f", ratio.real);
        mc_cells(table, "0 is a perfect cache, and 1 the baseline\n");
    }
}

void mc_print_model(FILE *file, const mc_simulation *run)
{
    static const char *const meanings[] = {
        [MISSCAST_TIMING_ADJUSTED] = "adds up latencies with no overlap; a real CPU overlaps them",
        [MISSCAST_TIMING_PERFECT] = "runs the core as if every access hit the first level",
        [MISSCAST_TIMING_NOMINAL] = "overlaps latencies, and no access delays another",
        [MISSCAST_TIMING_FULL] = "overlaps latencies as far as the core, ports and buses allow",
    };
    const misscast_timing timing = run->options->library.timing;
    fprintf(file, "\nThe '%s' timing model %s.\n", misscast_timing_name(timing), meanings[timing]);
    if (timing != MISSCAST_TIMING_ADJUSTED &&
        misscast_machine_core(run->machine)->issue_width == 0) {
        fputs("The machine has no core.issue_width, so it issues one reference a cycle and its "
              "arithmetic is free.\n",
              file);
    }
}
