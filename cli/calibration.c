#include "cli/calibration.h"

#include "misscast/calibrate.h"

#include "base/array.h"
#include "base/number.h"
#include "cli/escape.h"
#include "cli/message.h"
#include "cli/plot/plot.h"
#include "cli/progress.h"
#include "cli/report/csv.h"

#include <math.h>
#include <stdlib.h>

#define AT(member) .offset = offsetof(mc_calibration_options, member)

static const mc_option calibration_options[] = {
    {"--calibrate", NULL, "measure the host's caches, in under 30 s", MC_OPTION_FLAG, AT(wanted)},
    {"--with-tlb", NULL, "write the measured TLBs as sections, to be simulated", MC_OPTION_FLAG,
     AT(with_tlb)},
    {"--with-prefetcher", NULL, "add a prefetcher that runs as far ahead as the real one",
     MC_OPTION_FLAG, AT(with_prefetcher)},
    {"--plot", "FILE.svg", "draw the latency curve", MC_OPTION_TEXT, AT(plot)},
    {"--curve", "FILE.csv", "write the curve's points", MC_OPTION_TEXT, AT(curve)},
    {"--seconds", "S", "how long to repeat the measurements (15)", MC_OPTION_NUMBER, AT(seconds),
     .least = 1, .most = 3600},
    {"--largest", "BYTES", "the largest working set (256M to 1G, by the last level)",
     MC_OPTION_SIZE, AT(largest), .least = 1},
};

const mc_option_group mc_calibration_group = {"Calibration", calibration_options,
                                              MC_COUNT(calibration_options)};

typedef enum product {
    PLOT,
    CURVE,
    MACHINE_FILE,
    PRODUCTS
} product;

static mc_value in_hundredths(double value)
{
    return mc_ratio(round(100 * value), 100);
}

static bool write_curve(FILE *file, const misscast_calibration *calibration, misscast_error *error)
{
    mc_csv_writer writer = {.file = file};
    const misscast_calibration_point *point = NULL;
    bool done = true;
    for (size_t i = 0; done && (point = misscast_calibration_point_at(calibration, i)); i++) {
        mc_record record = {0};
        mc_record_add(&record, "size", mc_count(point->bytes));
        mc_record_add(&record, "latency_cycles", in_hundredths(point->latency));
        mc_record_add(&record, "translation_cycles", in_hundredths(point->translation));
        mc_record_add(&record, "timed_cycles", in_hundredths(point->timed));
        mc_record_add(&record, "read_bytes_per_cycle", in_hundredths(point->bandwidth));
        done = mc_csv_write_row(&writer, &record, error);
        mc_record_free(&record);
    }
    return done;
}

typedef struct capacities {
    size_t count;
    mc_plot_mark marks[MISSCAST_MAX_LEVELS];
    char labels[MISSCAST_MAX_LEVELS][80];
} capacities;

static void mark_capacities(capacities *marked, const misscast_calibration *calibration)
{
    const misscast_calibration_level *level = NULL;
    marked->count = 0;
    for (size_t i = 0; (level = misscast_calibration_level_at(calibration, i)); i++) {
        if (!isnan(level->capacity)) {
            char *label = marked->labels[marked->count];
            snprintf(label, sizeof marked->labels[0], "%s %s, %.0f cycles", level->name,
                     mc_format_size((uint64_t)level->capacity).text, level->latency);
            marked->marks[marked->count++] = (mc_plot_mark){.label = label, .x = level->capacity};
        }
    }
}

