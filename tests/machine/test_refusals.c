/* Each bad machine file gets its place, its cause and what to do. */
#include "base/array.h"
#include "tests/machine/machines.h"
#include "tests/support/scratch.h"

#define BODY "size = 32K\nways = 8\nlatency = 4\n"
#define MEMORY "[memory]\nlatency = 100\n"
/* Six lines, and then L1 is still open. */
#define START MEMORY "[L1]\n" BODY

static void assert_all_refused(const char *const (*cases)[2], size_t count)
{
    for (size_t i = 0; i < count; i++) {
        misscast_error error;
        assert_refused(misscast_machine_parse("m", cases[i][0], &error), &error, cases[i][1]);
    }
}

TEST(bad_lines)
{
    static const char *const cases[][2] = {
        {"", "m: no cache level"},
        {"cores = 4\n", "m:1: 'cores' needs a section above it"},
        {START "[L2\n", "m:7: expected [section] or key = value, not '[L2'"},
        {START "  64\n", "m:7: expected [section] or key = value, not '64'"},
        {START "line # = 64\n", "m:7: unknown key 'line #'"},
        {START "[L2] size = 1M\n", "m:7: 'size = 1M' follows a heading"},
        {START "WAYS = 8\n", "m:7: L1.ways is given twice, first on line 5"},
        {START "[l1]\n", "m:7: [l1] appears twice, first on line 3"},
        {START "[Memory]\n", "m:7: [Memory] appears twice, first on line 1"},
        {START "polcy = lru\n", "m:7: unknown key 'polcy' in [L1]; did you mean 'policy'?"},
        {START "associativity = 8\n", "in [L1]; it takes size, ways, line,"},
        {START "cores = 8\n", "m:7: 'cores' belongs in [machine], not in [L1]"},
        {START "entries = 8\n", "belongs in a section with TLB in its name"},
        {START "[machnie]\n", "m:7: unknown section [machnie]; did you mean 'machine'?"},
        {START "[mem]\n", "did you mean 'memory'?"},
        {START "[pageing]\n", "did you mean 'paging'?"},
        {START "[L 2]\n", "m:7: [L 2]: a section's name is"},
        {START "[]\n", "m:7: []: a section's name is"},
        {START "[abcdefghijklmnopqrstuvwxyz012345]\n", "is 1 to 31 letters"},
        {START "[ITLB]\n", "only data TLBs"},
        {START "[TLB1]\n[TLB2]\n[TLB3]\n[TLB4]\n[TLB5]\n", "m:11: [TLB5]: a machine has at most 4"},
    };
    assert_all_refused(cases, MC_COUNT(cases));
}

TEST(bad_values)
{
    static const char *const cases[][2] = {
        {START "line =  # none\n", "m:7: L1.line has no value"},
        {START "line = 48\n", "m:7: L1.line: 48 is not a power of two"},
        {START "line = 1\n", "the least is 2"},
        {START "line = 128K\n", "above the limit of 64K"},
        {START "shared_by = 0\n", "the least is 1"},
        {START "shared_by = al\n", "not a whole number or all; did you mean 'all'?"},
        {START "inclusion = noninclusive\n", "or exclusive; did you mean 'non-inclusive'?"},
        {START "write = 1\n", "'1' is not back or through"},
        {START "policy = lur\n", "m:7: L1.policy: "},
        {START "prefetch_degree = 65\n", "above the limit of 64"},
        {START "prefetch_distance = 0\n", "the least is 1"},
        {START "prefetch_streams = 257\n", "above the limit of 256"},
        {"[memory]\nlatency = 67 ns\n", "m:2: memory.latency: '67 ns' is not in cycles"},
        {"[memory]\nlatency = 4.5\n", "not a whole number"},
        {"[memory]\nlatency = 1000001\n", "above the limit of 1000000"},
        {"[machine]\ncores = 1025\n", "above the limit of 1024"},
        {"[machine]\nclock = 3.3\n", "with its unit"},
        {"[machine]\nclock = 3.330 MHz\n", "the least is 10 MHz"},
        {"[machine]\nversion = 2\nnovelty = 1\n", "m:2: machine.version: version 2 needs a later"},
        {"[machine]\nnovelty = 1\nversion = 2\n", "m:3: machine.version: version 2 needs a later"},
        {"[L3]\nsize = 1,375M\n", "m:2: L3.size: '1,375M' is ambiguous"},
    };
    assert_all_refused(cases, MC_COUNT(cases));
}

