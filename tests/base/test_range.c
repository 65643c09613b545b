#include "base/range.h"

#include "tests/support/check.h"

#include <stdio.h>

static void expands(const char *setting, const char *expected)
{
    mc_grid grid = {0};
    misscast_error error;
    ASSERT_OK(mc_grid_add(&grid, setting, &error), error);
    char all[256] = "";
    for (size_t i = 0; i < mc_grid_points(&grid); i++) {
        snprintf(all + strlen(all), sizeof all - strlen(all), "[%s]",
                 mc_setting_value(mc_grid_setting(&grid, i, 0)));
    }
    assert_string_equal(all, expected);
    mc_grid_free(&grid);
}

TEST(lists_and_ranges_expand)
{
    expands("N=5", "[5]");
    expands("FLAG", "[]");
    expands("N=1, 2,3:5", "[1][2][3][4][5]");
    expands("N=100:350:100", "[100][200][300]");
    expands("L2.size=256K:1M:x2", "[262144][524288][1048576]");
    expands("machine.clock=500MHz:2GHz:0.75GHz,3GHz:7GHz:x2",
            "[500MHz][1.25GHz][2GHz][3GHz][6GHz]");
    expands("N=1.5K,1e3", "[1536][1e3]");
    expands("TYPE=float,long double", "[float][long double]");
    expands("N=MIN(1,2),1?2:3", "[MIN(1,2)][1?2:3]");
    expands("N=18446744073709551615:18446744073709551615:x2", "[18446744073709551615]");
}

TEST(bad_ranges_are_refused)
{
    static const char *const cases[][2] = {{"N=9:1", "below its start"},
                                           {"N=1:9:0", "never advance"},
                                           {"N=0:9:x2", "never advance"},
                                           {"N=1:9:x1", "never advance"},
                                           {"N=1:", "lo:hi"},
                                           {"machine.clock=1GHz:3GHz", "1GHz:3GHz:500MHz"},
                                           {"machine.clock=1:3:1", "with its unit"},
                                           {"N=1:2:3:4", "lo:hi"},
                                           {"N=1,,2", "empty"},
                                           {"N=1:many", "many"},
                                           {"N=1:1G", "more than 100000"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        mc_grid grid = {0};
        misscast_error error;
        assert_false(mc_grid_add(&grid, cases[i][0], &error));
        assert_int_equal(error.status, MISSCAST_BAD_INPUT);
        ASSERT_CONTAINS(error.message, cases[i][0]);
        ASSERT_CONTAINS(error.message, cases[i][1]);
        mc_grid_free(&grid);
    }
}

TEST(the_product_is_ordered_and_limited)
{
    mc_grid grid = {0};
    misscast_error error;
    ASSERT_OK(mc_grid_add(&grid, "A=1,2", &error) && mc_grid_add(&grid, "B=1:3", &error), error);
    assert_int_equal(mc_grid_points(&grid), 6);
    assert_string_equal(mc_grid_setting(&grid, 4, 0), "A=2");
    assert_string_equal(mc_grid_setting(&grid, 4, 1), "B=2");
    assert_false(mc_grid_add(&grid, "C=1:20000", &error));
    assert_int_equal(mc_grid_points(&grid), 6);
    mc_grid_free(&grid);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(lists_and_ranges_expand),
                                       cmocka_unit_test(bad_ranges_are_refused),
                                       cmocka_unit_test(the_product_is_ordered_and_limited)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
