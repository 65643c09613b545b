#include "gen/kernel/adjust.h"

#include "base/number.h"
#include "base/suggest.h"

#include <string.h>

typedef struct kind {
    const char *option;
    const char *form;
    bool (*parse)(const char *text, uint64_t *amount, misscast_error *error);
} kind;

static const kind padding = {"--pad-rows", "ARRAY=ELEMENTS, as in B=8", mc_parse_count};
static const kind moving = {"--move", "ARRAY=BYTES, as in B=64", mc_parse_size};

static bool names(const char *item, const char *array)
{
    const size_t length = strcspn(item, "=");
    return strlen(array) == length && strncmp(item, array, length) == 0;
}

static mc_source_place place_of(mc_build *build, const kind *what, const char *item)
{
    return (mc_source_place){.file = mc_keep_format(build, "%s %s", what->option, item)};
}

static uint64_t amount_in(mc_build *build, const kind *what, const char *item)
{
    const char *sign = strchr(item, '=');
    uint64_t amount = 0;
    misscast_error error;
    if (!sign || sign == item) {
        mc_refuse(build, place_of(build, what, item), "write %s", what->form);
    }
    if (!what->parse(sign + 1, &amount, &error)) {
        mc_refuse(build, place_of(build, what, item), "%s", error.message);
    }
    if (amount > UINT32_MAX) {
        mc_refuse(build, place_of(build, what, item), "this is too large; the most is 2^32 - 1");
    }
    return amount;
}

/* The last one for an array holds, so that a remedy can be added to any command line. */
static uint64_t amount_for(mc_build *build, const kind *what, const char *const *items,
                           size_t count, const char *array)
{
    uint64_t found = 0;
    for (size_t i = 0; i < count; i++) {
        const uint64_t amount = amount_in(build, what, items[i]);
        found = names(items[i], array) ? amount : found;
    }
    return found;
}

mc_adjustment mc_adjustment_of(mc_build *build, const char *array)
{
    const misscast_kernel_options *options = build->options;
    mc_adjustment found = {0};
    found.row_padding =
        amount_for(build, &padding, options->row_paddings, options->row_padding_count, array);
    found.move = amount_for(build, &moving, options->moves, options->move_count, array);
    return found;
}

static void check_name(mc_build *build, const misscast_kernel *kernel, const kind *what,
                       const char *item)
{
    mc_suggestion suggestion = {.typed = mc_keep_text(build, item, strcspn(item, "="))};
    for (size_t i = 0; i < kernel->arrays.count; i++) {
        if (names(item, kernel->arrays.items[i].name)) {
            return;
        }
        mc_suggest(&suggestion, kernel->arrays.items[i].name);
    }
    mc_refuse(build, place_of(build, what, item), "the kernel in %s has no array '%s'%s",
              build->name, suggestion.typed, suggestion.hint);
}

void mc_check_adjustments(mc_build *build, const misscast_kernel *kernel)
{
    const misscast_kernel_options *options = build->options;
    for (size_t i = 0; i < options->row_padding_count; i++) {
        check_name(build, kernel, &padding, options->row_paddings[i]);
    }
    for (size_t i = 0; i < options->move_count; i++) {
        check_name(build, kernel, &moving, options->moves[i]);
    }
}
