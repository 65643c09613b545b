/* Records as JSON. */
#ifndef MC_CLI_REPORT_JSON_H
#define MC_CLI_REPORT_JSON_H

#include "cli/report/record.h"

#include <jansson.h>

/* The caller owns the result. Fails on a count of 2^63 or more, which Jansson cannot hold. */
json_t *mc_json_from(const mc_record *record, misscast_error *error);

/* The same, and frees the record. */
json_t *mc_json_take(mc_record *record, misscast_error *error);

/* Takes over `object`, which may be NULL, and gives it on one line. The caller frees that. */
char *mc_json_line(json_t *object, misscast_error *error);

/* One document, which may start with a list whose rows are written as they come. It stays unclosed,
 * and so invalid, until its end is written. */
typedef struct mc_json_writer {
    FILE *file;
    const char *list; /* the key of the rows */
    bool has_rows;
} mc_json_writer;

/* Both take over `object`, and fail without a new message if it is NULL. A write that fails shows
 * when the output is committed. */
bool mc_json_write_row(mc_json_writer *writer, json_t *object, misscast_error *error);
bool mc_json_write_end(mc_json_writer *writer, json_t *object, misscast_error *error);

#endif
