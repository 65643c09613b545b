#include "base/array.h"
#include "base/integer.h"
#include "base/number.h"
#include "tests/support/check.h"

typedef bool parser(const char *text, uint64_t *value, misscast_error *error);

TEST(whole_numbers_are_read_exactly)
{
    static const struct {
        parser *parse;
        const char *text;
        uint64_t value;
    } cases[] = {
        {mc_parse_count, "0", 0},
        {mc_parse_count, " +12 ", 12},
        {mc_parse_count, "010", 10},
        {mc_parse_count, "0X1f", 31},
        {mc_parse_count, "4.0", 4},
        {mc_parse_count, "4,00", 4},
        {mc_parse_count, "2.5e6", 2500000},
        {mc_parse_count, "1.000E+03", 1000},
        {mc_parse_count, "18446744073709551615", UINT64_MAX},
        {mc_parse_size, "64", 64},
        {mc_parse_size, "64 bytes", 64},
        {mc_parse_size, "32K", 32768},
        {mc_parse_size, "32 kb", 32768},
        {mc_parse_size, "32KiB", 32768},
        {mc_parse_size, "1.375M", 1441792},
        {mc_parse_size, "1,5 MB", 1572864},
        {mc_parse_size, "0,375M", 393216},
        {mc_parse_size, ".5G", 536870912},
        {mc_parse_size, "2T", UINT64_C(2) << 40},
        {mc_parse_frequency, "3.33 GHz", 3330000000},
        {mc_parse_frequency, "3,33ghz", 3330000000},
        {mc_parse_frequency, "2600 MHz", 2600000000},
    };
    for (size_t i = 0; i < MC_COUNT(cases); i++) {
        misscast_error error;
        uint64_t value = 1;
        ASSERT_OK(cases[i].parse(cases[i].text, &value, &error), error);
        assert_int_equal(value, cases[i].value);
    }
}

TEST(anything_else_is_refused_with_its_cause)
{
    static const struct {
        parser *parse;
        const char *text;
        const char *message;
    } cases[] = {
        {mc_parse_count, "", "is not a whole number"},
        {mc_parse_count, ".", "is not a whole number"},
        {mc_parse_count, "-1", "0 or more"},
        {mc_parse_count, "1.5", "is not a whole number"},
        {mc_parse_count, "1e-1", "is not a whole number"},
        {mc_parse_count, "1e", "is not a whole number"},
        {mc_parse_count, "1 024", "is not a whole number"},
        {mc_parse_count, "8K", "is not a whole number"},
        {mc_parse_count, "0x", "is not a whole number"},
        {mc_parse_count, "0x1g", "is not a whole number"},
        {mc_parse_count, "1,000", "ambiguous"},
        {mc_parse_count, "1.000", "ambiguous"},
        {mc_parse_count, "18446744073709551616", "too large"},
        {mc_parse_count, "0x10000000000000000", "too large"},
        {mc_parse_count, "1e99999999999999999999", "too large"},
        {mc_parse_size, "K", "is not a size"},
        {mc_parse_size, "32iB", "is not a size"},
        {mc_parse_size, "32 K B", "is not a size"},
        {mc_parse_size, "32Kbit", "is not a size"},
        {mc_parse_size, "1,375M", "ambiguous"},
        {mc_parse_size, "32.768", "ambiguous"},
        {mc_parse_size, "1.3K", "not a whole number of bytes"},
        {mc_parse_size, "16777216T", "too large"},
        {mc_parse_size, "1.00000000000000000000001K", "too many digits"},
        {mc_parse_frequency, "3.33", "with its unit"},
        {mc_parse_frequency, "3,330 MHz", "ambiguous"},
    };
    for (size_t i = 0; i < MC_COUNT(cases); i++) {
        misscast_error error;
        uint64_t value = 7;
        REQUIRE(!cases[i].parse(cases[i].text, &value, &error), "took '%s'", cases[i].text);
        ASSERT_CONTAINS(error.message, cases[i].message);
        assert_int_equal(error.status, MISSCAST_BAD_INPUT);
        assert_int_equal(value, 7);
    }
}

TEST(decimals_round_as_the_compiler_does)
{
    double value = 0;
    assert_true(mc_parse_decimal("0.05", &value, NULL) && value == 0.05);
    assert_true(mc_parse_decimal("0,125", &value, NULL) && value == 0.125);
    assert_true(mc_parse_decimal("1.375", &value, NULL) && value == 1.375);
    assert_true(mc_parse_decimal("33e-3", &value, NULL) && value == 33e-3);
    static const char *const refused[] = {"nan", "inf", "-1", "1e999", "5%", "1,375", ""};
    for (size_t i = 0; i < MC_COUNT(refused); i++) {
        assert_false(mc_parse_decimal(refused[i], &value, NULL));
    }
}

TEST(formatting_is_readable_and_exact)
{
    assert_string_equal(mc_format_size(0).text, "0");
    assert_string_equal(mc_format_size(1025).text, "1025");
    assert_string_equal(mc_format_size(32768).text, "32K");
    assert_string_equal(mc_format_size(1441792).text, "1.375M");
    assert_string_equal(mc_format_size(1049600).text, "1025K");
    assert_string_equal(mc_format_frequency(3330000000).text, "3.33 GHz");
    assert_string_equal(mc_format_frequency(800000000).text, "800 MHz");
    uint64_t seed = 1;
    for (uint32_t i = 0; i < 20000; i++) {
        const uint64_t value = mc_random(&seed) >> (i % 64) << (i / 64 % 48);
        uint64_t again = 0;
        assert_true(mc_parse_size(mc_format_size(value).text, &again, NULL));
        assert_int_equal(again, value);
        assert_true(mc_parse_frequency(mc_format_frequency(value).text, &again, NULL));
        assert_int_equal(again, value);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whole_numbers_are_read_exactly),
        cmocka_unit_test(anything_else_is_refused_with_its_cause),
        cmocka_unit_test(decimals_round_as_the_compiler_does),
        cmocka_unit_test(formatting_is_readable_and_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
