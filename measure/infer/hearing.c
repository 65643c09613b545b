#include "measure/infer/hearing.h"

#include "base/array.h"
#include "base/integer.h"

#include <math.h>
#include <stdlib.h>

enum {
    JURY = 48,       /* survivors on which a sequence is tried */
    CHOICES = 6,     /* sequences tried before the best is taken */
    SEARCHES = 1500, /* sequences that must fail to split the survivors */
    TESTS = 128,
    LONG_EVERY = 32, /* tests; a long one shows rules that act seldom */
    SURVEYS = 16,
    SCORED = 24, /* experiments from which an error is taken, if they show any */
    SAMPLE = 4   /* experiments by which a refuted policy's best start is chosen */
};

void mc_hearing_free(mc_hearing *hearing)
{
    mc_pool_free(&hearing->pool);
    free(hearing->log);
}

static void invent(const mc_hearing *hearing, const mc_hypothesis *guide, bool longest,
                   mc_sequence *sequence)
{
    const uint32_t ways = hearing->pool.candidates->ways;
    *sequence = hearing->pool.prefix;
    mc_sequence_explore(sequence, longest ? MC_LONGEST : mc_experiment_length(ways),
                        mc_pool_start(&hearing->pool, guide), ways, &hearing->witness->dice);
}

static size_t count_wrong(const mc_pool *pool, const mc_hypothesis *hypothesis,
                          const mc_sequence *sequence, const mc_answers *answers)
{
    mc_answers predicted;
    mc_pool_predict(pool, hypothesis, sequence, &predicted);
    return mc_answers_distance(&predicted, answers, pool->prefix.length, sequence->length);
}

/* Logs the box's answers, and drops each hypothesis that they contradict. */
static bool perform(mc_hearing *hearing, const mc_sequence *sequence, const mc_answers *expected,
                    misscast_error *error)
{
    mc_experiment *log = mc_grow(hearing->log, &hearing->capacity, hearing->count + 1, sizeof *log);
    if (!log) {
        return MC_NO_MEMORY(error);
    }
    hearing->log = log;
    mc_experiment *experiment = &log[hearing->count++];
    experiment->sequence = *sequence;
    if (!mc_witness_settle(hearing->witness, sequence, hearing->pool.prefix.length, expected,
                           &experiment->answers, error)) {
        return false;
    }
    for (size_t i = 0; i < hearing->pool.count; i++) {
        mc_hypothesis *item = &hearing->pool.items[i];
        item->alive = item->alive &&
                      !mc_pool_contradiction(&hearing->pool, item, sequence, &experiment->answers);
    }
    return true;
}

/* An even sample of the survivors, or all of them. */
static size_t pick_jury(const mc_hearing *hearing, const mc_hypothesis **jury)
{
    size_t seen = 0;
    for (size_t i = 0; i < hearing->pool.count; i++) {
        if (hearing->pool.items[i].alive) {
            const size_t seat =
                seen < JURY ? seen : mc_random_below(&hearing->witness->dice, seen + 1);
            seen++;
            if (seat < JURY) {
                jury[seat] = &hearing->pool.items[i];
            }
        }
    }
    return mc_min(seen, JURY);
}

/* Into how many groups the sequence splits the jury. */
static size_t count_groups(const mc_pool *pool, const mc_hypothesis *const *jury, size_t count,
                           const mc_sequence *sequence)
{
    uint64_t hashes[JURY];
    size_t groups = 0;
    for (size_t i = 0; i < count; i++) {
        mc_answers answers;
        mc_pool_predict(pool, jury[i], sequence, &answers);
        uint64_t hash = 0;
        for (size_t at = pool->prefix.length; at < sequence->length; at++) {
            hash += answers.hits[at] ? mc_mix(at + 1) : 0;
        }
        size_t group = 0;
        for (hashes[groups] = hash; hashes[group] != hash;) {
            group++;
        }
        groups += group == groups;
    }
    return groups;
}

