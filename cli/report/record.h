/* A result as ordered, named values: one object in JSON, and one row in CSV. */
#ifndef MC_CLI_REPORT_RECORD_H
#define MC_CLI_REPORT_RECORD_H

#include "base/notes.h"

#include <stdint.h>
#include <stdio.h>

typedef enum mc_value_kind {
    MC_VALUE_NONE, /* not available: null, or an empty cell */
    MC_VALUE_FLAG,
    MC_VALUE_COUNT,
    MC_VALUE_REAL,
    MC_VALUE_TEXT,
    MC_VALUE_TEXTS,  /* an array, or one cell with " | " between the texts */
    MC_VALUE_OBJECT, /* these two hold the fields that name them as their group; no column */
    MC_VALUE_LIST
} mc_value_kind;

typedef struct mc_value {
    mc_value_kind kind;
    uint64_t count; /* also a flag, and the number of texts */
    double real;
    const char *text;
    const char *const *texts;
} mc_value;

/*  group         item  name      in JSON                                     in CSV
 *  NULL          NULL  "cycles"  "cycles": 1                                 cycles
 *  "parameters"  NULL  "N"       "parameters": {"N": 1}                      N
 *  "levels"      "L1"  "misses"  "levels": [{"name": "L1", "misses": 1}]     L1.misses */
typedef struct mc_field {
    const char *group; /* the name of an earlier object or list */
    const char *item;
    const char *name;
    mc_value value;
} mc_field;

/* Zero-initialised, it is empty. It borrows all its text, but for the names of bounds. */
typedef struct mc_record {
    mc_field *fields;
    size_t count;
    size_t capacity;
    mc_notes names;
    bool out_of_memory; /* reported when the record is written */
} mc_record;

void mc_record_add(mc_record *record, const char *name, mc_value value);
void mc_record_add_in(mc_record *record, const char *group, const char *item, const char *name,
                      mc_value value);

/* Adds the two ends of a field's interval, as NAME_low and NAME_high. */
void mc_record_add_bounds(mc_record *record, mc_field of, mc_value low, mc_value high);

void mc_record_free(mc_record *record);

mc_value mc_flag(bool flag);
mc_value mc_count(uint64_t count);
mc_value mc_texts(const char *const *texts, size_t count);
mc_value mc_notes_value(const mc_notes *notes);

/* These give MC_VALUE_NONE for 0, for what is not finite, for a divisor of 0, and for NULL. */
mc_value mc_count_if_any(uint64_t count);
mc_value mc_real(double real);
mc_value mc_ratio(double dividend, double divisor);
mc_value mc_text(const char *text);

enum {
    MC_REAL_DIGITS = 15 /* significant, in both formats */
};

#endif
