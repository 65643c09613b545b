#include "cli/measuring/series.h"

#include "base/array.h"
#include "cli/interrupt.h"
#include "cli/progress.h"

#include <stdlib.h>
#include <string.h>

static const mc_option native_options[] = {
    {"--repeats", "COUNT", "timed samples, of which the median is given (5)", MC_OPTION_NUMBER,
     .offset = offsetof(mc_measure_options, library.repeats), .least = 1,
     .most = MISSCAST_MAX_REPEATS},
    {"--huge-pages", NULL, "put the arrays on huge pages", MC_OPTION_FLAG,
     .offset = offsetof(mc_measure_options, library.huge_pages)},
    {"--cc", "COMPILER", "the C compiler ($CC, or cc)", MC_OPTION_TEXT,
     .offset = offsetof(mc_measure_options, library.compiler)},
    {"--cflags", "FLAGS", "its optimisation flags (-O2, and no vectorising)", MC_OPTION_TEXT,
     .offset = offsetof(mc_measure_options, library.flags)},
    {"--relaxed", NULL, "let it keep elements in registers, and vectorise", MC_OPTION_FLAG,
     .offset = offsetof(mc_measure_options, library.relaxed)},
};

static const mc_option counting_options[] = {
    {"--caches", "warm|cold", "as an earlier run left them, or empty (warm)", MC_OPTION_CHOICE,
     .offset = offsetof(mc_measure_options, library.caches), .least = MISSCAST_CACHES_WARM},
    {"--event", "FIGURE=EVENT", "the counter for a figure, as in L2.misses=PAPI_L2_DCM",
     MC_OPTION_LIST, .offset = offsetof(mc_measure_options, events)},
};

const mc_option_group mc_native_group = {"Measurement", native_options, MC_COUNT(native_options)};
const mc_option_group mc_counting_group = {"Measurement", counting_options,
                                           MC_COUNT(counting_options)};

bool mc_series_start(mc_series *series, const mc_arguments *arguments, misscast_error *error)
{
    if (arguments->operands.count == 0) {
        return MC_REJECT(error, "name a kernel: a built-in one such as matmul, or a .c file");
    }
    mc_arguments operands = *arguments;
    operands.given = (mc_words){0};
    if (!mc_workload_identify(&series->workload, series->options, &operands, error)) {
        return false;
    }
    if (series->workload.kind != MC_WORKLOAD_KERNEL) {
        return MC_REJECT(error, "%s: only a kernel can be measured: a built-in one, or a .c file",
                         series->workload.words[0]);
    }
    for (size_t i = 0; i < series->options->defines.count; i++) {
        if (!mc_grid_add(&series->grid, series->options->defines.items[i], error)) {
            return MC_AT(error, "-D ");
        }
    }
    return true;
}

bool mc_is_whole(const misscast_measurement *measurement)
{
    return measurement->compiler && measurement->checksum;
}

const char *mc_measured_value(const misscast_measurement *measurement, const char *name)
{
    for (size_t i = 0; measurement && i < measurement->define_count; i++) {
        const char *define = measurement->defines[i];
        if (strcspn(define, "=") == strlen(name) && strncmp(define, name, strlen(name)) == 0) {
            return mc_setting_value(define);
        }
    }
    return NULL;
}

misscast_kernel *mc_series_kernel(const mc_series *series, const misscast_measurement *first,
                                  size_t point, misscast_error *error)
{
    const mc_grid *grid = &series->grid;
    const size_t own = first ? first->define_count : 0;
    const char **defines = calloc(own + grid->count + 1, sizeof *defines);
    if (!defines) {
        MC_NO_MEMORY(error);
        return NULL;
    }
    misscast_kernel_options options = mc_kernel_options(series->options);
    options.define_count = 0;
    options.alignment = first && first->alignment ? first->alignment : options.alignment;
    options.padding = first && first->padding ? first->padding : options.padding;
    /* In anyone else's file a column of that name may mean anything. */
    if (!options.function && first && mc_is_whole(first)) {
        options.function = first->function;
    }
    options.defines = defines;
    for (size_t i = 0; i < own; i++) {
        defines[options.define_count++] = first->defines[i];
    }
    for (size_t i = 0; i < grid->count; i++) {
        if (!mc_measured_value(first, grid->axes[i].name)) {
            defines[options.define_count++] = mc_grid_setting(grid, point, i);
        }
    }
    misscast_kernel *kernel = mc_check_interrupt(error)
                                  ? misscast_kernel_open(series->workload.words[0], &options, error)
                                  : NULL;
    free(defines);
    return kernel;
}

