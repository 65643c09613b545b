#include "cli/measuring/evidence.h"

#include "cli/message.h"

#include <string.h>

mc_evidence mc_evidence_start(const mc_evidence_options *options)
{
    return (mc_evidence){.options = options, .series.options = &options->workload};
}

bool mc_evidence_open_machine(mc_evidence *evidence, misscast_error *error)
{
    evidence->machine =
        mc_open_machine(&evidence->options->machine, &evidence->series.notes, error);
    return evidence->machine != NULL;
}

static bool open_output(const mc_evidence *evidence, mc_output *output, const mc_output_options *to,
                        misscast_error *error)
{
    const mc_workload *kernel = &evidence->series.workload;
    return (kernel->word_count == 0 || mc_workload_protect(kernel, to, error)) &&
           mc_protect_input(to, evidence->options->machine.name, error) &&
           mc_protect_input(to, evidence->options->stored.path, error) &&
           mc_output_open(output, to->path, error);
}

bool mc_evidence_open_outputs(mc_evidence *evidence, misscast_error *error)
{
    const mc_evidence_options *options = evidence->options;
    return mc_check_plot(options->plot.path, &options->output, error) &&
           open_output(evidence, &evidence->output, &options->output, error) &&
           (!options->plot.path || open_output(evidence, &evidence->plot, &options->plot, error));
}

bool mc_evidence_read(mc_evidence *evidence, misscast_error *error)
{
    const mc_evidence_options *options = evidence->options;
    mc_series *series = &evidence->series;
    if (!mc_series_read(series, &options->stored, &options->measure, error)) {
        return false;
    }
    const char *cpu = series->points->measurement->cpu;
    return options->machine.name || !cpu ||
           strcmp(cpu, misscast_machine_describe(evidence->machine)->description) == 0 ||
           mc_notes_add(&series->notes, error,
                        "%s was measured on %s, but the prediction is for this host; give -m",
                        options->stored.path, cpu);
}

bool mc_evidence_end(mc_evidence *evidence, bool done, misscast_error *error)
{
    done = evidence->plot.file ? mc_finish_output(&evidence->plot, done, error) : done;
    done = mc_finish_output(&evidence->output, done, error);
    if (done) {
        mc_print_notes(&evidence->series.notes);
    }
    mc_series_free(&evidence->series);
    misscast_machine_free(evidence->machine);
    return done;
}
