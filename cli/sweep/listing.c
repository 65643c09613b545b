#include "cli/sweep/listing.h"

#include <stdlib.h>
#include <string.h>

bool mc_listing_can_advance(mc_listing *listing)
{
    const mc_survey *survey = listing->sweep_file->survey;
    for (; listing->sampled < survey->row_count; listing->sampled++) {
        if (mc_sweep_file_awaits(listing->sweep_file, listing->sampled) &&
            listing->sweep_file->leads[listing->sampled]) {
            return false;
        }
    }
    return listing->next < survey->row_count &&
           !mc_sweep_file_awaits(listing->sweep_file, listing->next);
}

static bool gather_columns(mc_listing *listing, misscast_error *error)
{
    const mc_survey *survey = listing->sweep_file->survey;
    bool ok = true;
    for (size_t row = 0; ok && row < survey->row_count; row++) {
        if (listing->sweep_file->leads[row]) {
            json_t *result = mc_sweep_file_read(listing->sweep_file, row, error);
            ok = result && mc_result_columns_merge(&listing->columns, result, error);
            json_decref(result);
        }
    }
    return ok;
}

/* The record starts with the `varied` inputs. */
static bool is_varied(const mc_record *record, size_t varied, const mc_result_column *column)
{
    bool found = false;
    for (const mc_field *field = record->fields; !found && field < record->fields + varied;
         field++) {
        found = field->group ? column->group && strcmp(field->group, column->group) == 0 &&
                                   strcmp(field->name, column->name) == 0
                             : mc_result_column_is(column, field->name);
    }
    return found;
}

/* The texts of the result's lists go to `texts`, which has room for them. */
static void add_columns(mc_record *record, const mc_result_columns *columns, const json_t *result,
                        const char **texts)
{
    const size_t varied = record->count;
    for (const mc_result_column *at = columns->items; at < columns->items + columns->count; at++) {
        const json_t *value = mc_result_column_in(at, result);
        const mc_value cell =
            json_is_array(value) ? mc_texts(texts, json_array_size(value)) : mc_value_of(value);
        for (size_t i = 0; i < json_array_size(value); i++) {
            const char *text = json_string_value(json_array_get(value, i));
            *texts++ = text ? text : "";
        }
        if (varied == 0 || !is_varied(record, varied, at)) {
            mc_record_add_in(record, at->group, at->item, at->name, cell);
        }
    }
}

static bool write_csv(mc_listing *listing, size_t row, const json_t *result, misscast_error *error)
{
    const mc_result_columns *columns = &listing->columns;
    size_t text_count = 1;
    for (size_t i = 0; i < columns->count; i++) {
        text_count += columns->items[i].item
                          ? 0
                          : json_array_size(mc_result_column_in(&columns->items[i], result));
    }
    const char **texts = calloc(text_count, sizeof *texts);
    if (!texts) {
        return MC_NO_MEMORY(error);
    }
    mc_record record = {0};
    mc_record_varied(&record, listing->sweep_file->survey->space, row);
    add_columns(&record, columns, result, texts);
    if (listing->ranks_rows) {
        const mc_standing *standing = mc_standing_of(listing->ranking, row);
        mc_record_add(&record, "rank", mc_count_if_any(standing->rank));
        mc_record_add(&record, "pareto",
                      standing->rank ? mc_flag(standing->pareto) : (mc_value){0});
    }
    listing->csv.file = listing->file;
    const bool written = mc_csv_write_row(&listing->csv, &record, error);
    mc_record_free(&record);
    free(texts);
    return written;
}

static mc_json_writer *json_writer(mc_listing *listing)
{
    listing->json.file = listing->file;
    listing->json.list = "rows";
    return &listing->json;
}

static bool write_json(mc_listing *listing, size_t row, json_t *result, misscast_error *error)
{
    json_t *object = json_pack(
        "{so}", "varied", mc_json_varied(listing->sweep_file->survey->space, row, MC_ALL_INPUTS));
    if (json_object_update(object, result) != 0) {
        json_decref(object);
        return MC_NO_MEMORY(error);
    }
    return mc_json_write_row(json_writer(listing), object, error);
}

static bool write_row(mc_listing *listing, size_t row, misscast_error *error)
{
    json_t *result = listing->written > 0 || gather_columns(listing, error)
                         ? mc_sweep_file_read(listing->sweep_file, row, error)
                         : NULL;
    bool ok = result != NULL;
    if (ok && listing->format == MC_FORMAT_TEXT) {
        if (listing->written == 0) {
            mc_listing_print(listing, row, NULL);
        }
        mc_listing_print(listing, row, result);
    } else if (ok) {
        ok = listing->format == MC_FORMAT_CSV ? write_csv(listing, row, result, error)
                                              : write_json(listing, row, result, error);
    }
    listing->written++;
    json_decref(result);
    return ok;
}

bool mc_listing_advance(mc_listing *listing, misscast_error *error)
{
    for (; mc_listing_can_advance(listing); listing->next++) {
        if (mc_sweep_file_has(listing->sweep_file, listing->next) &&
            !write_row(listing, listing->next, error)) {
            return false;
        }
    }
    const bool is_named = listing->path && strcmp(listing->path, "-") != 0;
    return (fflush(listing->file) == 0 && !ferror(listing->file)) ||
           MC_FAIL_ERRNO(error, "cannot write %s", is_named ? listing->path : "standard output");
}

static bool end_json(mc_listing *listing, const mc_notes *notes, misscast_error *error)
{
    const mc_ranking *ranking = listing->ranking;
    mc_record record = {0};
    if (listing->written == 0) {
        mc_record_add(&record, "rows", (mc_value){.kind = MC_VALUE_LIST});
    }
    mc_record_add(&record, "schema", mc_count(MC_SCHEMA));
    mc_record_add(&record, "ranked_by", mc_text(ranking ? ranking->heading : NULL));
    mc_record_add(&record, "ranking", (mc_value){0});
    mc_record_add(&record, "notes", mc_notes_value(notes));
    json_t *end = mc_json_take(&record, error);
    if (end && ranking && json_object_set_new(end, "ranking", mc_ranking_json(ranking)) != 0) {
        json_decref(end);
        return MC_NO_MEMORY(error);
    }
    return mc_json_write_end(json_writer(listing), end, error);
}

bool mc_listing_finish(mc_listing *listing, size_t top, const mc_notes *notes,
                       misscast_error *error)
{
    if (!mc_listing_advance(listing, error)) {
        return false;
    }
    if (listing->format == MC_FORMAT_JSON) {
        return end_json(listing, notes, error);
    }
    return listing->format != MC_FORMAT_TEXT || !listing->ranking ||
           mc_ranking_print(listing->ranking, top, listing->file, error);
}

void mc_listing_free(mc_listing *listing)
{
    mc_result_columns_free(&listing->columns);
}
