/* The plain C of sim/vector.h, which no build for x86-64 uses. */
#define MC_NO_INTRINSICS
#include "sim/vector.h"

#include "tests/support/check.h"
#include "tests/support/dice.h"

#ifdef MC_SSE2
#error "MC_NO_INTRINSICS has no effect"
#endif

TEST(a_value_fills_every_byte)
{
    for (uint32_t value = 0; value <= UINT8_MAX; value++) {
        const mc_bytes bytes = mc_bytes_of((uint8_t)value);
        for (uint32_t i = 0; i < sizeof bytes; i++) {
            assert_int_equal((uint8_t)bytes[i], value);
        }
    }
}

TEST(every_pattern_of_zero_bytes_is_found)
{
    uint64_t dice = 1;
    for (uint32_t zeros = 0; zeros <= UINT16_MAX; zeros++) {
        mc_bytes bytes = {0};
        for (uint32_t i = 0; i < sizeof bytes; i++) {
            bytes[i] = (int8_t)(zeros >> i & 1 ? 0 : between(&dice, 1, UINT8_MAX));
        }
        assert_int_equal(mc_zero_bytes(bytes), zeros);
    }
}

TEST(a_tag_matches_only_in_all_its_bits)
{
    uint64_t dice = 1;
    for (uint32_t bit = 0; bit < 64; bit++) {
        const uint64_t tag = bit % 8 == 0 ? 0 : mc_random(&dice);
        for (uint32_t matches = 0; matches <= UINT8_MAX; matches++) {
            _Alignas(32) uint64_t tags[8];
            for (uint32_t i = 0; i < MC_COUNT(tags); i++) {
                tags[i] = matches >> i & 1 ? tag : tag ^ UINT64_C(1) << bit;
            }
            assert_int_equal(mc_match_eight(tags, tag), matches);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_value_fills_every_byte),
        cmocka_unit_test(every_pattern_of_zero_bytes_is_found),
        cmocka_unit_test(a_tag_matches_only_in_all_its_bits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
