#include "cli/sweep/space.h"

#include "base/array.h"
#include "base/number.h"
#include "base/text.h"
#include "cli/cluster.h"
#include "cli/sweep/spool.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define AT(member) .offset = offsetof(mc_space_options, member)

static const mc_option space_options[] = {
    {"--machine", "MACHINES", "presets, machine files, hwloc XML, or host (host)", MC_OPTION_LIST,
     AT(machines), .alias = "-m"},
    {"--set", "SECTION.KEY=VALUES", "a key of the machine file, as in L2.size=256K:4M:x2",
     MC_OPTION_LIST, AT(settings)},
    {"-D", "NAME=VALUES", "a kernel's parameter, as in N=100:500:100", MC_OPTION_LIST, AT(defines)},
    {"--cores", "VALUES", "simulated cores that share the parallel loops (1)", MC_OPTION_TEXT,
     AT(cores)},
    {"--align", "VALUES", "start each array at a multiple of this (4096)", MC_OPTION_TEXT,
     AT(align)},
    {"--pad", "VALUES", "then move each array but the first up by this (0)", MC_OPTION_TEXT,
     AT(pad)},
    {"--skip-invalid", NULL, "leave out combinations that are not valid", MC_OPTION_FLAG,
     AT(skip_invalid)},
};

const mc_option_group mc_space_group = {"Lists and ranges", space_options, MC_COUNT(space_options)};

/* A file's name is never taken apart. */
static bool list_names(mc_notes *names, const char *word, misscast_error *error)
{
    if (access(word, F_OK) == 0) {
        return mc_notes_add(names, error, "%s", word);
    }
    char *copy = strdup(word);
    bool ok = copy || MC_NO_MEMORY(error);
    for (char *rest = copy; ok && rest;) {
        const char *name = mc_trim(strsep(&rest, ","));
        ok = (*name || MC_REJECT(error, "%s: the list has an empty value", word)) &&
             mc_notes_add(names, error, "%s", name);
    }
    free(copy);
    return ok;
}

static bool add_names(mc_grid *grid, const char *axis, const char *const *words, size_t count,
                      misscast_error *error)
{
    mc_notes names = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        ok = list_names(&names, words[i], error);
    }
    ok = ok && mc_grid_add_words(grid, axis, (const char *const *)names.texts, names.count, error);
    mc_notes_free(&names);
    return ok;
}

/* As in `sim`, the last of two settings would count, and a list before it would vary nothing. */
static bool add_settings(mc_grid *grid, const mc_words *settings, bool of_machine,
                         misscast_error *error)
{
    for (size_t i = 0; i < settings->count; i++) {
        if (!mc_grid_add(grid, settings->items[i], error)) {
            return false;
        }
        const mc_axis *added = &grid->axes[grid->count - 1];
        for (const mc_axis *axis = added - i; axis < added; axis++) {
            if ((of_machine ? strcasecmp : strcmp)(axis->name, added->name) == 0 &&
                axis->count * added->count > 1) {
                return MC_REJECT(error, "%s is given twice; put all its values in one list",
                                 added->name);
            }
        }
    }
    return true;
}

static bool add_numbers(mc_grid *grid, const char *name, const char *values, uint64_t least,
                        uint64_t most, misscast_error *error)
{
    char *setting = NULL;
    if (asprintf(&setting, "%s%s%s", name, values ? "=" : "", values ? values : "") < 0) {
        return MC_NO_MEMORY(error);
    }
    bool ok = mc_grid_add(grid, setting, error) || MC_AT(error, "--");
    free(setting);
    for (size_t i = 0; ok && values && i < grid->axes[grid->count - 1].count; i++) {
        const char *text = mc_setting_value(grid->axes[grid->count - 1].settings[i]);
        uint64_t number = 0;
        ok = (mc_parse_size(text, &number, error) &&
              ((least <= number && number <= most) ||
               MC_REJECT(error, "'%s' is not from %" PRIu64 " to %" PRIu64, text, least, most))) ||
             MC_AT(error, "--%s: ", name);
    }
    return ok;
}

static bool identify_one(mc_space *space, const char *operand, const mc_arguments *arguments,
                         misscast_error *error)
{
    mc_arguments one = *arguments;
    one.operands = (mc_words){&operand, 1, 1};
    const bool known =
        mc_workload_identify(&space->workload, &space->options->workload, &one, error);
    space->workload.words = NULL;
    return known;
}

