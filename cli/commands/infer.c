/* misscast infer: which replacement policy is this? */
#include "base/array.h"
#include "cli/hardware.h"
#include "cli/infer/report.h"
#include "cli/measuring/stored.h"
#include "cli/message.h"
#include "cli/progress.h"
#include "cli/run.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct infer_settings {
    misscast_infer_options library; /* as far as options fill it directly */
    const char *oracle;
    const char *timeout;
    const char *level;
    const char *noise;
    mc_machine_options machine;
    mc_workload_options workload;
    mc_measure_options measure;
    mc_stored_options stored;
    mc_run_options run;
    mc_output_options output;
    mc_output_options plot;
} infer_settings;

typedef struct session {
    const infer_settings *settings;
    mc_source source;
    misscast_infer_options options;
    misscast_machine *machine;
    uint32_t level;
    mc_series series; /* its notes serve every source */
    mc_output output;
    mc_output plot;
} session;

#define AT(member) .offset = offsetof(infer_settings, member)

static const mc_option oracle_options[] = {
    {"--oracle", "COMMAND", "a program that answers each line of blocks with H and M",
     MC_OPTION_TEXT, AT(oracle)},
    {"--start", "any|empty", "what its set holds when a line starts (any)", MC_OPTION_CHOICE,
     AT(library.start)},
    {"--timeout", "SECONDS", "that it may take over one answer (10)", MC_OPTION_TEXT, AT(timeout)},
};

static const mc_option ways_options[] = {
    {"--ways", "W", "its ways (found by asking)", MC_OPTION_NUMBER, AT(library.ways), .least = 1,
     .most = MISSCAST_MAX_INFERRED_WAYS},
};

static const mc_option seed_options[] = {
    {"--seed", "NUMBER", "of the sequences, also on the host (0)", MC_OPTION_COUNT,
     AT(library.seed)},
};

static const mc_option level_options[] = {
    {"--level", "LEVEL", "the level to infer, such as L1", MC_OPTION_TEXT, AT(level)},
};

static const mc_option ranking_options[] = {
    {"--noise", "PERCENT", "the error to expect of a measured point (2)", MC_OPTION_TEXT,
     AT(noise)},
    {"--well-known", NULL, "leave out the QLRU family, which takes most of the time",
     MC_OPTION_FLAG, AT(library.well_known_only)},
};

static const mc_option plot_options[] = {
    {"--plot", "FILE.svg", "also draw the errors, or the best curves beside the data",
     MC_OPTION_TEXT, AT(plot.path)},
};

static const mc_option_group oracle_group = {"Black box", oracle_options, MC_COUNT(oracle_options)};
static const mc_option_group ways_group = {"Black box", ways_options, MC_COUNT(ways_options)};
static const mc_option_group seed_group = {"Black box", seed_options, MC_COUNT(seed_options)};
static const mc_option_group level_group = {"Machine", level_options, MC_COUNT(level_options)};
static const mc_option_group ranking_group = {"Measured file", ranking_options,
                                              MC_COUNT(ranking_options)};
static const mc_option_group plot_group = {"Output", plot_options, MC_COUNT(plot_options)};

enum {
    ORACLE = 1 << MC_SOURCE_ORACLE,
    SIMULATED = 1 << MC_SOURCE_SIMULATED,
    HOST = 1 << MC_SOURCE_HOST,
    CURVES = 1 << MC_SOURCE_CURVES
};

static bool check_options(mc_source source, const mc_arguments *arguments, misscast_error *error)
{
    static const char *const names[] = {"--oracle", "a simulated level", "this machine's level",
                                        "measured curves"};
    static const struct {
        const mc_option_group *group;
        uint32_t sources;
    } scopes[] = {
        {&oracle_group, ORACLE},
        {&ways_group, ORACLE | SIMULATED},
        {&seed_group, ORACLE | SIMULATED | HOST},
        {&level_group, SIMULATED | HOST | CURVES},
        {&mc_machine_name_group, SIMULATED | HOST | CURVES},
        {&mc_machine_group, SIMULATED | HOST | CURVES},
        {&mc_counting_group, HOST | CURVES},
        {&mc_kernel_group, CURVES},
        {&mc_turn_group, CURVES},
        {&mc_stored_group, CURVES},
        {&ranking_group, CURVES},
        {&mc_run_group, CURVES},
    };
    for (size_t i = 0; i < MC_COUNT(scopes); i++) {
        if (!(scopes[i].sources >> source & 1) &&
            !mc_refuse_group(arguments, scopes[i].group, names[source], error)) {
            return false;
        }
    }
    return true;
}

