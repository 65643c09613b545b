#include "cli/report/rows.h"

mc_row_writer mc_row_writer_start(FILE *file, mc_format format, const char *list)
{
    return (mc_row_writer){format, {.file = file, .list = list}, {.file = file}};
}

bool mc_row_writer_add(mc_row_writer *rows, mc_record *record, misscast_error *error)
{
    const bool added = rows->format == MC_FORMAT_CSV
                           ? mc_csv_write_row(&rows->csv, record, error)
                           : mc_json_write_row(&rows->json, mc_json_from(record, error), error);
    mc_record_free(record);
    return added;
}

bool mc_row_writer_end(mc_row_writer *rows, mc_record *record, const mc_notes *notes,
                       misscast_error *error)
{
    if (!rows->json.has_rows) {
        mc_record_add(record, rows->json.list, (mc_value){.kind = MC_VALUE_LIST});
    }
    mc_record_add(record, "notes", mc_notes_value(notes));
    const bool ended = rows->format == MC_FORMAT_CSV ||
                       mc_json_write_end(&rows->json, mc_json_from(record, error), error);
    mc_record_free(record);
    return ended;
}