/* Several kernels are one more list, while several traces are the cores of one workload. */
static bool define_loads(mc_space *space, const mc_arguments *arguments, misscast_error *error)
{
    const mc_space_options *options = space->options;
    const mc_words *operands = &arguments->operands;
    mc_grid *grid = &space->loads;
    if (!arguments->program && operands->count > 0 &&
        !add_names(grid, "workload", operands->items, operands->count, error)) {
        return false;
    }
    if (grid->count == 0 || !mc_names_a_kernel(mc_setting_value(grid->axes->settings[0]))) {
        mc_grid_free(grid);
        return mc_workload_identify(&space->workload, &options->workload, arguments, error);
    }
    for (size_t i = 0; i < grid->axes->count; i++) {
        const char *name = mc_setting_value(grid->axes->settings[i]);
        if (!mc_names_a_kernel(name) && access(name, F_OK) == 0) {
            return MC_REJECT(error, "%s: a sweep takes kernels or traces, not both", name);
        }
        if (!identify_one(space, name, arguments, error)) {
            return false;
        }
    }
    return add_settings(grid, &options->defines, false, error) &&
           add_numbers(grid, "align", options->align, 1, INT64_MAX, error) &&
           add_numbers(grid, "pad", options->pad, 0, INT64_MAX, error) &&
           add_numbers(grid, "cores", options->cores, 1, MISSCAST_MAX_CORES, error);
}

static bool define_designs(mc_space *space, misscast_error *error)
{
    static const char *const host[] = {"host"};
    const mc_words *names = &space->options->machines;
    if (!add_names(&space->designs, "machine", names->count ? names->items : host,
                   names->count ? names->count : 1, error) ||
        !add_settings(&space->designs, &space->options->settings, true, error)) {
        return false;
    }
    space->bases = calloc(space->designs.axes->count, sizeof(misscast_machine *));
    return space->bases || MC_NO_MEMORY(error);
}

bool mc_space_define(mc_space *space, const mc_space_options *options,
                     const mc_arguments *arguments, misscast_error *error)
{
    *space = (mc_space){.options = options};
    if (!define_loads(space, arguments, error) || !define_designs(space, error)) {
        return false;
    }
    space->load_count = mc_grid_points(&space->loads);
    space->design_count = mc_grid_points(&space->designs);
    if (space->load_count * space->design_count > MC_MOST_POINTS) {
        return MC_REJECT(error, "the lists make %zu runs, and the limit is %d; take larger steps",
                         space->load_count * space->design_count, MC_MOST_POINTS);
    }
    return space->workload.kind == MC_WORKLOAD_KERNEL || mc_cluster_check(&space->workload, error);
}

bool mc_space_open_machines(mc_space *space, misscast_error *error)
{
    const mc_axis *names = space->designs.axes;
    bool ok = true;
    for (size_t i = 0; ok && i < names->count; i++) {
        space->bases[i] = misscast_machine_open(mc_setting_value(names->settings[i]),
                                                &space->options->machine.host, error);
        ok = space->bases[i] != NULL;
    }
    return ok;
}

bool mc_space_protect(const mc_space *space, const char *path, misscast_error *error)
{
    const mc_output_options output = {.path = path};
    const bool has_kernels = space->workload.kind == MC_WORKLOAD_KERNEL;
    bool safe = has_kernels || mc_workload_protect(&space->workload, &output, error);
    for (size_t i = 0; safe && has_kernels && i < space->loads.axes->count; i++) {
        const char *name = mc_setting_value(space->loads.axes->settings[i]);
        safe = mc_workload_protect(
            &(mc_workload){.kind = MC_WORKLOAD_KERNEL, .words = &name, .word_count = 1}, &output,
            error);
    }
    for (size_t i = 0; safe && i < space->designs.axes->count; i++) {
        safe = mc_protect_input(&output, mc_setting_value(space->designs.axes->settings[i]), error);
    }
    return safe;
}

bool mc_space_open_traces(mc_space *space, misscast_error *error)
{
    const mc_space_options *options = space->options;
    mc_workload *workload = &space->workload;
    if (workload->kind == MC_WORKLOAD_KERNEL) {
        return true;
    }
    if (!mc_workload_open(workload, &options->workload, options->run.library.threads,
                          &space->trace_notes, error)) {
        return false;
    }
    misscast_stream *source = workload->stream;
    if (misscast_stream_seekable(source, NULL)) {
        return mc_take_stream_notes(&space->trace_notes, source, error);
    }
    workload->stream = mc_spool(source, error);
    const bool ok = workload->stream && mc_take_stream_notes(&space->trace_notes, source, error);
    misscast_stream_close(source);
    return ok;
}

void mc_space_close(mc_space *space)
{
    for (size_t i = 0; space->bases && i < space->designs.axes->count; i++) {
        misscast_machine_free(space->bases[i]);
    }
    free(space->bases);
    mc_grid_free(&space->loads);
    mc_grid_free(&space->designs);
    mc_workload_close(&space->workload);
    mc_notes_free(&space->trace_notes);
}

