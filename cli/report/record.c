#include "cli/report/record.h"

#include "base/array.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void mc_record_add_in(mc_record *record, const char *group, const char *item, const char *name,
                      mc_value value)
{
    mc_field *fields =
        mc_grow(record->fields, &record->capacity, record->count + 1, sizeof *fields);
    if (!fields) {
        record->out_of_memory = true;
        return;
    }
    record->fields = fields;
    fields[record->count++] = (mc_field){group, item, name, value};
}

void mc_record_add(mc_record *record, const char *name, mc_value value)
{
    mc_record_add_in(record, NULL, NULL, name, value);
}

static void add_bound(mc_record *record, const mc_field *of, const char *ending, mc_value value)
{
    record->out_of_memory |= !mc_notes_add(&record->names, NULL, "%s%s", of->name, ending);
    const size_t length = strlen(of->name);
    for (size_t i = 0; i < record->names.count; i++) {
        const char *name = record->names.texts[i];
        if (strncmp(name, of->name, length) == 0 && strcmp(name + length, ending) == 0) {
            mc_record_add_in(record, of->group, of->item, name, value);
        }
    }
}

void mc_record_add_bounds(mc_record *record, mc_field of, mc_value low, mc_value high)
{
    add_bound(record, &of, "_low", low);
    add_bound(record, &of, "_high", high);
}

void mc_record_free(mc_record *record)
{
    mc_notes_free(&record->names);
    free(record->fields);
    *record = (mc_record){0};
}

mc_value mc_flag(bool flag)
{
    return (mc_value){.kind = MC_VALUE_FLAG, .count = flag};
}

mc_value mc_count(uint64_t count)
{
    return (mc_value){.kind = MC_VALUE_COUNT, .count = count};
}

mc_value mc_texts(const char *const *texts, size_t count)
{
    return (mc_value){.kind = MC_VALUE_TEXTS, .count = count, .texts = texts};
}

mc_value mc_notes_value(const mc_notes *notes)
{
    return mc_texts((const char *const *)notes->texts, notes->count);
}

mc_value mc_count_if_any(uint64_t count)
{
    return count ? mc_count(count) : (mc_value){0};
}

/* JSON has no infinity and no NaN, and Jansson refuses them as if memory had run out. */
mc_value mc_real(double real)
{
    return isfinite(real) ? (mc_value){.kind = MC_VALUE_REAL, .real = real} : (mc_value){0};
}

mc_value mc_ratio(double dividend, double divisor)
{
    return divisor > 0 ? mc_real(dividend / divisor) : (mc_value){0};
}

mc_value mc_text(const char *text)
{
    return text ? (mc_value){.kind = MC_VALUE_TEXT, .text = text} : (mc_value){0};
}
