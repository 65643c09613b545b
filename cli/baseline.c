#include "cli/baseline.h"

#include <inttypes.h>

/* Advice to change a key means --set anywhere else. Always false. */
static bool blame(const mc_baseline *baseline, misscast_error *error)
{
    const misscast_error cause = *error;
    return cause.status == MISSCAST_BAD_INPUT &&
           MC_REJECT(error,
                     "--baseline: %s (--set does not reach the baseline; save a changed one with "
                     "'misscast machine %s --set ... -o FILE')",
                     cause.message, baseline->name);
}

bool mc_baseline_open(mc_baseline *baseline, const char *name, const mc_machine_options *options,
                      const mc_workload *workload, misscast_timing timing, mc_notes *notes,
                      misscast_error *error)
{
    if (timing == MISSCAST_TIMING_PERFECT) {
        return MC_REJECT(error, "--baseline compares what caches cost, and with --timing perfect "
                                "they cost nothing; choose another model");
    }
    if (!mc_workload_can_repeat(workload)) {
        return MC_REJECT(error, "--baseline reads the workload three times, which a pipe or a "
                                "program does not allow; save its trace in a file first");
    }
    const mc_machine_options unchanged = {.name = name, .host = options->host};
    baseline->machine = mc_open_machine(&unchanged, notes, error);
    baseline->name = name;
    if (!baseline->machine) {
        return false;
    }
    const uint32_t cores = misscast_machine_describe(baseline->machine)->cores;
    return workload->cores <= cores ||
           MC_REJECT(error,
                     "the run needs %" PRIu32 " cores, and this baseline has %" PRIu32
                     "; raise machine.cores",
                     workload->cores, cores) ||
           blame(baseline, error);
}

static bool add_setting(mc_notes *settings, const char *section, const char *key, uint32_t cycles,
                        misscast_error *error)
{
    return mc_notes_add(settings, error, "%s.%s=%" PRIu32, section, key, cycles);
}

/* `adjusted` has no core, so its perfect cache is the machine with no latency but the first. */
static misscast_machine *flattened(const misscast_machine *machine, misscast_error *error)
{
    const misscast_machine_info *info = misscast_machine_describe(machine);
    uint32_t first = 0;
    while (misscast_machine_level(machine, first)->holds == MISSCAST_HOLDS_INSTRUCTIONS) {
        first++;
    }
    const uint32_t hit = misscast_machine_level(machine, first)->latency;
    mc_notes settings = {0};
    bool ok = add_setting(&settings, "memory", "latency", hit, error) &&
              add_setting(&settings, "machine", "transfer_latency", hit, error) &&
              add_setting(&settings, "paging", "walk_latency", 0, error);
    for (uint32_t i = 0; ok && i < info->level_count; i++) {
        const misscast_level *level = misscast_machine_level(machine, i);
        ok = add_setting(&settings, level->name, "latency", hit, error) &&
             (level->buffer_size == 0 ||
              add_setting(&settings, level->name, "buffer_latency", hit, error));
    }
    for (uint32_t i = 0; ok && i < info->tlb_count; i++) {
        ok = add_setting(&settings, misscast_machine_tlb(machine, i)->name, "latency", 0, error);
    }
    misscast_machine *flat =
        ok ? misscast_machine_with(machine, (const char *const *)settings.texts, settings.count,
                                   error)
           : NULL;
    mc_notes_free(&settings);
    return flat;
}

static bool run_once(const mc_baseline *baseline, const misscast_machine *machine,
                     mc_workload workload, const mc_workload_options *workload_options,
                     const misscast_run_options *options, uint64_t *cycles, uint64_t *bounds,
                     misscast_error *error)
{
    mc_notes notes = {0};
    workload.kernel = NULL;
    workload.stream = NULL;
    misscast_counts *counts =
        mc_workload_open(&workload, workload_options, options->threads, &notes, error)
            ? misscast_simulate(machine, workload.stream, options, error)
            : NULL;
    const bool done =
        (counts || blame(baseline, error)) &&
        (misscast_counts_has(counts, MISSCAST_CYCLES) ||
         MC_REJECT(error, "--baseline compares cycles, which this compacted trace cannot give"));
    *cycles = done ? misscast_count(counts, MISSCAST_ALL_CORES, MISSCAST_CYCLES) : 0;
    for (misscast_bound end = MISSCAST_LOW;
         done && options->estimate.wanted && end <= MISSCAST_HIGH; end++) {
        bounds[end] =
            misscast_count(misscast_counts_bound(counts, end), MISSCAST_ALL_CORES, MISSCAST_CYCLES);
    }
    misscast_counts_free(counts);
    mc_workload_close(&workload);
    mc_notes_free(&notes);
    return done;
}

bool mc_baseline_run(mc_baseline *baseline, const mc_workload *workload,
                     const mc_workload_options *workload_options,
                     const misscast_run_options *options, misscast_error *error)
{
    misscast_run_options whole = *options;
    baseline->estimated = whole.estimate.wanted;
    whole.intervals = (misscast_intervals){0};
    if (!run_once(baseline, baseline->machine, *workload, workload_options, &whole,
                  &baseline->cycles, baseline->bounds, error)) {
        return false;
    }
    const bool adjusted = whole.timing == MISSCAST_TIMING_ADJUSTED;
    misscast_machine *flat = adjusted ? flattened(baseline->machine, error) : NULL;
    whole.timing = adjusted ? whole.timing : MISSCAST_TIMING_PERFECT;
    const bool done =
        (flat || !adjusted) &&
        run_once(baseline, flat ? flat : baseline->machine, *workload, workload_options, &whole,
                 &baseline->perfect_cycles, baseline->perfect_bounds, error);
    misscast_machine_free(flat);
    return done;
}