TEST(bad_levels)
{
    static const char *const cases[][2] = {
        {"[L1]\n" BODY, "m: [memory] needs 'latency'"},
        {START "[L2]\n", "m:7: [L2] needs 'size'"},
        {START "[L2]\nsize = 1M\nways = 8\n", "m:7: [L2] needs 'latency'"},
        {START "[L2]\nsize = 5M\nways = 48\nlatency = 1\n",
         "m:8: L2.size: 5M is not a whole number of sets of 48 lines of 64 bytes; the nearest "
         "sizes that are: 5118K and 5121K"},
        {START "[L2]\nsize = 32\nways = 8\nlatency = 1\n", "the nearest size that is: 512"},
        {START "[L2]\nsize = 100\nways = full\nlatency = 1\n", "sizes that are: 64 and 128"},
        {START "[L2]\nsize = 16G\nways = 8\nlatency = 1\n", "which is 8G with 64-byte lines"},
        {START "[L2]\nsize = 48K\nways = 12\nlatency = 1\npolicy = plru\n", "m:11: L2.policy: "},
        {START "slices = 3\n", "m:7: L1.slices: 64 sets do not divide into 3 slices"},
        {START "sub_block = 128\n", "m:7: L1.sub_block: "},
        {START "line = 128\nsub_block = 1\n", "must be 1 to 64 sub-blocks"},
        {START "[paging]\npage_size = 32\n", "m:8: paging.page_size: 32 is less than a line"},
        {START "[TLB]\nentries = 64\n", "m:7: [TLB] needs paging.walk_latency"},
        {START "[TLB]\nentries = 64\nways = 6\n", "m:9: TLB.ways: 64 entries are not"},
    };
    assert_all_refused(cases, MC_COUNT(cases));
}

TEST(bad_hierarchies)
{
#define VICTIM "[L2]\n" BODY "inclusion = exclusive\n"
    static const char *const cases[][2] = {
        {MEMORY "[L1I]\n" BODY, "m: no level holds data"},
        {MEMORY "[L2]\n" BODY "[l1d]\n" BODY, "m:7: [l1d] comes after [L2]; list the levels from"},
        {START "[L10]\n" BODY "[L2]\n" BODY, "m:11: [L2] comes after [L10]"},
        {START "holds = unified\n[L2]\n" BODY "holds = data\n",
         "m:12: L2.holds: every level after"},
        {START "shared_by = 2\n[L2]\n" BODY "shared_by = 3\n[machine]\ncores = 6\n",
         "m:12: L2.shared_by: 3 is not a multiple of the 2 cores"},
        {START "shared_by = all\n[L2]\n" BODY "[machine]\ncores = 2\n", "m:8: L2.shared_by: 1 is"},
        {START "line = 128\n[L2]\n" BODY, "m:8: L2.line: an inclusive level cannot have shorter"},
        {START "line = 128\n[L2]\n" BODY "inclusion = non-inclusive\n[L3]\n" BODY, "L3.line: "},
        {START "inclusion = exclusive\n", "m:7: L1.inclusion: the first level that takes data"},
        {START VICTIM "holds = unified\n", "the first level that takes instructions"},
        {START VICTIM "line = 128\n", "m:12: L2.line: an exclusive level needs the same line"},
        {START "[L1I]\n" BODY "line = 32\n" VICTIM, "the same line as [L1I], 32 bytes"},
        {START "sub_block = 32\n" VICTIM, "m:7: L1.sub_block: the exclusive [L2]"},
        {START "write = through\n" VICTIM, "m:7: L1.write: the exclusive [L2]"},
        {START VICTIM "write_allocate = no\n", "m:12: L2.write_allocate: the exclusive [L2]"},
    };
    assert_all_refused(cases, MC_COUNT(cases));
}

TEST(too_many_levels)
{
    char text[2048] = MEMORY;
    misscast_error error;
    for (int level = 1; level <= MISSCAST_MAX_LEVELS + 1; level++) {
        snprintf(text + strlen(text), sizeof text - strlen(text), "[L%d]\n" BODY, level);
        misscast_machine *machine = misscast_machine_parse("m", text, &error);
        assert_int_equal(machine != NULL, level <= MISSCAST_MAX_LEVELS);
        misscast_machine_free(machine);
    }
    ASSERT_CONTAINS(error.message, "at most 32 levels");
}

TEST(bad_names)
{
    misscast_error error;
    assert_refused(misscast_machine_load("xeon-5680", &error), &error, "mean 'xeon-x5680'?");
    assert_refused(misscast_machine_load("pentium", &error), &error, "neither a preset nor a file");
    assert_refused(misscast_machine_load(scratch_path("none"), &error), &error, "No such file");
    assert_refused(misscast_machine_load(scratch_path(""), &error), &error, "Is a directory");
    assert_null(misscast_machine_load("pentium", NULL));
    assert_null(misscast_machine_parse("m", START "line = 48\n", NULL));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_lines),       cmocka_unit_test(bad_values),
        cmocka_unit_test(bad_levels),      cmocka_unit_test(bad_hierarchies),
        cmocka_unit_test(too_many_levels), cmocka_unit_test(bad_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
