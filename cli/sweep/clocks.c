#include "cli/sweep/clocks.h"

#include "base/buffer.h"
#include "base/number.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char key[] = "machine.clock=";

/* The range in hertz, as the one axis of `hertz`. */
static bool count_hertz(mc_grid *hertz, char *range, misscast_error *error)
{
    mc_buffer buffer;
    if (!mc_buffer_open(&buffer, error)) {
        return false;
    }
    bool ok = true;
    size_t parts = 0;
    for (; ok && range; parts++) {
        const char *part = mc_trim(strsep(&range, ":"));
        uint64_t value = 0;
        fputs(parts ? ":" : "hertz=", buffer.file);
        if (parts == 2 && strpbrk(part, "xX*") == part) {
            fputs(part, buffer.file);
        } else {
            ok = mc_parse_frequency(part, &value, error);
            fprintf(buffer.file, "%" PRIu64, value);
        }
    }
    char *text = mc_buffer_close(&buffer, error);
    ok = ok && text &&
         (parts == 3 ||
          MC_REJECT(error, "write a range of clocks as 1GHz:3GHz:500MHz or 1GHz:4GHz:x2")) &&
         mc_grid_add(hertz, text, error);
    free(text);
    return ok;
}

static bool write_range(FILE *file, char *range, misscast_error *error)
{
    mc_grid hertz = {0};
    const bool ok = count_hertz(&hertz, range, error);
    for (size_t i = 0; ok && i < hertz.axes->count; i++) {
        const mc_number_text clock =
            mc_format_frequency(strtoull(mc_setting_value(hertz.axes->settings[i]), NULL, 10));
        const size_t number = strcspn(clock.text, " ");
        fprintf(file, "%s%.*s%s", i ? "," : "", (int)number, clock.text, clock.text + number + 1);
    }
    mc_grid_free(&hertz);
    return ok;
}

/* The setting with each range written out as a list. The caller frees it. */
static char *written_out(const char *setting, misscast_error *error)
{
    mc_buffer buffer;
    if (!mc_buffer_open(&buffer, error)) {
        return NULL;
    }
    fprintf(buffer.file, "%.*s", (int)strlen(key), setting);
    char *values = strdup(setting + strlen(key));
    bool ok = values || MC_NO_MEMORY(error);
    for (char *rest = values; ok && rest;) {
        char *item = strsep(&rest, ",");
        if (strchr(item, ':')) {
            ok = write_range(buffer.file, item, error) || MC_AT(error, "%s: ", setting);
        } else {
            fputs(item, buffer.file);
        }
        fputs(rest ? "," : "", buffer.file);
    }
    free(values);
    char *text = mc_buffer_close(&buffer, error);
    if (!ok) {
        free(text);
        return NULL;
    }
    return text;
}

bool mc_grid_add_key(mc_grid *grid, const char *setting, misscast_error *error)
{
    if (strncasecmp(setting, key, strlen(key)) != 0) {
        return mc_grid_add(grid, setting, error);
    }
    char *list = written_out(setting, error);
    const bool added = list && mc_grid_add(grid, list, error);
    free(list);
    return added;
}
