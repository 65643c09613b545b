/* misscast compare: predicted beside measured. */
#include "base/array.h"
#include "cli/hardware.h"
#include "cli/measuring/comparison.h"
#include "cli/measuring/stored.h"
#include "cli/message.h"
#include "cli/run.h"

typedef struct compare_settings {
    mc_machine_options machine;
    mc_workload_options workload;
    mc_measure_options measure;
    mc_stored_options stored;
    mc_run_options run;
    mc_output_options output;
    mc_output_options plot;
} compare_settings;

typedef struct session {
    const compare_settings *settings;
    misscast_machine *machine;
    mc_series series;
    mc_series_comparison comparison;
    mc_output output;
    mc_output plot;
} session;

static bool compare(session *s, misscast_error *error)
{
    s->comparison = (mc_series_comparison){
        .series = &s->series, .machine = s->machine, .settings = &s->settings->machine.settings};
    return mc_compare_series(&s->comparison, &s->settings->run.library, error);
}

static bool take_measurements(session *s, misscast_error *error)
{
    const compare_settings *settings = s->settings;
    if (!settings->stored.path) {
        return mc_series_measure(&s->series, &settings->measure, &settings->machine.host, error);
    }
    return mc_series_read(&s->series, &settings->stored, &settings->measure, error) &&
           (settings->machine.name ||
            mc_note_other_cpu(&s->series, settings->stored.path, s->machine, error));
}

static bool open_output(const session *s, mc_output *output, const mc_output_options *options,
                        misscast_error *error)
{
    return mc_workload_protect(&s->series.workload, options, error) &&
           mc_protect_input(options, s->settings->machine.name, error) &&
           mc_protect_input(options, s->settings->stored.path, error) &&
           mc_output_open(output, options->path, error);
}

/* All that can be checked is checked before anything is measured. */
static bool prepare(session *s, const mc_arguments *arguments, misscast_error *error)
{
    const compare_settings *settings = s->settings;
    const char *plot = settings->plot.path;
    if (!mc_check_apart(&settings->plot, &settings->output, error) ||
        !(settings->stored.path
              ? mc_refuse_group(arguments, &mc_native_group, "a measured file", error)
              : mc_refuse_group(arguments, &mc_stored_group, "a run without --measured", error)) ||
        !mc_series_start(&s->series, arguments, error)) {
        return false;
    }
    s->machine = mc_open_machine(&settings->machine, &s->series.notes, error);
    return s->machine && mc_check_cores(s->machine, s->series.workload.cores, error) &&
           open_output(s, &s->output, &settings->output, error) &&
           (!plot || open_output(s, &s->plot, &settings->plot, error));
}

static bool run_compare(const void *context, const mc_arguments *arguments, misscast_error *error)
{
    const compare_settings *settings = context;
    session s = {.settings = settings, .series.options = &settings->workload};
    bool done = prepare(&s, arguments, error) && take_measurements(&s, error) && compare(&s, error);
    if (settings->plot.path) {
        done = mc_finish_output(
            &s.plot, done && mc_plot_comparison(s.plot.file, &s.comparison, error), error);
    }
    done = mc_finish_output(&s.output,
                            done && mc_report_comparison(s.output.file,
                                                         mc_output_format(&settings->output),
                                                         &s.comparison, error),
                            error);
    if (done) {
        mc_print_notes(&s.series.notes);
    }
    mc_series_comparison_free(&s.comparison);
    mc_series_free(&s.series);
    misscast_machine_free(s.machine);
    return done;
}

static const mc_option own_options[] = {
    {"--plot", "FILE.svg", "also draw both, a panel for each figure", MC_OPTION_TEXT,
     .offset = offsetof(compare_settings, plot.path)},
};

static const mc_option_group own_group = {"Output", own_options, MC_COUNT(own_options)};

static const mc_option_use uses[] = {
    {&mc_machine_name_group, offsetof(compare_settings, machine)},
    {&mc_machine_group, offsetof(compare_settings, machine)},
    {&mc_kernel_group, offsetof(compare_settings, workload)},
    {&mc_turn_group, offsetof(compare_settings, workload)},
    {&mc_counting_group, offsetof(compare_settings, measure)},
    {&mc_native_group, offsetof(compare_settings, measure)},
    {&mc_stored_path_group, offsetof(compare_settings, stored)},
    {&mc_stored_group, offsetof(compare_settings, stored)},
    {&mc_run_group, offsetof(compare_settings, run)},
    {&own_group, 0},
    {&mc_format_group, offsetof(compare_settings, output)},
    {&mc_output_group, offsetof(compare_settings, output)},
};

const mc_command mc_command_compare = {
    .name = "compare",
    .summary = "put a kernel's predicted misses and time beside measured ones",
    .operands = "KERNEL",
    .details = MC_SERIES_DETAILS
    " With --measured, -D selects rows,\n"
    "or gives the sizes that the file lacks, and caches are cold unless stated.",
    .examples = "compare matmul -D N=50:200:50 --plot matmul.svg\n"
                "compare matmul-ikj -m coffee-lake --measured counts.csv --where order=ikj",
    .uses = uses,
    .use_count = MC_COUNT(uses),
    .settings_size = sizeof(compare_settings),
    .run = run_compare,
};
