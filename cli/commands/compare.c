/* misscast compare: predicted beside measured. */
#include "base/array.h"
#include "cli/measuring/comparison.h"
#include "cli/measuring/evidence.h"

/* All that can be checked is checked before anything is measured. */
static bool prepare(mc_evidence *evidence, const mc_arguments *arguments, misscast_error *error)
{
    return (evidence->options->stored.path
                ? mc_refuse_group(arguments, &mc_native_group, "a measured file", error)
                : mc_refuse_group(arguments, &mc_stored_group, "a run without --measured",
                                  error)) &&
           mc_series_start(&evidence->series, arguments, error) &&
           mc_evidence_open_machine(evidence, error) &&
           mc_check_cores(evidence->machine, evidence->series.workload.cores, error) &&
           mc_evidence_open_outputs(evidence, error);
}

static bool take_measurements(mc_evidence *evidence, misscast_error *error)
{
    const mc_evidence_options *options = evidence->options;
    return options->stored.path ? mc_evidence_read(evidence, error)
                                : mc_series_measure(&evidence->series, &options->measure,
                                                    &options->machine.host, error);
}

static bool compare(const mc_evidence *evidence, misscast_error *error)
{
    const mc_evidence_options *options = evidence->options;
    mc_series_comparison comparison = {.series = &evidence->series,
                                       .machine = evidence->machine,
                                       .settings = &options->machine.settings};
    const bool done =
        mc_compare_series(&comparison, &options->run.library, error) &&
        (!evidence->plot.file || mc_plot_comparison(evidence->plot.file, &comparison, error)) &&
        mc_report_comparison(evidence->output.file, mc_output_format(&options->output), &comparison,
                             error);
    mc_series_comparison_free(&comparison);
    return done;
}

static bool run_compare(const void *settings, const mc_arguments *arguments, misscast_error *error)
{
    mc_evidence evidence = mc_evidence_start(settings);
    const bool done = prepare(&evidence, arguments, error) && take_measurements(&evidence, error) &&
                      compare(&evidence, error);
    return mc_evidence_end(&evidence, done, error);
}

static const mc_option own_options[] = {
    {"--plot", "FILE.svg", "also draw both, a panel for each figure", MC_OPTION_TEXT,
     .offset = offsetof(mc_evidence_options, plot.path)},
};

static const mc_option_group own_group = {"Output", own_options, MC_COUNT(own_options)};

static const mc_option_use uses[] = {
    MC_EVIDENCE_INPUTS,
    MC_EVIDENCE_USE(mc_counting_group, measure),
    MC_EVIDENCE_USE(mc_native_group, measure),
    {&own_group, 0},
    MC_EVIDENCE_OUTPUTS,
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
    MC_OPTIONS(uses, mc_evidence_options),
    .run = run_compare,
};
