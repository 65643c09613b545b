/* Intervals in the text report. Rows are printed as they come, so the widths are set beforehand. */
#include "cli/report/text.h"

#include "base/integer.h"
#include "cli/escape.h"

#include <string.h>

enum {
    RATIO_WIDTH = 7
};

/* Room for the counts of an interval, which may be some times its references. */
static int count_width(const mc_simulation *run, const char *heading, uint64_t factor)
{
    const uint64_t references = run->options->library.intervals.references;
    const uint64_t most = mc_min(references, UINT64_MAX / factor) * factor;
    return (int)mc_max(strlen(mc_grouped(most).text), strlen(heading));
}

static int misses_width(const mc_simulation *run, const misscast_level *level)
{
    return (int)mc_max((uint64_t)count_width(run, "", 2), strlen(level->name) + strlen(" misses"));
}

static int references_width(const mc_simulation *run)
{
    return count_width(run, "References", 1);
}

static int cycles_width(const mc_simulation *run)
{
    return count_width(run, "Memory cycles", 999);
}

static void print_headings(FILE *file, const mc_simulation *run, bool per_core)
{
    fprintf(file, "Interval%s  %*s", per_core ? "  Core" : "", references_width(run), "References");
    const misscast_level *level = NULL;
    for (uint32_t i = 0; (level = misscast_machine_level(run->machine, i)); i++) {
        fprintf(file, "  %*s",
                misses_width(run, level) - (int)(strlen(level->name) + strlen(" misses")), "");
        mc_print_escaped(file, level->name, MC_KEEP_NO_CONTROLS);
        fprintf(file, " misses %*s", RATIO_WIDTH, "ratio");
    }
    fprintf(file, "  %*s\n", cycles_width(run), "Memory cycles");
}

static void print_counts(FILE *file, const mc_simulation *run, const misscast_counts *counts,
                         uint32_t core)
{
    fprintf(file, "  %*s", references_width(run),
            mc_grouped(misscast_count(counts, core, MISSCAST_REFERENCES)).text);
    const misscast_level *level = NULL;
    for (uint32_t i = 0; (level = misscast_machine_level(run->machine, i)); i++) {
        fprintf(file, "  %*s %*s", misses_width(run, level),
                mc_grouped(misscast_level_count(counts, core, i, MISSCAST_MISSES)).text,
                RATIO_WIDTH, mc_percent(mc_miss_ratio(counts, core, i)).text);
    }
    fprintf(file, "  %*s\n", cycles_width(run),
            mc_grouped(misscast_count(counts, core, MISSCAST_MEMORY_CYCLES)).text);
}

void mc_print_interval(FILE *file, const mc_simulation *run, const misscast_counts *counts,
                       uint64_t interval, bool per_core)
{
    if (interval == 1) {
        print_headings(file, run, per_core);
    }
    fprintf(file, "%8s%s", mc_grouped(interval).text, per_core ? "   all" : "");
    print_counts(file, run, counts, MISSCAST_ALL_CORES);
    for (uint32_t core = 0; per_core && core < mc_run_cores(run, counts); core++) {
        fprintf(file, "%14s", mc_grouped(core).text);
        print_counts(file, run, counts, core);
    }
}
