/* misscast sim: one workload on one machine. */
#include "base/array.h"
#include "cli/cluster.h"
#include "cli/interrupt.h"
#include "cli/message.h"
#include "cli/progress.h"
#include "cli/report/report.h"

typedef struct sim_settings {
    mc_machine_options machine;
    mc_workload_options workload;
    mc_run_options run;
    mc_output_options output;
    bool per_core;
    const char *baseline;
} sim_settings;

typedef struct session {
    misscast_machine *machine;
    mc_baseline baseline;
    mc_workload workload;
    mc_notes notes;
    mc_output output;
    mc_report report;
    mc_meter meter;
    misscast_error interval_error; /* why the callback cancelled, if it did */
} session;

static bool report_interval(void *context, const misscast_counts *counts)
{
    session *s = context;
    mc_meter_erase(&s->meter);
    if (!mc_report_interval(&s->report, counts, &s->interval_error)) {
        return false;
    }
    /* Rows in a file are of no use before the commit, but a reader of a pipe may wait for them. */
    if (!s->output.temporary) {
        fflush(s->output.file);
    }
    /* Committing a file that has failed says why, and keeps nothing. */
    return ferror(s->output.file) ? mc_output_commit(&s->output, &s->interval_error)
                                  : !mc_interrupted();
}

static bool simulate(session *s, const sim_settings *settings, misscast_error *error)
{
    const mc_simulation run = {.workload = &s->workload,
                               .workload_options = &settings->workload,
                               .machine = s->machine,
                               .settings = &settings->machine.settings,
                               .options = &settings->run,
                               .baseline = settings->baseline ? &s->baseline : NULL};
    s->report = mc_report_start(&run, mc_output_format(&settings->output), settings->per_core,
                                s->output.file);
    misscast_run_options options = settings->run.library;
    options.intervals.report = report_interval;
    options.intervals.context = s;
    options.progress = mc_meter_start(&s->meter);
    options.threads = mc_cluster_threads(options.threads);
    const bool leads = mc_cluster()->rank == 0;
    misscast_cluster_result result = {0};
    const bool simulated =
        misscast_cluster_simulate(mc_cluster(), s->machine, s->workload.stream, &options, &result,
                                  error) &&
        (!run.baseline || !leads ||
         mc_baseline_run(&s->baseline, &s->workload, &settings->workload, &options, error));
    misscast_counts *counts = result.counts;
    mc_meter_erase(&s->meter);
    if (s->interval_error.status != MISSCAST_OK) {
        *error = s->interval_error;
    }
    const bool done = simulated && counts && mc_check_interrupt(error) &&
                      mc_take_stream_notes(&s->notes, s->workload.stream, error) &&
                      mc_report_totals(&s->report, counts, &s->notes, error);
    misscast_counts_free(counts);
    if (done && mc_cluster()->ranks > 1 && !result.split) {
        return mc_notes_add(&s->notes, error,
                            "this run was not split, so all ranks but one were idle");
    }
    return leads ? done : simulated;
}

/* All that can be checked is checked before a program is started. */
static bool prepare(session *s, const sim_settings *settings, const mc_arguments *arguments,
                    misscast_error *error)
{
    if (!mc_workload_identify(&s->workload, &settings->workload, arguments, error) ||
        !mc_cluster_check(&s->workload, error)) {
        return false;
    }
    s->machine = mc_open_machine(&settings->machine, &s->notes, error);
    return s->machine && mc_check_cores(s->machine, s->workload.cores, error) &&
           (!settings->baseline ||
            (mc_baseline_open(&s->baseline, settings->baseline, &settings->machine, &s->workload,
                              settings->run.library.timing, &s->notes, error) &&
             mc_protect_input(&settings->output, settings->baseline, error))) &&
           mc_workload_protect(&s->workload, &settings->output, error) &&
           mc_protect_input(&settings->output, settings->machine.name, error) &&
           mc_output_open(&s->output, mc_cluster()->rank == 0 ? settings->output.path : NULL,
                          error) &&
           mc_workload_open(&s->workload, &settings->workload, settings->run.library.threads,
                            &s->notes, error);
}

static bool run_sim(const void *settings, const mc_arguments *arguments, misscast_error *error)
{
    session s = {0};
    const bool simulated = prepare(&s, settings, arguments, error) && simulate(&s, settings, error);
    const bool done = mc_finish_output(&s.output, simulated, error);
    if (done && mc_cluster()->rank == 0) {
        mc_print_notes(&s.notes);
    }
    mc_workload_close(&s.workload);
    misscast_machine_free(s.machine);
    misscast_machine_free(s.baseline.machine);
    mc_notes_free(&s.notes);
    return done;
}

static const mc_option own_options[] = {
    {"--per-core", NULL, "also give each core's share", MC_OPTION_FLAG,
     .offset = offsetof(sim_settings, per_core)},
    {"--interval", "COUNT", "also give a row for each COUNT references", MC_OPTION_COUNT,
     .offset = offsetof(sim_settings, run.library.intervals.references), .least = 1},
    {"--baseline", "MACHINE", "also give the relative cache effect ratio against this",
     MC_OPTION_TEXT, .offset = offsetof(sim_settings, baseline)},
};

static const mc_option_group own_group = {"Output", own_options, MC_COUNT(own_options)};

static const mc_option_use uses[] = {
    {&mc_machine_name_group, offsetof(sim_settings, machine)},
    {&mc_machine_group, offsetof(sim_settings, machine)},
    {&mc_kernel_group, offsetof(sim_settings, workload)},
    {&mc_turn_group, offsetof(sim_settings, workload)},
    {&mc_trace_group, offsetof(sim_settings, workload)},
    {&mc_window_group, offsetof(sim_settings, run)},
    {&mc_run_group, offsetof(sim_settings, run)},
    {&own_group, 0},
    {&mc_format_group, offsetof(sim_settings, output)},
    {&mc_output_group, offsetof(sim_settings, output)},
};

const mc_command mc_command_sim = {
    .name = "sim",
    .summary = "count a workload's hits, misses and cycles on a machine",
    .operands = MC_WORKLOAD_OPERANDS,
    .details = MC_WORKLOAD_DETAILS,
    .examples = "sim matmul -D N=500 -m xeon-x5680 --cores 6\n"
                "sim stencil.c -D N=2000 --set L2.size=1M -o result.json\n"
                "sim trace.din.gz --warm-up 10M --interval 1M --format csv\n"
                "sim -m phenom-9950 -- gzip -k notes.txt",
    MC_OPTIONS(uses, sim_settings),
    .spreads = true,
    .run = run_sim,
};