static bool find_split(const mc_hearing *hearing, mc_sequence *best)
{
    size_t most_groups = 1;
    const mc_hypothesis *jury[JURY];
    size_t count = 0;
    for (size_t tries = 0; tries < (most_groups > 1 ? CHOICES : SEARCHES); tries++) {
        count = tries % CHOICES == 0 ? pick_jury(hearing, jury) : count;
        if (count < 2) {
            return false;
        }
        mc_sequence sequence;
        invent(hearing, jury[tries % count], false, &sequence);
        const size_t groups = count_groups(&hearing->pool, jury, count, &sequence);
        if (groups > most_groups) {
            most_groups = groups;
            *best = sequence;
        }
    }
    return most_groups > 1;
}

/* Looks for a flaw that all the survivors share. Should they disagree after all, one answer that
 * bears out the leader is not enough. */
static bool test_leader(mc_hearing *hearing, const mc_hypothesis *leader, misscast_error *error)
{
    mc_sequence sequence;
    invent(hearing, leader, hearing->count % LONG_EVERY == LONG_EVERY - 1, &sequence);
    mc_answers expected;
    mc_pool_predict(&hearing->pool, leader, &sequence, &expected);
    bool agreed = true;
    for (size_t i = 0; agreed && i < hearing->pool.count; i++) {
        const mc_hypothesis *item = &hearing->pool.items[i];
        agreed = !item->alive || !mc_pool_contradiction(&hearing->pool, item, &sequence, &expected);
    }
    return perform(hearing, &sequence, agreed ? &expected : NULL, error);
}

bool mc_hearing_run(mc_hearing *hearing, misscast_error *error)
{
    for (mc_sequence sequence; find_split(hearing, &sequence);) {
        if (!perform(hearing, &sequence, NULL, error)) {
            return false;
        }
    }
    const mc_hypothesis *leader = NULL;
    for (size_t i = 0; i < TESTS && (leader = mc_pool_leader(&hearing->pool)); i++) {
        if (!test_leader(hearing, leader, error)) {
            return false;
        }
    }
    return true;
}

bool mc_hearing_survey(mc_hearing *hearing, misscast_error *error)
{
    for (size_t i = 0; i < SURVEYS; i++) {
        mc_sequence sequence;
        const size_t count = hearing->pool.count;
        const size_t guide = i % 2 ? mc_random_below(&hearing->witness->dice, count) : i % count;
        invent(hearing, &hearing->pool.items[guide], false, &sequence);
        if (!perform(hearing, &sequence, NULL, error)) {
            return false;
        }
    }
    return true;
}

/* Over the first `count` experiments. It gives up once there are more than `limit`. */
static double sum_wrong(const mc_hearing *hearing, const mc_hypothesis *hypothesis, size_t count,
                        double limit)
{
    double wrong = 0;
    for (size_t i = 0; i < mc_min(count, hearing->count) && wrong <= limit; i++) {
        const mc_experiment *experiment = &hearing->log[i];
        wrong += (double)count_wrong(&hearing->pool, hypothesis, &experiment->sequence,
                                     &experiment->answers);
    }
    return wrong;
}

static const mc_hypothesis *best_start(const mc_hearing *hearing, size_t candidate)
{
    const mc_hypothesis *best = NULL;
    double least = INFINITY;
    for (size_t i = 0; i < hearing->pool.count; i++) {
        const mc_hypothesis *item = &hearing->pool.items[i];
        const double wrong =
            item->candidate == candidate ? sum_wrong(hearing, item, SAMPLE, least) : least;
        if (wrong < least) {
            best = item;
            least = wrong;
        }
    }
    return best;
}

static double share_wrong(const mc_hearing *hearing, const mc_hypothesis *hypothesis, size_t count,
                          double limit)
{
    double answers = 0;
    for (size_t i = 0; i < mc_min(count, hearing->count); i++) {
        answers += (double)(hearing->log[i].sequence.length - hearing->pool.prefix.length);
    }
    return sum_wrong(hearing, hypothesis, count, limit * answers + 1) / answers;
}

double mc_hearing_error(const mc_hearing *hearing, size_t candidate, double limit)
{
    const mc_hypothesis *start = best_start(hearing, candidate);
    double share = share_wrong(hearing, start, SCORED, limit);
    share = share > 0 ? share : share_wrong(hearing, start, hearing->count, limit);
    return share <= limit ? share : (double)INFINITY;
}
