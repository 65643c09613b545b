/* What `compare` and `infer` share: measurements, a machine to hold them against, and the outputs.
 */
#ifndef MC_CLI_MEASURING_EVIDENCE_H
#define MC_CLI_MEASURING_EVIDENCE_H

#include "cli/hardware.h"
#include "cli/measuring/stored.h"
#include "cli/run.h"

typedef struct mc_evidence_options {
    mc_machine_options machine;
    mc_workload_options workload;
    mc_measure_options measure;
    mc_stored_options stored;
    mc_run_options run;
    mc_output_options output;
    mc_output_options plot;
} mc_evidence_options;

/* Uses for settings that start with an mc_evidence_options: first its inputs, last its outputs. */
#define MC_EVIDENCE_USE(group, member)                                                             \
    {                                                                                              \
        &(group), offsetof(mc_evidence_options, member)                                            \
    }
#define MC_EVIDENCE_INPUTS                                                                         \
    MC_EVIDENCE_USE(mc_machine_name_group, machine), MC_EVIDENCE_USE(mc_machine_group, machine),   \
        MC_EVIDENCE_USE(mc_kernel_group, workload), MC_EVIDENCE_USE(mc_turn_group, workload),      \
        MC_EVIDENCE_USE(mc_run_group, run), MC_EVIDENCE_USE(mc_stored_path_group, stored),         \
        MC_EVIDENCE_USE(mc_stored_group, stored)
#define MC_EVIDENCE_OUTPUTS                                                                        \
    MC_EVIDENCE_USE(mc_format_group, output), MC_EVIDENCE_USE(mc_output_group, output)

typedef struct mc_evidence {
    const mc_evidence_options *options;
    misscast_machine *machine; /* NULL until it is opened */
    mc_series series;          /* its notes are the command's, even if it stays empty */
    mc_output output;
    mc_output plot; /* it has no file without --plot */
} mc_evidence;

/* Opens nothing. */
mc_evidence mc_evidence_start(const mc_evidence_options *options);

bool mc_evidence_open_machine(mc_evidence *evidence, misscast_error *error);

/* After the series has been started, if there is to be one. */
bool mc_evidence_open_outputs(mc_evidence *evidence, misscast_error *error);

/* Fills the series from --measured, once the machine is open. */
bool mc_evidence_read(mc_evidence *evidence, misscast_error *error);

/* Commits the outputs and prints the notes if the work is `done`, and frees everything. */
bool mc_evidence_end(mc_evidence *evidence, bool done, misscast_error *error);

#endif
