/* The writers at the ends of their ranges. */
#include "cli/escape.h"
#include "cli/report/csv.h"
#include "cli/report/json.h"
#include "cli/report/numbers.h"

#include "tests/support/check.h"

TEST(the_largest_counts_never_go_negative)
{
    mc_record record = {0};
    mc_record_add(&record, "cycles", mc_count(UINT64_MAX));
    misscast_error error;
    assert_null(mc_json_from(&record, &error));
    ASSERT_CONTAINS(error.message, "cycles: 18446744073709551615 is too large");

    char text[64] = "";
    mc_csv_writer writer = {.file = fmemopen(text, sizeof text, "w")};
    ASSERT_OK(mc_csv_write_row(&writer, &record, &error), error);
    fclose(writer.file);
    assert_string_equal(text, "cycles\n18446744073709551615\n");
    assert_string_equal(mc_grouped(UINT64_MAX).text, "18,446,744,073,709,551,615");
    mc_record_free(&record);
}

TEST(rounding_hides_neither_a_miss_nor_a_hit)
{
    assert_string_equal(mc_percent(mc_ratio(0, 1e9)).text, "0.00%");
    assert_string_equal(mc_percent(mc_ratio(1, 1e9)).text, "<0.01%");
    assert_string_equal(mc_percent(mc_ratio(1e9 - 1, 1e9)).text, ">99.99%");
    assert_string_equal(mc_percent(mc_ratio(0, 0)).text, "-");
    assert_string_equal(mc_percent(mc_real(1e40)).text, "1.00e+42%");
}

TEST(only_valid_utf8_passes)
{
    const char *const cases[][2] = {{"é€\xf0\x9f\x98\x80", "é€\xf0\x9f\x98\x80"},
                                    {"\xc0\x80", "\\xc0\\x80"},
                                    {"\xed\xa0\x80", "\\xed\\xa0\\x80"},
                                    {"\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80"},
                                    {"\xe2\x82", "\\xe2\\x82"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        char *text = mc_escaped_copy("", cases[i][0], MC_KEEP_ALL_CONTROLS);
        assert_string_equal(text, cases[i][1]);
        free(text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_largest_counts_never_go_negative),
        cmocka_unit_test(rounding_hides_neither_a_miss_nor_a_hit),
        cmocka_unit_test(only_valid_utf8_passes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
