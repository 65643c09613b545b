/* All levels' policies from measured curves. Each level is ranked with the others held, and the
 * machine changes one level at a time, only where the data refute what it says. */
#include "measure/infer/curves.h"

#include <stdlib.h>
#include <string.h>

enum {
    CHANGES_A_LEVEL = 2
};

typedef struct subject {
    uint32_t level;
    bool has_own_data;
    mc_verdict *verdict;      /* NULL until it is ranked on the present machine */
    misscast_machine *better; /* NULL if the present machine ties with the best */
} subject;

typedef struct search {
    mc_curves curves;
    const misscast_machine *machine;
    misscast_machine *changed; /* the same, once it is our own */
    subject subjects[MISSCAST_MAX_LEVELS];
    size_t count;
    mc_notes notes;
} search;

static void forget(subject *it)
{
    misscast_verdict_free((misscast_verdict *)it->verdict);
    misscast_machine_free(it->better);
    it->verdict = NULL;
    it->better = NULL;
}

static bool choose_subjects(search *s, misscast_error *error)
{
    const char *only = s->curves.options.level;
    const misscast_level *level = NULL;
    for (uint32_t i = 0; (level = misscast_machine_level(s->machine, i)); i++) {
        if (level->holds == MISSCAST_HOLDS_INSTRUCTIONS ||
            (only && strcmp(only, level->name) != 0)) {
            continue;
        }
        if (mc_curves_have(&s->curves, i, MC_OF_TIME)) {
            s->subjects[s->count++] =
                (subject){i, .has_own_data = mc_curves_have(&s->curves, i, i)};
        } else if (!mc_notes_add(&s->notes, error,
                                 "%s is not ranked: no measured figure bears on it", level->name)) {
            return false;
        }
    }
    return s->count > 0 || MC_REJECT(error, "no measured figure bears on %s", only);
}

static double error_of(const subject *it)
{
    return it->verdict->policies.items->error;
}

/* A level with data of its own changes at once, from near to far. Of the others, which could make
 * up for one another, only the best does. `*chosen` stays NULL if none would change. */
static bool survey(search *s, bool may_change, subject **chosen, misscast_error *error)
{
    for (subject *it = s->subjects; it < s->subjects + s->count; it++) {
        if (!it->verdict &&
            !((it->verdict = mc_verdict_create(error)) &&
              mc_curves_rank(&s->curves, s->machine, it->level, it->verdict, &it->better, error))) {
            return false;
        }
        if (may_change && it->better && it->has_own_data) {
            *chosen = it;
            return true;
        }
        if (may_change && it->better && (!*chosen || error_of(it) < error_of(*chosen))) {
            *chosen = it;
        }
    }
    return true;
}

static void adopt(search *s, subject *chosen)
{
    for (subject *it = s->subjects; it < s->subjects + s->count; it++) {
        if (it != chosen) {
            forget(it);
        }
    }
    misscast_machine_free(s->changed);
    s->machine = s->changed = chosen->better;
    chosen->better = NULL;
}

static bool settle(search *s, misscast_error *error)
{
    for (size_t changes = 0;; changes++) {
        subject *chosen = NULL;
        if (!survey(s, changes < CHANGES_A_LEVEL * s->count, &chosen, error)) {
            return false;
        }
        if (!chosen) {
            return true;
        }
        adopt(s, chosen);
    }
}

misscast_verdict *misscast_infer_curves(const misscast_machine *machine,
                                        const misscast_measured_point *points, size_t count,
                                        const misscast_infer_options *options,
                                        misscast_error *error)
{
    search s = {.curves.options = options ? *options : (misscast_infer_options){0},
                .machine = machine};
    const bool done = mc_curves_gather(&s.curves, machine, points, count, &s.notes, error) &&
                      choose_subjects(&s, error) && settle(&s, error);
    mc_verdict *first = NULL;
    for (size_t i = s.count; i-- > 0;) {
        subject *it = &s.subjects[i];
        if (it->verdict) {
            it->verdict->next = first;
            first = it->verdict;
        }
        misscast_machine_free(it->better);
    }
    if (first) {
        first->notes = s.notes;
    } else {
        mc_notes_free(&s.notes);
    }
    misscast_machine_free(s.changed);
    free(s.curves.data);
    return mc_verdict_finish(first, done, error);
}
