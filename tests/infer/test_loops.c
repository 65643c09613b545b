/* The method for real caches, on a simulated one whose costs are disturbed. */
#include "tests/infer/boxes.h"

#include "measure/infer/gauge.h"

typedef struct mock {
    const char *policy;
    uint32_t ways;
    double jitter; /* the most that is added to a cost; a miss adds 8 to a hit's 4 */
    misscast_set *set;
    uint64_t dice;
} mock;

/* The set keeps whatever state the last loop left, as a real one does. */
static bool sample(void *context, const mc_sequence *loop, double *cost,
                   __attribute__((unused)) misscast_error *error)
{
    mock *m = context;
    REQUIRE(loop->length <= (size_t)MC_LOOP_LENGTH * m->ways, "a loop is too long");
    const uint32_t first = 1000 * between(&m->dice, 0, 1000);
    double misses = 0;
    for (uint32_t lap = 0; lap < 40; lap++) {
        for (size_t i = 0; i < loop->length; i++) {
            misses += !misscast_set_access(m->set, first + loop->blocks[i], NULL) && lap >= 10;
        }
    }
    *cost = 4 + 8 * misses / (30.0 * (double)loop->length) +
            m->jitter * between(&m->dice, 0, 100) / 100 + (one_in(&m->dice, 20) ? 50 : 0);
    return true;
}

static mc_gauge gauge_of(mock *m)
{
    m->set = set_of(m->policy, m->ways);
    return (mc_gauge){
        .ways = m->ways, .most_uses = 8, .rounds = 24, .sample = sample, .context = m};
}

static misscast_verdict *infer_mock(mock m)
{
    misscast_error error;
    mc_gauge gauge = gauge_of(&m);
    mc_verdict *made = mc_verdict_create(&error);
    misscast_verdict *verdict =
        mc_verdict_finish(made, made && mc_gauge_infer(&gauge, 0, made, &error), &error);
    ASSERT_OK(verdict, error);
    misscast_set_free(m.set);
    return verdict;
}

TEST(costs_tell_the_policy)
{
    const mock mocks[] = {{"plru", 4, .jitter = 0.2}, {"random", 4, .jitter = 0.2}};
    for (size_t i = 0; i < MC_COUNT(mocks); i++) {
        misscast_verdict *verdict = infer_mock(mocks[i]);
        REQUIRE(names(verdict, mocks[i].policy), "%s: the closest is %s, with %g and noise %g",
                mocks[i].policy, verdict->closest->name, verdict->closest->error, verdict->noise);
        assert_in_range(verdict->policy_count, 1, 6);
        assert_int_equal(verdict->random, strcmp(mocks[i].policy, "random") == 0);
        assert_non_null(standing_of(verdict, "lru")->blocks);
        assert_non_null(standing_of(verdict, "fifo")->blocks);
        misscast_verdict_free(verdict);
    }
}

TEST(a_policy_outside_the_catalogue_fits_nothing)
{
    misscast_verdict *verdict =
        infer_mock((mock){"permutation:3.1.2.0/1.0.2.3/0.2.1.3/0.1.3.2", 4, .jitter = 0.2});
    assert_false(verdict->fits);
    assert_true(verdict->closest->error > verdict->tolerance);
    misscast_verdict_free(verdict);
}

TEST(too_much_noise_fits_nothing)
{
    misscast_verdict *verdict = infer_mock((mock){"lru", 2, .jitter = 4});
    assert_false(verdict->fits);
    ASSERT_CONTAINS(misscast_verdict_note(verdict, 0), "too noisy");
    misscast_verdict_free(verdict);
}

TEST(the_check_sees_wrong_ways)
{
    for (uint32_t ways = 7; ways <= 9; ways++) {
        misscast_error error;
        mock m = {"fifo", 8, .jitter = 0.2};
        mc_gauge gauge = gauge_of(&m);
        gauge.ways = ways;
        bool sound = false;
        ASSERT_OK(mc_gauge_check(&gauge, &sound, &error), error);
        assert_int_equal(sound, ways == 8);
        misscast_set_free(m.set);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(costs_tell_the_policy),
        cmocka_unit_test(a_policy_outside_the_catalogue_fits_nothing),
        cmocka_unit_test(too_much_noise_fits_nothing),
        cmocka_unit_test(the_check_sees_wrong_ways),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