static bool choose_source(session *s, const mc_arguments *arguments, misscast_error *error)
{
    const infer_settings *settings = s->settings;
    if (settings->stored.path) {
        s->source = MC_SOURCE_CURVES;
        return mc_series_start(&s->series, arguments, error);
    }
    if (arguments->program) {
        return MC_REJECT(error, "--: give a box as --oracle 'COMMAND'");
    }
    if (arguments->operands.count > 0) {
        return MC_REJECT(error, "%s: a kernel needs --measured FILE, and a box --oracle 'COMMAND'",
                         arguments->operands.items[0]);
    }
    if (!settings->oracle && !settings->level) {
        return MC_REJECT(error, "infer: name the evidence: --level L1, --oracle 'COMMAND', or "
                                "KERNEL --measured FILE");
    }
    const char *machine = settings->machine.name;
    s->source = settings->oracle                          ? MC_SOURCE_ORACLE
                : machine && strcmp(machine, "host") != 0 ? MC_SOURCE_SIMULATED
                                                          : MC_SOURCE_HOST;
    return s->source != MC_SOURCE_HOST || !settings->measure.library.caches ||
           MC_REJECT(error, "--caches: this option applies only to measured curves");
}

/* `*value` stays if there is no text. */
static bool parse_positive(const char *option, const char *text, double *value,
                           misscast_error *error)
{
    return !text ||
           (mc_parse_decimal(text, value, error) &&
            (*value > 0 || MC_REJECT(error, "'%s' is too small; it must be above 0", text))) ||
           MC_AT(error, "%s: ", option);
}

static bool find_level(session *s, misscast_error *error)
{
    const char *name = s->settings->level;
    char known[256] = "";
    const misscast_level *level = NULL;
    for (; (level = misscast_machine_level(s->machine, s->level)); s->level++) {
        if (strcasecmp(level->name, name) == 0) {
            s->options.level = level->name;
            return true;
        }
        snprintf(known + strlen(known), sizeof known - strlen(known), "%s%s", known[0] ? ", " : "",
                 level->name);
    }
    return MC_REJECT(error, "--level: %s has no level '%s', only %s",
                     misscast_machine_describe(s->machine)->name, name, known);
}

static bool open_output(const session *s, mc_output *output, const mc_output_options *options,
                        misscast_error *error)
{
    return (s->source != MC_SOURCE_CURVES ||
            mc_workload_protect(&s->series.workload, options, error)) &&
           mc_protect_input(options, s->settings->machine.name, error) &&
           mc_protect_input(options, s->settings->stored.path, error) &&
           mc_output_open(output, options->path, error);
}

/* All that can be checked is checked before a box is started. */
static bool prepare(session *s, const mc_arguments *arguments, misscast_error *error)
{
    const infer_settings *settings = s->settings;
    s->options.events = settings->measure.events.items;
    s->options.event_count = settings->measure.events.count;
    s->options.host = &settings->machine.host;
    s->options.run = &settings->run.library;
    if (!choose_source(s, arguments, error) || !check_options(s->source, arguments, error) ||
        !mc_check_apart(&settings->plot, &settings->output, error) ||
        !parse_positive("--timeout", settings->timeout, &s->options.timeout, error) ||
        !parse_positive("--noise", settings->noise, &s->options.noise, error)) {
        return false;
    }
    s->options.noise /= 100;
    if (s->source != MC_SOURCE_ORACLE &&
        !(s->machine = mc_open_machine(&settings->machine, &s->series.notes, error))) {
        return false;
    }
    return (!settings->level || find_level(s, error)) &&
           open_output(s, &s->output, &settings->output, error) &&
           (!settings->plot.path || open_output(s, &s->plot, &settings->plot, error));
}

static misscast_verdict *infer_curves(session *s, misscast_error *error)
{
    const infer_settings *settings = s->settings;
    mc_series *series = &s->series;
    if (!mc_series_read(series, &settings->stored, &settings->measure, error) ||
        !(settings->machine.name ||
          mc_note_other_cpu(series, settings->stored.path, s->machine, error))) {
        return NULL;
    }
    misscast_measured_point *points = calloc(series->count, sizeof *points);
    bool ready = points || MC_NO_MEMORY(error);
    for (size_t i = 0; ready && i < series->count; i++) {
        const mc_series_point *point = &series->points[i];
        points[i] = (misscast_measured_point){point->measurement, point->kernel, point->cores,
                                              series->workload.turn, point->caches};
        ready = mc_check_cores(s->machine, point->cores, error);
    }
    misscast_verdict *verdict =
        ready ? misscast_infer_curves(s->machine, points, series->count, &s->options, error) : NULL;
    free(points);
    return verdict;
}

