/* What the commands that write a trace share. */
#ifndef MC_CLI_TRACING_H
#define MC_CLI_TRACING_H

#include "cli/workload.h"

typedef struct mc_tracing {
    const char *command;
    const mc_workload_options *workload;
    const mc_output_options *output;
    const void *settings; /* for `write` */
    bool (*write)(const void *settings, const mc_workload *workload, mc_notes *notes,
                  misscast_error *error);
} mc_tracing;

/* Opens the workload, has it written, and prints the notes. */
bool mc_write_trace(const mc_tracing *tracing, const mc_arguments *arguments,
                    misscast_error *error);

#endif
