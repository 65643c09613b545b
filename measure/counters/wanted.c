#include "measure/counters/wanted.h"

#include "base/array.h"
#include "base/integer.h"

/* Events that count fills come first: only they mean the same with and without prefetchers. The
 * "perf::" events serve CPUs for which PAPI has no presets. */
static const mc_wanted_figure usual[] = {
    {{"cycles", "PAPI_TOT_CYC"}, {"perf::CYCLES"}},
    {{"L1.misses", "PAPI_L1_DCM"}, {"L1D_CACHE_REFILL", "perf::L1-DCACHE-LOAD-MISSES"}},
    {{"L2.misses", "L2_LINES_IN:ALL"}, {"L2_LINES_IN:ANY", "L2D_CACHE_REFILL", "PAPI_L2_DCM"}},
    {{"L3.misses", "PAPI_L3_TCM"}, {"L3D_CACHE_REFILL", "perf::LLC-LOAD-MISSES"}},
};

static bool replaces(const mc_event_choice *choice, const mc_wanted_figure *figure)
{
    const mc_meaning meaning = mc_meaning_of(choice->figure, NULL, NULL);
    const bool is_usual = figure->others[0] != NULL;
    return is_usual && meaning.quantity < MC_QUANTITY_BYTES_IN &&
           meaning.level == mc_meaning_of(figure->name.figure, NULL, NULL).level;
}

static bool choose(mc_wanted *wanted, const char *text, misscast_error *error)
{
    mc_event_choice choice;
    if (!mc_parse_event_choice(text, &choice, error)) {
        return false;
    }
    const mc_meaning meaning = mc_meaning_of(choice.figure, NULL, NULL);
    if (meaning.quantity == MC_QUANTITY_SECONDS || meaning.per_iteration) {
        return MC_REJECT(error, "--event %s: a counter gives neither time nor a ratio", text);
    }
    size_t at = 0;
    for (; at < wanted->count && !replaces(&choice, &wanted->figures[at]); at++) {
        if (mc_same_name(choice.figure, wanted->figures[at].name.figure)) {
            return MC_REJECT(error, "--event %s: this figure has an event already", text);
        }
    }
    if (at == MC_MOST_EVENTS) {
        return MC_REJECT(error, "--event: at most %d figures are counted", MC_MOST_EVENTS);
    }
    wanted->figures[at] = (mc_wanted_figure){.name = choice};
    wanted->count += at == wanted->count;
    return true;
}

bool mc_wanted_choose(mc_wanted *wanted, uint32_t levels, const char *const *choices,
                      size_t choice_count, misscast_error *error)
{
    wanted->count = mc_min(1 + (uint64_t)levels, MC_COUNT(usual));
    for (size_t i = 0; i < wanted->count; i++) {
        wanted->figures[i] = usual[i];
    }
    for (size_t i = 0; i < choice_count; i++) {
        if (!choose(wanted, choices[i], error)) {
            return false;
        }
    }
    return true;
}
