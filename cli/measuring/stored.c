#include "cli/measuring/stored.h"

#include "base/array.h"

#include <string.h>

static const mc_option path_options[] = {
    {"--measured", "FILE", "measure nothing: read our CSV, perf stat -x, or a table",
     MC_OPTION_TEXT, .offset = offsetof(mc_stored_options, path)},
};

static const mc_option other_options[] = {
    {"--where", "COLUMN=VALUE", "take only these rows", MC_OPTION_LIST,
     .offset = offsetof(mc_stored_options, filters)},
    {"--column", "NAME=COLUMN", "read the kernel's parameter NAME from this column", MC_OPTION_LIST,
     .offset = offsetof(mc_stored_options, columns)},
};

const mc_option_group mc_stored_path_group = {"Measured file", path_options,
                                              MC_COUNT(path_options)};
const mc_option_group mc_stored_group = {"Measured file", other_options, MC_COUNT(other_options)};

/* A kernel that needs a value from the file does not open yet, and then only the user can name it.
 */
static bool list_parameters(const mc_series *series, const mc_words *columns, mc_notes *names,
                            misscast_error *error)
{
    bool listed = true;
    for (size_t i = 0; listed && i < columns->count; i++) {
        listed = (strchr(columns->items[i], '=') ||
                  MC_REJECT(error, "--column %s: write NAME=COLUMN", columns->items[i])) &&
                 mc_notes_add(names, error, "%s", columns->items[i]);
    }
    misscast_error unused;
    misscast_kernel *kernel = listed ? mc_series_kernel(series, NULL, 0, &unused) : NULL;
    const misscast_kernel_parameter *parameter = NULL;
    for (size_t i = 0; listed && kernel && (parameter = misscast_kernel_parameter_at(kernel, i));
         i++) {
        listed = mc_notes_add(names, error, "%s", parameter->name);
    }
    misscast_kernel_free(kernel);
    return listed;
}

static bool has_value(const misscast_measurement *measurement, const mc_axis *axis, size_t index)
{
    const char *setting = axis->settings[index];
    const char *value = mc_measured_value(measurement, axis->name);
    return value && strcmp(value, strchr(setting, '=') ? mc_setting_value(setting) : "1") == 0;
}

static bool agrees(uint64_t stated, uint64_t given, bool whole)
{
    return !given || stated == given || (!stated && !whole);
}

/* Whether a cell lists just these words. */
static bool lists(const char *cell, const mc_words *words)
{
    const char *at = cell ? cell : "";
    for (size_t i = 0; i < words->count; i++) {
        const size_t length = strlen(words->items[i]);
        if (strcspn(at, " |") != length || strncmp(at, words->items[i], length) != 0) {
            return false;
        }
        at += length + strspn(at + length, " |");
    }
    return *at == '\0';
}

/* Then a row that lists none had none. */
static bool states_changes(const misscast_measurements *measurements)
{
    const misscast_measurement *m = NULL;
    for (size_t i = 0; (m = misscast_measurement_at(measurements, i)); i++) {
        if (mc_is_whole(m) || m->row_paddings || m->moves) {
            return true;
        }
    }
    return false;
}

static bool is_selected(const mc_series *series, const misscast_measurement *measurement,
                        misscast_caches caches, bool lists_changes)
{
    const mc_workload_options *options = series->options;
    const bool whole = mc_is_whole(measurement);
    const char *function = options->kernel.function;
    bool selected = (!whole || !function || !measurement->function ||
                     strcmp(function, measurement->function) == 0) &&
                    agrees(measurement->cores, options->cores, whole) &&
                    agrees(measurement->caches, caches, whole) &&
                    agrees(measurement->alignment, options->kernel.alignment, whole) &&
                    agrees(measurement->padding, options->kernel.padding, whole) &&
                    (!lists_changes || (lists(measurement->row_paddings, &options->row_paddings) &&
                                        lists(measurement->moves, &options->moves)));
    for (size_t i = 0; selected && i < series->grid.count; i++) {
        const mc_axis *axis = &series->grid.axes[i];
        selected = !whole && !mc_measured_value(measurement, axis->name);
        for (size_t v = 0; !selected && v < axis->count; v++) {
            selected = has_value(measurement, axis, v);
        }
    }
    return selected;
}

