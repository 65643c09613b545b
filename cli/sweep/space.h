/* What a sweep runs: every *load* (a kernel with its parameters and cores, or the traces) on every
 * *design* (a machine with its settings). Row number load * design_count + design is that run. */
#ifndef MC_CLI_SWEEP_SPACE_H
#define MC_CLI_SWEEP_SPACE_H

#include "base/range.h"
#include "cli/report/figures.h"

typedef struct mc_space_options {
    mc_words machines;
    mc_words settings;
    mc_words defines;
    const char *align;
    const char *pad;
    const char *cores;
    bool skip_invalid;
    /* These three without the options above. */
    mc_machine_options machine;
    mc_workload_options workload;
    mc_run_options run;
} mc_space_options;

/* Fills an mc_space_options. It goes before the groups whose options it replaces. */
extern const mc_option_group mc_space_group;

typedef struct mc_space {
    const mc_space_options *options;
    mc_workload workload; /* only identified, but for traces, whose stream is open and can seek */
    mc_notes trace_notes;
    mc_grid loads;   /* a kernel's axes: its name, each -D, then --align, --pad and --cores */
    mc_grid designs; /* -m, then each --set */
    size_t load_count;
    size_t design_count;
    misscast_machine **bases; /* one for each -m */
} mc_space;

/* Reads the options, and opens nothing. Close the space whether or not this succeeds. */
bool mc_space_define(mc_space *space, const mc_space_options *options,
                     const mc_arguments *arguments, misscast_error *error);

/* Fails if `path`, which may be NULL, is one of the inputs. */
bool mc_space_protect(const mc_space *space, const char *path, misscast_error *error);

bool mc_space_open_machines(mc_space *space, misscast_error *error);

/* Or runs the program. Decodes them once, into a temporary file, unless they can seek. */
bool mc_space_open_traces(mc_space *space, misscast_error *error);
void mc_space_close(mc_space *space);

/* It must not move while it is open. */
typedef struct mc_space_load {
    mc_workload workload;
    mc_workload_options options;
    const char *kernel;
    mc_notes notes;
} mc_space_load;

typedef struct mc_design {
    misscast_machine *machine;
    mc_words settings;
} mc_design;

/* Any thread may call these. Close the result whether or not they succeed. */
bool mc_space_load_open(mc_space_load *load, const mc_space *space, size_t number,
                        misscast_error *error);
void mc_space_load_close(mc_space_load *load);
bool mc_design_open(mc_design *design, const mc_space *space, size_t number, misscast_error *error);
void mc_design_close(mc_design *design);

/* Bytes in all the machine's caches. */
uint64_t mc_capacity(const misscast_machine *machine);

/* An axis with more than one value, at one row. */
typedef struct mc_varied_input {
    const char *name;
    const char *value;
    const mc_axis *axis;
    bool of_design;
    bool is_parameter;
} mc_varied_input;

/* False past the last. The loads' come first. */
bool mc_space_input(const mc_space *space, size_t row, size_t index, mc_varied_input *input);

/* Which of a row's varied inputs are meant. */
typedef enum mc_inputs {
    MC_LOAD_INPUTS = 1,
    MC_DESIGN_INPUTS = 2,
    MC_ALL_INPUTS = MC_LOAD_INPUTS | MC_DESIGN_INPUTS
} mc_inputs;

typedef struct mc_row_name {
    char text[512];
} mc_row_name;

/* "N=100 L2.size=262144"; empty if none of those inputs varies. */
mc_row_name mc_space_name(const mc_space *space, size_t row, mc_inputs which);

/* Puts that name in front of a message. Always false. */
bool mc_space_blame(const mc_space *space, size_t row, mc_inputs which, misscast_error *error);

#endif
