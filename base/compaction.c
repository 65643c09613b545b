#include "base/compaction.h"

#include "base/error.h"
#include "base/integer.h"

#include <inttypes.h>

static bool check_bytes(const char *what, uint32_t bytes, uint32_t least, misscast_error *error)
{
    return (mc_is_power_of_two(bytes) && bytes >= least && bytes <= MISSCAST_MAX_BLOCK) ||
           MC_REJECT(error, "%s of %" PRIu32 " bytes is not a power of two from %" PRIu32 " to %d",
                     what, bytes, least, MISSCAST_MAX_BLOCK);
}

static bool check_count(const char *what, uint32_t count, uint32_t most, misscast_error *error)
{
    return (count >= 1 && count <= most) ||
           MC_REJECT(error, "%s must be from 1 to %" PRIu32 ", not %" PRIu32, what, most, count);
}

bool mc_compaction_check(const misscast_compaction *how, misscast_error *error)
{
    if (!check_count("the filter's sets", how->filter_sets, MISSCAST_MAX_FILTER_SETS, error) ||
        !check_bytes("a filter line", how->filter_line, how->block ? 1 : 2, error)) {
        return false;
    }
    if (how->block == 0) {
        return how->window == 0 || MC_REJECT(error, "a window is for blocking: give a block too");
    }
    return check_bytes("a block", how->block, (uint32_t)mc_max(how->filter_line, 2), error) &&
           check_count("the window", how->window, MISSCAST_MAX_WINDOW, error);
}
