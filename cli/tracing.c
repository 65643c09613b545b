#include "cli/tracing.h"

#include "cli/message.h"

bool mc_write_trace(const mc_tracing *tracing, const mc_arguments *arguments, misscast_error *error)
{
    mc_workload workload;
    mc_notes notes = {0};
    const bool done =
        mc_workload_identify(&workload, tracing->workload, arguments, error) &&
        (tracing->output->path ||
         MC_REJECT(error, "%s: name the trace to write with -o FILE; - is standard output",
                   tracing->command)) &&
        mc_workload_protect(&workload, tracing->output, error) &&
        mc_workload_open(&workload, tracing->workload, 0, &notes, error) &&
        tracing->write(tracing->settings, &workload, &notes, error);
    if (done) {
        mc_print_notes(&notes);
    }
    mc_workload_close(&workload);
    mc_notes_free(&notes);
    return done;
}
