/* The pieces that every measurement uses. Nothing here depends on how long anything takes. */
#include "tests/support/check.h"

#include "base/array.h"
#include "measure/probe/chase.h"
#include "measure/probe/pages.h"
#include "measure/probe/pin.h"
#include "measure/probe/statistics.h"

#include <math.h>
#include <sched.h>
#include <unistd.h>

TEST(quantiles_interpolate_and_leave_out_what_is_missing)
{
    double values[] = {40, NAN, 10, 1000, 30, 20};
    assert_true(mc_median(values, MC_COUNT(values)) == 30);
    assert_true(mc_quantile(values, MC_COUNT(values), 0) == 10);
    assert_true(mc_quantile(values, MC_COUNT(values), 0.125) == 15);
    assert_true(mc_quantile(values, MC_COUNT(values), 1) == 1000);
    assert_true(mc_spread(values, MC_COUNT(values)) == 20.0 / 30);
    assert_true(isnan(mc_median(values, 0)));
    assert_true(isnan(mc_spread((double[]){NAN, 3}, 2)));
}

TEST(a_chase_visits_every_place_once_a_lap)
{
    enum {
        COUNT = 5 * MC_CHASE_UNROLL
    };
    mc_chase_node links[2 * COUNT] = {0};
    size_t offsets[COUNT];
    uint64_t seed = 1;
    mc_chase_scatter(offsets, COUNT, 2 * sizeof *links, &seed);
    const mc_chase_node *first = mc_chase_link((char *)links, offsets, COUNT);
    size_t steps = 1;
    size_t in_order = 0;
    for (const mc_chase_node *at = first->next; at != first; at = at->next) {
        steps++;
        in_order += at->next == at + 2;
    }
    assert_int_equal(steps, COUNT);
    assert_in_range(in_order, 0, 5);
    assert_ptr_equal(mc_chase(first, COUNT), first);
    mc_chase_time(&first, 1);
    assert_ptr_equal(first, (char *)links + offsets[MC_CHASE_UNROLL]);
}

TEST(small_pages_are_small_even_beside_huge_ones)
{
    misscast_error error;
    mc_pages huge;
    mc_pages small;
    ASSERT_OK(mc_pages_map(&huge, 1, MC_PAGES_HUGE, &error), error);
    ASSERT_OK(mc_pages_map(&small, 1, MC_PAGES_SMALL, &error), error);
    assert_int_equal((uintptr_t)huge.bytes % huge.size, 0);
    assert_int_equal(huge.page_size, huge.huge ? huge.size : small.page_size);
    assert_false(small.huge);
    assert_int_equal(small.page_size, sysconf(_SC_PAGESIZE));
    assert_int_equal(small.bytes[small.size - 1], 0);
    mc_pages_unmap(&huge);
    mc_pages_unmap(&small);
    assert_false(mc_pages_map(&huge, SIZE_MAX, MC_PAGES_HUGE, &error));
}

TEST(pinning_keeps_within_the_binding_and_restores_it)
{
    misscast_error error;
    cpu_set_t before;
    cpu_set_t now;
    assert_int_equal(sched_getaffinity(0, sizeof before, &before), 0);
    mc_pinning *outer = mc_pinning_open(NULL, &error);
    ASSERT_OK(outer, error);
    const uint32_t last = mc_pinning_cores(outer) - 1;
    ASSERT_OK(mc_pin(outer, last, &error), error);
    assert_int_equal(sched_getcpu(), mc_pinning_cpu(outer, last));
    assert_int_equal(mc_pinning_current(outer), last);

    mc_pinning *inner = mc_pinning_open(NULL, &error);
    ASSERT_OK(inner, error);
    assert_int_equal(mc_pinning_cores(inner), 1);
    assert_int_equal(mc_pinning_cpu(inner, 0), mc_pinning_cpu(outer, last));
    assert_false(mc_pin(inner, 1, &error));
    ASSERT_CONTAINS(error.message, "2 cores are needed");
    mc_pinning_close(inner);

    mc_pinning_close(outer);
    assert_int_equal(sched_getaffinity(0, sizeof now, &now), 0);
    assert_true(CPU_EQUAL(&before, &now));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quantiles_interpolate_and_leave_out_what_is_missing),
        cmocka_unit_test(a_chase_visits_every_place_once_a_lap),
        cmocka_unit_test(small_pages_are_small_even_beside_huge_ones),
        cmocka_unit_test(pinning_keeps_within_the_binding_and_restores_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
