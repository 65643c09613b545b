/* misscast machine: the presets, or one machine as a machine file. */
#include "cli/calibration.h"
#include "cli/hardware.h"
#include "cli/message.h"
#include "cli/output.h"
#include "cli/report/table.h"

#include <stdlib.h>

typedef struct machine_settings {
    mc_machine_options machine;
    mc_calibration_options calibration;
    mc_output_options output;
} machine_settings;

static bool list_presets(const mc_output_options *to, misscast_error *error)
{
    mc_table table = {.align = "l"};
    const char *name = NULL;
    for (size_t i = 0; (name = misscast_machine_preset(i)); i++) {
        misscast_machine *machine = misscast_machine_load(name, error);
        if (!machine) {
            mc_table_free(&table);
            return false;
        }
        mc_cell(&table, "%s", name);
        mc_cell(&table, "%s", misscast_machine_describe(machine)->description);
        mc_end_row(&table);
        misscast_machine_free(machine);
    }
    mc_cells(&table, "host|this computer, which is the default");
    return mc_write_table(to, &table, error);
}

static bool print_machine(const mc_machine_options *options, const mc_output_options *to,
                          misscast_error *error)
{
    mc_notes notes = {0};
    misscast_machine *machine = mc_open_machine(options, &notes, error);
    char *text = machine ? misscast_machine_format(machine, error) : NULL;
    const bool done =
        text && mc_protect_input(to, options->name, error) && mc_write_text(to, text, error);
    if (done) {
        mc_print_notes(&notes);
    }
    free(text);
    misscast_machine_free(machine);
    mc_notes_free(&notes);
    return done;
}

static bool run_machine(const void *given, const mc_arguments *arguments, misscast_error *error)
{
    const machine_settings *settings = given;
    mc_machine_options options = settings->machine;
    if (!mc_optional_operand(arguments, &options.name, error)) {
        return false;
    }
    if (settings->calibration.wanted) {
        return mc_run_calibration(&settings->calibration, &options, &settings->output, error);
    }
    if (!mc_refuse_group(arguments, &mc_calibration_group, "a machine without --calibrate",
                         error)) {
        return false;
    }
    if (options.name) {
        return print_machine(&options, &settings->output, error);
    }
    return mc_refuse_group(arguments, &mc_machine_group, "the list; name a machine, such as host",
                           error) &&
           list_presets(&settings->output, error);
}

static const mc_option_use uses[] = {
    {&mc_machine_group, offsetof(machine_settings, machine)},
    {&mc_calibration_group, offsetof(machine_settings, calibration)},
    {&mc_output_group, offsetof(machine_settings, output)},
};

const mc_command mc_command_machine = {
    .name = "machine",
    .summary = "list the preset machines, or print one as a machine file",
    .operands = "[MACHINE]",
    .details = "MACHINE is a preset, host, a machine file or an hwloc XML file.",
    .examples = "machine\n"
                "machine host\n"
                "machine host --calibrate -o mine.ini --plot latency.svg\n"
                "machine xeon-x5680 --set L3.size=24M -o bigger.ini",
    MC_OPTIONS(uses, machine_settings),
    .run = run_machine,
};