/* Whether -D has a list for something that the file does not state. */
static bool needs_order(const mc_series *series, const misscast_measurement *measurement)
{
    for (size_t i = 0; i < series->grid.count; i++) {
        const mc_axis *axis = &series->grid.axes[i];
        if (axis->count > 1 && !mc_measured_value(measurement, axis->name)) {
            return !mc_is_whole(measurement);
        }
    }
    return false;
}

static const char *without_folder(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

static bool note_gaps(mc_series *series, const char *path, const misscast_measurement *measurement,
                      misscast_caches caches, misscast_error *error)
{
    mc_notes *notes = &series->notes;
    const char *kernel = series->workload.words[0];
    if (measurement->kernel &&
        strcmp(without_folder(measurement->kernel), without_folder(kernel)) != 0 &&
        !mc_notes_add(notes, error, "%s holds measurements of %s, not of %s", path,
                      measurement->kernel, kernel)) {
        return false;
    }
    if (mc_is_whole(measurement)) {
        return true;
    }
    return (measurement->define_count > 0 || series->grid.count > 0 ||
            mc_notes_add(notes, error,
                         "%s gives no sizes, so the kernel's own are taken; give -D or --column",
                         path)) &&
           (measurement->caches || caches ||
            mc_notes_add(notes, error,
                         "%s does not say what the caches held, so the prediction starts cold; "
                         "--caches warm follows an earlier run",
                         path));
}

static bool add_points(mc_series *series, const char *path, misscast_caches caches,
                       misscast_error *error)
{
    const misscast_measurement *m = NULL;
    const bool lists_changes = states_changes(series->measurements);
    size_t count = 0;
    while (misscast_measurement_at(series->measurements, count)) {
        count++;
    }
    for (size_t i = 0; (m = misscast_measurement_at(series->measurements, i)); i++) {
        const bool ordered = needs_order(series, m);
        if (ordered && (m->define_count > 0 || count != mc_grid_points(&series->grid))) {
            return MC_REJECT(error,
                             "%s does not say which values of the -D lists its %zu run%s had; "
                             "give single values, or one for each run in order",
                             path, count, count == 1 ? "" : "s");
        }
        if (!is_selected(series, m, caches, lists_changes)) {
            continue;
        }
        const mc_series_point point = {mc_series_kernel(series, m, ordered ? i : 0, error), m,
                                       m->cores ? m->cores : series->workload.cores,
                                       m->caches ? m->caches
                                       : caches  ? caches
                                                 : MISSCAST_CACHES_COLD};
        if (!mc_series_add(series, point, error) || !note_gaps(series, path, m, caches, error)) {
            return false;
        }
    }
    return series->count > 0 ||
           MC_REJECT(
               error,
               "%s: nothing was measured with these -D, --function, --cores, --caches, --align and "
               "--pad; leave them out to take the file's own, but repeat its --pad-rows and --move",
               path);
}

static bool note_absent(mc_series *series, const char *path, misscast_error *error)
{
    for (size_t i = 0; i < series->grid.count; i++) {
        const mc_axis *axis = &series->grid.axes[i];
        size_t absent = 0;
        for (size_t v = 0; v < axis->count; v++) {
            bool found = !mc_measured_value(series->points->measurement, axis->name);
            for (size_t p = 0; !found && p < series->count; p++) {
                found = has_value(series->points[p].measurement, axis, v);
            }
            absent += !found;
        }
        if (absent > 0 &&
            !mc_notes_add(&series->notes, error, "%s lacks %zu of the %zu values of %s", path,
                          absent, axis->count, axis->name)) {
            return false;
        }
    }
    return true;
}

bool mc_series_read(mc_series *series, const mc_stored_options *stored,
                    const mc_measure_options *options, misscast_error *error)
{
    mc_notes names = {0};
    if (list_parameters(series, &stored->columns, &names, error)) {
        const misscast_read_options reading = {.parameters = (const char *const *)names.texts,
                                               .parameter_count = names.count,
                                               .events = options->events.items,
                                               .event_count = options->events.count,
                                               .filters = stored->filters.items,
                                               .filter_count = stored->filters.count};
        series->measurements = misscast_measurements_read(stored->path, &reading, error);
    }
    mc_notes_free(&names);
    return series->measurements && mc_series_take_notes(series, error) &&
           add_points(series, stored->path, options->library.caches, error) &&
           note_absent(series, stored->path, error);
}
