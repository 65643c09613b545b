#include "measure/infer/candidates.h"

#include "base/array.h"
#include "base/error.h"

#include <stdlib.h>
#include <string.h>

const misscast_level *mc_inferable_level(const misscast_machine *machine, uint32_t index,
                                         misscast_error *error)
{
    const misscast_level *level = misscast_machine_level(machine, index);
    if (!level) {
        MC_REJECT(error, "the machine has no level number %u", index);
    } else if (level->ways > MISSCAST_MAX_INFERRED_WAYS) {
        MC_REJECT(error, "%s has %u ways, and a policy can be inferred for at most %d", level->name,
                  level->ways, MISSCAST_MAX_INFERRED_WAYS);
        return NULL;
    }
    return level;
}

/* `entry` is NULL for a policy without a fixed name. */
static bool add_candidate(mc_candidates *candidates, const char *name,
                          const misscast_policy_entry *entry, misscast_error *error)
{
    mc_candidate *items =
        mc_grow(candidates->items, &candidates->capacity, candidates->count + 1, sizeof *items);
    if (!items) {
        return MC_NO_MEMORY(error);
    }
    candidates->items = items;
    mc_candidate *added = &items[candidates->count++];
    *added =
        (mc_candidate){strdup(name), !entry || entry->deterministic, entry && entry->well_known,
                       entry != NULL, misscast_set_create(name, candidates->ways, 1, error)};
    return added->set && (added->name || MC_NO_MEMORY(error));
}

bool mc_candidates_gather(mc_candidates *candidates, uint32_t ways, bool well_known_only,
                          misscast_error *error)
{
    *candidates = (mc_candidates){.ways = ways};
    misscast_policy_entry entry;
    for (size_t i = 0; misscast_policy_at(i, &entry); i++) {
        if ((entry.well_known || !well_known_only) &&
            misscast_policy_check(entry.name, ways, NULL) &&
            !add_candidate(candidates, entry.name, &entry, error)) {
            return false;
        }
    }
    return true;
}

bool mc_candidates_add(mc_candidates *candidates, const char *name, misscast_error *error)
{
    return add_candidate(candidates, name, NULL, error);
}

void mc_candidates_free(mc_candidates *candidates)
{
    for (size_t i = 0; i < candidates->count; i++) {
        free(candidates->items[i].name);
        misscast_set_free(candidates->items[i].set);
    }
    free(candidates->items);
    *candidates = (mc_candidates){0};
}