static bool pick_settings(mc_words *words, const mc_grid *grid, size_t point, size_t count,
                          misscast_error *error)
{
    *words = (mc_words){calloc(count + 1, sizeof *words->items), count, count + 1};
    for (size_t i = 0; words->items && i < count; i++) {
        words->items[i] = mc_grid_setting(grid, point, 1 + i);
    }
    return words->items || MC_NO_MEMORY(error);
}

/* 0 if the option was not given. */
static uint64_t number_at(const mc_grid *grid, size_t point, size_t axis)
{
    uint64_t number = 0;
    return mc_parse_size(mc_setting_value(mc_grid_setting(grid, point, axis)), &number, NULL)
               ? number
               : 0;
}

bool mc_space_load_open(mc_space_load *load, const mc_space *space, size_t number,
                        misscast_error *error)
{
    *load = (mc_space_load){.workload = space->workload, .options = space->options->workload};
    if (space->workload.kind != MC_WORKLOAD_KERNEL) {
        load->workload.stream = misscast_stream_clone(space->workload.stream, error);
        return load->workload.stream && mc_notes_take(&load->notes, &space->trace_notes, error);
    }
    const mc_grid *grid = &space->loads;
    const size_t defines = space->options->defines.count;
    const uint64_t cores = number_at(grid, number, defines + 3);
    load->kernel = mc_setting_value(mc_grid_setting(grid, number, 0));
    load->workload.words = &load->kernel;
    load->workload.cores = cores ? (uint32_t)cores : 1;
    load->options.kernel.alignment = number_at(grid, number, defines + 1);
    load->options.kernel.padding = number_at(grid, number, defines + 2);
    return pick_settings(&load->options.defines, grid, number, defines, error) &&
           mc_workload_open(&load->workload, &load->options, 1, &load->notes, error);
}

void mc_space_load_close(mc_space_load *load)
{
    mc_workload_close(&load->workload);
    free(load->options.defines.items);
    mc_notes_free(&load->notes);
}

bool mc_design_open(mc_design *design, const mc_space *space, size_t number, misscast_error *error)
{
    mc_words *settings = &design->settings;
    const size_t base = number / (space->design_count / space->designs.axes->count);
    design->machine =
        pick_settings(settings, &space->designs, number, space->designs.count - 1, error)
            ? misscast_machine_with(space->bases[base], settings->items, settings->count, error)
            : NULL;
    return design->machine != NULL;
}

void mc_design_close(mc_design *design)
{
    misscast_machine_free(design->machine);
    free(design->settings.items);
}

uint64_t mc_capacity(const misscast_machine *machine)
{
    const uint32_t cores = misscast_machine_describe(machine)->cores;
    const misscast_level *level = NULL;
    uint64_t bytes = 0;
    for (uint32_t i = 0; (level = misscast_machine_level(machine, i)); i++) {
        bytes += (level->size + level->buffer_size) *
                 ((cores + level->shared_by - 1) / level->shared_by);
    }
    return bytes;
}

bool mc_space_input(const mc_space *space, size_t row, size_t index, mc_varied_input *input)
{
    const size_t load_axes = space->loads.count;
    for (size_t i = 0; i < load_axes + space->designs.count; i++) {
        const bool of_design = i >= load_axes;
        const mc_grid *grid = of_design ? &space->designs : &space->loads;
        const size_t axis = of_design ? i - load_axes : i;
        if (grid->axes[axis].count > 1 && index-- == 0) {
            const size_t point = of_design ? row % space->design_count : row / space->design_count;
            *input = (mc_varied_input){grid->axes[axis].name,
                                       mc_setting_value(mc_grid_setting(grid, point, axis)),
                                       &grid->axes[axis], of_design,
                                       i > 0 && !of_design && i <= space->options->defines.count};
            return true;
        }
    }
    return false;
}

mc_row_name mc_space_name(const mc_space *space, size_t row, mc_inputs which)
{
    mc_row_name name = {""};
    mc_varied_input input;
    for (size_t i = 0; mc_space_input(space, row, i, &input); i++) {
        const size_t used = strlen(name.text);
        if (which & (input.of_design ? MC_DESIGN_INPUTS : MC_LOAD_INPUTS)) {
            snprintf(name.text + used, sizeof name.text - used, "%s%s=%s", used ? " " : "",
                     input.name, input.value);
        }
    }
    return name;
}

bool mc_space_blame(const mc_space *space, size_t row, mc_inputs which, misscast_error *error)
{
    const mc_row_name name = mc_space_name(space, row, which);
    return name.text[0] && error->status != MISSCAST_CANCELLED &&
           MC_AT(error, "with %s: ", name.text);
}
