#include "cli/report/report.h"

#include "cli/report/text.h"

/* The counts of one interval, or of the whole run. */
typedef struct span {
    const misscast_counts *counts;
    uint64_t interval; /* from 1; 0 for the whole run */
    uint64_t iterations;
    mc_value notes;
} span;

static json_t *json_of_core(const mc_report *report, const span *of, uint32_t core,
                            misscast_error *error)
{
    const bool all = core == MISSCAST_ALL_CORES;
    mc_record record = {0};
    if (!all) {
        mc_record_add(&record, "core", mc_count(core));
    } else if (of->interval) {
        mc_record_add(&record, "interval", mc_count(of->interval));
    } else {
        mc_record_inputs(&record, report->run, of->counts);
    }
    mc_record_figures(&record, report->run->machine, of->counts, core, all ? of->iterations : 0);
    if (all && report->per_core) {
        mc_record_add(&record, "per_core", (mc_value){.kind = MC_VALUE_LIST});
    }
    if (all && !of->interval) {
        mc_record_baseline(&record, report->run->baseline, of->counts);
        mc_record_add(&record, "notes", of->notes);
    }
    return mc_json_take(&record, error);
}

static uint32_t cores_shown(const mc_report *report, const span *of)
{
    return report->per_core ? mc_run_cores(report->run, of->counts) : 0;
}

static json_t *json_of(const mc_report *report, const span *of, misscast_error *error)
{
    json_t *object = json_of_core(report, of, MISSCAST_ALL_CORES, error);
    for (uint32_t core = 0; object && core < cores_shown(report, of); core++) {
        json_t *share = json_of_core(report, of, core, error);
        if (!share || (json_array_append_new(json_object_get(object, "per_core"), share) != 0 &&
                       !MC_NO_MEMORY(error))) {
            json_decref(object);
            return NULL;
        }
    }
    return object;
}

static bool write_csv_row(mc_report *report, const span *of, uint32_t core, misscast_error *error)
{
    const bool all = core == MISSCAST_ALL_CORES;
    mc_record record = {0};
    mc_record_inputs(&record, report->run, of->counts);
    if (report->intervals) {
        mc_record_add(&record, "interval", of->interval ? mc_count(of->interval) : mc_text("all"));
    }
    if (report->per_core) {
        mc_record_add(&record, "core", all ? mc_text("all") : mc_count(core));
    }
    mc_record_figures(&record, report->run->machine, of->counts, core, all ? of->iterations : 0);
    mc_record_baseline(&record, report->run->baseline, all && !of->interval ? of->counts : NULL);
    mc_record_add(&record, "notes", of->notes);
    const bool written = mc_csv_write_row(&report->csv, &record, error);
    mc_record_free(&record);
    return written;
}

/* The totals come last, so that their row marks a whole report. */
static bool write_csv(mc_report *report, const span *of, misscast_error *error)
{
    for (uint32_t core = 0; core < cores_shown(report, of); core++) {
        if (!write_csv_row(report, of, core, error)) {
            return false;
        }
    }
    return write_csv_row(report, of, MISSCAST_ALL_CORES, error);
}

mc_report mc_report_start(const mc_simulation *run, mc_format format, bool per_core, FILE *file)
{
    return (mc_report){.run = run,
                       .format = format,
                       .file = file,
                       .per_core = per_core,
                       .json = {.file = file, .list = "intervals"},
                       .csv = {.file = file}};
}

bool mc_report_interval(mc_report *report, const misscast_counts *counts, misscast_error *error)
{
    const span of = {.counts = counts, .interval = ++report->intervals};
    switch (report->format) {
    case MC_FORMAT_JSON:
        return mc_json_write_row(&report->json, json_of(report, &of, error), error);
    case MC_FORMAT_CSV:
        return write_csv(report, &of, error);
    default:
        mc_print_interval(report->file, report->run, counts, of.interval, report->per_core);
        return true;
    }
}

bool mc_report_totals(mc_report *report, const misscast_counts *counts, const mc_notes *notes,
                      misscast_error *error)
{
    const span of = {.counts = counts,
                     .iterations = mc_run_iterations(report->run, counts),
                     .notes = mc_notes_value(notes)};
    switch (report->format) {
    case MC_FORMAT_JSON:
        return mc_json_write_end(&report->json, json_of(report, &of, error), error);
    case MC_FORMAT_CSV:
        return write_csv(report, &of, error);
    default:
        fputs(report->intervals ? "\n" : "", report->file);
        return mc_print_setup(report->file, report->run, counts, error) &&
               mc_print_totals(report->file, report->run, counts, report->per_core, error);
    }
}