bool mc_series_add(mc_series *series, mc_series_point point, misscast_error *error)
{
    if (!point.kernel) {
        return false;
    }
    mc_series_point *points =
        mc_grow(series->points, &series->capacity, series->count + 1, sizeof point);
    if (!points) {
        misscast_kernel_free(point.kernel);
        return MC_NO_MEMORY(error);
    }
    series->points = points;
    points[series->count++] = point;
    misscast_stream *stream = misscast_kernel_stream(point.kernel, 1, 1, error);
    const bool added = stream && mc_take_stream_notes(&series->notes, stream, error);
    misscast_stream_close(stream);
    return added;
}

bool mc_series_blame(const mc_series *series, size_t point, misscast_error *error)
{
    const misscast_kernel_parameter *parameter = NULL;
    for (size_t i = 0; series->count > 1 && error->status == MISSCAST_FAILED &&
                       (parameter = misscast_kernel_parameter_at(series->points[point].kernel, i));
         i++) {
        if (parameter->given) {
            mc_error_prepend(error, "%s=%s: ", parameter->name, parameter->value);
        }
    }
    return false;
}

static bool go_on(void *context, double done, uint64_t records)
{
    (void)context, (void)done, (void)records;
    return !mc_interrupted();
}

bool mc_series_measure(mc_series *series, const mc_measure_options *options,
                       const misscast_host_options *host, misscast_error *error)
{
    misscast_measure_options library = options->library;
    library.events = options->events.items;
    library.event_count = options->events.count;
    library.cores = series->workload.cores;
    library.host = *host;
    library.progress.report = go_on;
    series->measurements = misscast_measurements_create(error);
    bool measured = series->measurements != NULL;
    /* Every size is checked before the first is run. */
    for (size_t i = 0; measured && i < mc_grid_points(&series->grid); i++) {
        measured = mc_series_add(
            series, (mc_series_point){.kernel = mc_series_kernel(series, NULL, i, error)}, error);
    }
    mc_meter meter;
    mc_meter_start(&meter);
    for (size_t i = 0; measured && i < series->count; i++) {
        if (meter.on_terminal) {
            meter.width = (uint32_t)fprintf(stderr, "\rmeasuring %zu of %zu", i + 1, series->count);
        }
        measured =
            misscast_measure(series->measurements, series->points[i].kernel, &library, error) ||
            mc_series_blame(series, i, error);
    }
    mc_meter_erase(&meter);
    for (size_t i = 0; measured && i < series->count; i++) {
        mc_series_point *point = &series->points[i];
        point->measurement = misscast_measurement_at(series->measurements, i);
        point->cores = point->measurement->cores;
        point->caches = point->measurement->caches;
    }
    return measured && mc_series_take_notes(series, error);
}

bool mc_series_take_notes(mc_series *series, misscast_error *error)
{
    const char *note = NULL;
    bool taken = true;
    for (size_t i = 0; taken && (note = misscast_measurements_note(series->measurements, i)); i++) {
        taken = mc_notes_add(&series->notes, error, "%s", note);
    }
    return taken;
}

void mc_series_free(mc_series *series)
{
    for (size_t i = 0; i < series->count; i++) {
        misscast_kernel_free(series->points[i].kernel);
    }
    free(series->points);
    misscast_measurements_free(series->measurements);
    mc_grid_free(&series->grid);
    mc_notes_free(&series->notes);
}
