#include "cli/report/json.h"

#include "cli/escape.h"

#include <inttypes.h>
#include <stdlib.h>

static json_t *string_of(const char *text)
{
    char *valid = mc_escaped_copy("", text, MC_KEEP_ALL_CONTROLS);
    json_t *string = json_string(valid);
    free(valid);
    return string;
}

static json_t *strings_of(const mc_value *value)
{
    json_t *array = json_array();
    for (size_t i = 0; i < value->count; i++) {
        if (json_array_append_new(array, string_of(value->texts[i])) != 0) {
            json_decref(array);
            return NULL;
        }
    }
    return array;
}

static json_t *value_of(const mc_value *value)
{
    switch (value->kind) {
    case MC_VALUE_FLAG:
        return json_boolean(value->count);
    case MC_VALUE_COUNT:
        return json_integer((json_int_t)value->count);
    case MC_VALUE_REAL:
        return json_real(value->real);
    case MC_VALUE_TEXT:
        return string_of(value->text);
    case MC_VALUE_TEXTS:
        return strings_of(value);
    case MC_VALUE_OBJECT:
        return json_object();
    case MC_VALUE_LIST:
        return json_array();
    case MC_VALUE_NONE:
        break;
    }
    return json_null();
}

/* The object of that name in `list`, which is added if need be. */
static json_t *item_of(json_t *list, const char *item)
{
    json_t *name = string_of(item);
    for (size_t i = 0; i < json_array_size(list); i++) {
        if (json_equal(json_object_get(json_array_get(list, i), "name"), name)) {
            json_decref(name);
            return json_array_get(list, i);
        }
    }
    json_t *added = json_pack("{so}", "name", name);
    return json_array_append_new(list, added) == 0 ? added : NULL;
}

static bool add_field(json_t *root, const mc_field *field, misscast_error *error)
{
    if (field->value.kind == MC_VALUE_COUNT && field->value.count > INT64_MAX) {
        return MC_FAIL(error, "%s: %" PRIu64 " is too large for JSON's integers; use --format csv",
                       field->name, field->value.count);
    }
    json_t *holder = field->group ? json_object_get(root, field->group) : root;
    if (field->item) {
        holder = item_of(holder, field->item);
    }
    char *key = mc_escaped_copy("", field->name, MC_KEEP_ALL_CONTROLS);
    const int result = json_object_set_new(holder, key, value_of(&field->value));
    free(key);
    return result == 0 || MC_NO_MEMORY(error);
}

json_t *mc_json_from(const mc_record *record, misscast_error *error)
{
    json_t *root = json_object();
    bool ok = (root && !record->out_of_memory) || MC_NO_MEMORY(error);
    for (size_t i = 0; ok && i < record->count; i++) {
        ok = add_field(root, &record->fields[i], error);
    }
    if (!ok) {
        json_decref(root);
        return NULL;
    }
    return root;
}

json_t *mc_json_take(mc_record *record, misscast_error *error)
{
    json_t *object = mc_json_from(record, error);
    mc_record_free(record);
    return object;
}

/* The caller frees the text. */
static char *dump(json_t *object, size_t layout, misscast_error *error)
{
    if (!object) {
        return NULL;
    }
    char *text =
        json_dumps(object, layout | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(MC_REAL_DIGITS));
    json_decref(object);
    if (!text) {
        MC_NO_MEMORY(error);
    }
    return text;
}

char *mc_json_line(json_t *object, misscast_error *error)
{
    return dump(object, JSON_COMPACT, error);
}

bool mc_json_write_row(mc_json_writer *writer, json_t *object, misscast_error *error)
{
    char *text = dump(object, 0, error);
    if (!text) {
        return false;
    }
    if (writer->has_rows) {
        fprintf(writer->file, ",\n    %s", text);
    } else {
        fprintf(writer->file, "{\n  \"%s\": [\n    %s", writer->list, text);
    }
    writer->has_rows = true;
    free(text);
    return true;
}

bool mc_json_write_end(mc_json_writer *writer, json_t *object, misscast_error *error)
{
    char *text = dump(object, JSON_INDENT(2) | JSON_EMBED, error);
    if (!text) {
        return false;
    }
    fprintf(writer->file, "%s%s}\n", writer->has_rows ? "\n  ]," : "{", text);
    free(text);
    return true;
}