static bool write_plot(FILE *file, const misscast_calibration *calibration, misscast_error *error)
{
    size_t count = 1;
    while (misscast_calibration_point_at(calibration, count)) {
        count++;
    }
    double *bytes = calloc(4 * count, sizeof *bytes);
    if (!bytes) {
        return MC_NO_MEMORY(error);
    }
    double *latency = bytes + count;
    double *timed = latency + count;
    double *bandwidth = timed + count;
    for (size_t i = 0; i < count; i++) {
        const misscast_calibration_point *point = misscast_calibration_point_at(calibration, i);
        bytes[i] = (double)point->bytes;
        latency[i] = point->latency;
        timed[i] = point->timed;
        bandwidth[i] = point->bandwidth;
    }
    const mc_plot_series series[] = {
        {"without TLB misses", MC_PLOT_LINE, .count = count, .x = bytes, .y = latency},
        {"as timed", MC_PLOT_LINE, .count = count, .x = bytes, .y = timed},
        {NULL, MC_PLOT_LINE, .count = count, .x = bytes, .y = bandwidth},
    };
    capacities marked;
    mark_capacities(&marked, calibration);
    const mc_plot_axis x = {"working set (bytes)", MC_PLOT_BYTES, .spacing = MC_PLOT_LOG2};
    const mc_plot_chart charts[] = {
        {MC_PLOT_CURVES, "One dependent load", x,
         .y = {"latency (cycles)", .spacing = MC_PLOT_LOG2}, .series = series, .series_count = 2,
         .marks = marked.marks, .mark_count = marked.count},
        {MC_PLOT_CURVES, "Reading in order", x,
         .y = {"bandwidth (bytes a cycle)", .spacing = MC_PLOT_LINEAR}, .series = series + 2,
         .series_count = 1, .marks = marked.marks, .mark_count = marked.count},
    };
    const misscast_machine_info *info =
        misscast_machine_describe(misscast_calibration_machine(calibration));
    char title[200];
    snprintf(title, sizeof title, "%.120s, measured at %s",
             info->description[0] ? info->description : info->name,
             mc_format_frequency((uint64_t)info->clock_hz).text);
    const bool done = mc_plot_write(file, title, charts, MC_COUNT(charts), error);
    free(bytes);
    return done;
}

static bool write_machine(FILE *file, const misscast_calibration *calibration,
                          const mc_machine_options *options, mc_notes *notes, misscast_error *error)
{
    misscast_machine *machine =
        mc_set_machine(misscast_calibration_machine(calibration), options, notes, error);
    char *text = machine ? misscast_machine_format(machine, error) : NULL;
    const bool done = text != NULL;
    if (done) {
        mc_print_escaped(file, text, MC_KEEP_LAYOUT);
    }
    free(text);
    misscast_machine_free(machine);
    return done;
}

static misscast_calibration *measure(const mc_calibration_options *options,
                                     const mc_machine_options *machine, misscast_error *error)
{
    mc_meter meter;
    const misscast_calibrate_options request = {.host = machine->host,
                                                .with_tlb = options->with_tlb,
                                                .with_prefetcher = options->with_prefetcher,
                                                .seconds = options->seconds,
                                                .largest = options->largest,
                                                .progress = mc_meter_start(&meter)};
    misscast_calibration *calibration = misscast_calibrate(&request, error);
    mc_meter_erase(&meter);
    return calibration;
}

/* A mistyped setting should not cost a whole run. With TLBs it may name what is not there yet. */
static bool check_request(const mc_calibration_options *options, const mc_machine_options *machine,
                          misscast_error *error)
{
    if (!mc_names_the_host(machine)) {
        return MC_REJECT(error, "--calibrate: only host can be measured, not '%s'", machine->name);
    }
    if (options->with_tlb || machine->settings.count == 0) {
        return true;
    }
    mc_notes unused = {0};
    misscast_machine *reported = mc_open_machine(machine, &unused, error);
    const bool valid = reported != NULL;
    misscast_machine_free(reported);
    mc_notes_free(&unused);
    return valid;
}

static bool open_outputs(mc_output *outputs, const char *const *paths, misscast_error *error)
{
    bool ok = mc_check_apart(paths, PRODUCTS, error);
    for (product i = 0; ok && i < PRODUCTS; i++) {
        ok = !paths[i] || mc_output_open(&outputs[i], paths[i], error);
    }
    return ok;
}

bool mc_run_calibration(const mc_calibration_options *options, const mc_machine_options *machine,
                        const mc_output_options *to, misscast_error *error)
{
    const char *const paths[PRODUCTS] = {options->plot, options->curve, to->path ? to->path : "-"};
    mc_output outputs[PRODUCTS] = {0};
    mc_notes notes = {0};
    misscast_calibration *calibration =
        check_request(options, machine, error) && open_outputs(outputs, paths, error)
            ? measure(options, machine, error)
            : NULL;
    bool done = calibration &&
                write_machine(outputs[MACHINE_FILE].file, calibration, machine, &notes, error) &&
                (!paths[PLOT] || write_plot(outputs[PLOT].file, calibration, error)) &&
                (!paths[CURVE] || write_curve(outputs[CURVE].file, calibration, error));
    for (product i = 0; i < PRODUCTS; i++) {
        done = paths[i] ? mc_finish_output(&outputs[i], done, error) : done;
    }
    if (done) {
        mc_print_notes(&notes);
    }
    mc_notes_free(&notes);
    misscast_calibration_free(calibration);
    return done;
}