static misscast_verdict *infer(session *s, misscast_error *error)
{
    switch (s->source) {
    case MC_SOURCE_ORACLE:
        return misscast_infer_command(s->settings->oracle, &s->options, error);
    case MC_SOURCE_SIMULATED:
        return misscast_infer_level(s->machine, s->level, &s->options, error);
    case MC_SOURCE_HOST:
        return misscast_infer_host(s->machine, s->level, &s->options, error);
    case MC_SOURCE_CURVES:
        break;
    }
    return infer_curves(s, error);
}

static bool report(session *s, const misscast_verdict *verdict, misscast_error *error)
{
    const infer_settings *settings = s->settings;
    const char *note = NULL;
    for (size_t i = 0; (note = misscast_verdict_note(verdict, i)); i++) {
        if (!mc_notes_add(&s->series.notes, error, "%s", note)) {
            return false;
        }
    }
    const mc_inference inference = {.source = s->source,
                                    .command = settings->oracle,
                                    .machine = s->machine,
                                    .measured = settings->stored.path,
                                    .series = settings->stored.path ? &s->series : NULL,
                                    .estimated = s->options.run->estimate.wanted,
                                    .verdict = verdict,
                                    .notes = &s->series.notes};
    if (settings->plot.path &&
        !mc_finish_output(
            &s->plot, mc_plot_inference(s->plot.file, &inference, s->options.run, error), error)) {
        return false;
    }
    const mc_format format = mc_output_format(&settings->output);
    return (format == MC_FORMAT_JSON  ? mc_write_inference_json
            : format == MC_FORMAT_CSV ? mc_write_inference_csv
                                      : mc_print_inference)(s->output.file, &inference, error);
}

static bool run_infer(const void *context, const mc_arguments *arguments, misscast_error *error)
{
    const infer_settings *settings = context;
    session s = {
        .settings = settings, .options = settings->library, .series.options = &settings->workload};
    mc_meter meter;
    s.options.progress = mc_meter_start(&meter);
    misscast_verdict *verdict = prepare(&s, arguments, error) ? infer(&s, error) : NULL;
    mc_meter_erase(&meter);
    const bool done = mc_finish_output(&s.output, verdict && report(&s, verdict, error), error);
    if (done) {
        mc_print_notes(&s.series.notes);
    }
    mc_output_abandon(&s.plot);
    misscast_verdict_free(verdict);
    mc_series_free(&s.series);
    misscast_machine_free(s.machine);
    return done;
}

static const mc_option_use uses[] = {
    {&oracle_group, 0},
    {&ways_group, 0},
    {&seed_group, 0},
    {&level_group, 0},
    {&mc_machine_name_group, offsetof(infer_settings, machine)},
    {&mc_machine_group, offsetof(infer_settings, machine)},
    {&mc_stored_path_group, offsetof(infer_settings, stored)},
    {&mc_stored_group, offsetof(infer_settings, stored)},
    {&ranking_group, 0},
    {&mc_counting_group, offsetof(infer_settings, measure)},
    {&mc_kernel_group, offsetof(infer_settings, workload)},
    {&mc_turn_group, offsetof(infer_settings, workload)},
    {&mc_run_group, offsetof(infer_settings, run)},
    {&plot_group, 0},
    {&mc_format_group, offsetof(infer_settings, output)},
    {&mc_output_group, offsetof(infer_settings, output)},
};

const mc_command mc_command_infer = {
    .name = "infer",
    .summary = "find out which replacement policy a cache has",
    .operands = "--oracle COMMAND\n--level LEVEL\nKERNEL --measured FILE",
    .details = "COMMAND reads lines of block numbers, runs each on an empty set, and answers\n"
               "with a line of H and M. --level measures this machine's first or second level;\n"
               "with -m it questions a simulated one. With --measured, policies and inclusions\n"
               "are ranked by their fit to the file's misses or times.",
    .examples = "infer --oracle './my-cache --one-set' --ways 8\n"
                "infer --level L1\n"
                "infer -m coffee-lake --level L2 --format json\n"
                "infer matmul -m phenom-9950 --measured counts.csv --plot fit.svg",
    .uses = uses,
    .use_count = MC_COUNT(uses),
    .settings_size = sizeof(infer_settings),
    .run = run_infer,
};
