/* The analysis, on curves that are made up, simulated for known machines, and recorded. */
#include "tests/support/check.h"

#include "misscast/sim.h"

#include "base/array.h"
#include "base/integer.h"
#include "measure/probe/chase.h"
#include "measure/probe/revise.h"
#include "tests/probe/recorded.h"

#include <math.h>
#include <stdio.h>

#define K 1024.0
#define M (1024 * K)
#define ASSERT_NEAR(value, wanted, margin)                                                         \
    REQUIRE(fabs((value) - (wanted)) <= (margin), #value " is %g", (double)(value))
#define LEVEL(name, size, ways, latency)                                                           \
    "[" name "]\nsize=" size " # reported\nways=" ways " # reported\nlatency=" latency "\n"
#define MEMORY "[memory]\nlatency=300\n"
#define EXCLUSIVE "inclusion=exclusive\n"
#define NON_INCLUSIVE "inclusion=non-inclusive\n"
#define TWO_LEVELS LEVEL("L1", "32K", "8", "4") LEVEL("L2", "512K", "8", "12") MEMORY
#define THREE_LEVELS TWO_LEVELS LEVEL("L3", "32M", "16", "46")

enum {
    LINE = 64,
    PAGE = 4096
};

static const mc_readings blank = {LINE, PAGE, true, 20, 3e9, 2.9e9, 3.1e9, .curves = {{0}}};

static misscast_machine *machine_from(const char *text)
{
    misscast_error error;
    misscast_machine *machine = misscast_machine_parse("m", text, &error);
    ASSERT_OK(machine, error);
    return machine;
}

typedef struct result {
    mc_findings found;
    char file[8192]; /* with single spaces */
} result;

static result analyse(const mc_readings *readings, const char *report, bool with_tlb)
{
    misscast_error error;
    result outcome = {0};
    misscast_machine *reported = machine_from(report);
    mc_analyse_readings(readings, reported, &outcome.found);
    misscast_machine *machine = mc_revise(
        reported, readings, &outcome.found,
        &(misscast_calibrate_options){.with_tlb = with_tlb, .with_prefetcher = true}, &error);
    ASSERT_OK(machine, error);
    char *text = misscast_machine_format(machine, &error);
    ASSERT_OK(text, error);
    misscast_machine_free(machine_from(text));
    for (size_t from = 0, to = 0; text[from] && to + 1 < sizeof outcome.file; from++) {
        if (text[from] != ' ' || text[from + 1] != ' ') {
            outcome.file[to++] = text[from];
        }
    }
    free(text);
    misscast_machine_free(machine);
    misscast_machine_free(reported);
    return outcome;
}

/* `steps` are pairs of a size and the latency up to it. The last size ends the curve. */
static mc_readings staircase(const double *steps, size_t count)
{
    mc_readings readings = blank;
    mc_curve *lines = &readings.curves[MC_PROBE_LINES];
    uint64_t x = mc_first_x(MC_PROBE_LINES);
    for (size_t step = 0; step < count; step += 2) {
        for (; (double)x <= steps[step]; x = mc_next_x(MC_PROBE_LINES, x)) {
            mc_curve_add(lines, (double)x, steps[step + 1]);
            mc_curve_add(&readings.curves[MC_PROBE_READ], (double)x, steps[step + 1] / 256);
        }
    }
    return readings;
}

#define STAIRCASE(...) staircase((double[]){__VA_ARGS__}, MC_COUNT(((double[]){__VA_ARGS__})))

TEST(noise_moves_no_step)
{
    for (uint64_t trial = 0; trial < 200; trial++) {
        uint64_t seed = trial;
        mc_readings readings = STAIRCASE(32 * K, 4, 512 * K, 12, 32 * M, 46, 256 * M, 300);
        mc_curve *lines = &readings.curves[MC_PROBE_LINES];
        for (size_t i = 0; i < lines->count; i++) {
            const bool spike =
                mc_random_below(&seed, 8) == 0 && !mc_is_power_of_two((uint64_t)lines->x[i]);
            lines->y[i] *= spike ? 5 : 1 + (double)mc_random_below(&seed, 100) / 1000;
        }
        const mc_findings found = analyse(&readings, THREE_LEVELS, false).found;
        assert_int_equal(found.level_count, 3);
        ASSERT_NEAR(found.levels[0].measured.capacity, 32 * K, 0);
        ASSERT_NEAR(found.levels[1].measured.capacity, 512 * K, 0);
        ASSERT_NEAR(found.levels[2].measured.capacity, 32 * M, 0);
        ASSERT_NEAR(found.levels[2].measured.latency, 46, 4.6);
        ASSERT_NEAR(found.memory.latency, 300, 30);
    }
}

TEST(a_wrong_report_gives_way_and_is_quoted)
{
    const mc_readings readings = STAIRCASE(48 * K, 4, 1 * M, 14, 12 * M, 50, 256 * M, 512);
    const result got = analyse(&readings, THREE_LEVELS, false);
    ASSERT_CONTAINS(got.file, "size = 48K # measured; hwloc reports 32K");
    ASSERT_CONTAINS(got.file, "size = 1M # measured; hwloc reports 512K");
    ASSERT_CONTAINS(got.file, "size = 12M # measured (warning)");
    ASSERT_CONTAINS(got.file, "latency = 512 # measured: 512.0 cycles, 170.7 ns; reads 0.5 bytes");
    ASSERT_CONTAINS(got.file, "clock = 3 GHz # measured: mostly from 2.9 GHz to 3.1 GHz");
}

TEST(a_level_that_is_not_reported_is_added)
{
    const mc_readings readings = STAIRCASE(32 * K, 4, 512 * K, 12, 16 * M, 46, 256 * M, 300);
    const result got = analyse(&readings, TWO_LEVELS, false);
    ASSERT_CONTAINS(got.file, "[L3]\nsize = 16M # measured\n");
    ASSERT_CONTAINS(got.file, "shared_by = all # assumed (warning): hwloc reports no such level");
}

TEST(a_level_that_does_not_show_is_kept_with_a_warning)
{
    mc_readings readings = STAIRCASE(32 * K, 4, 512 * K, 12, 256 * M, 280);
    result got = analyse(&readings, THREE_LEVELS, false);
    ASSERT_CONTAINS(got.file, "latency = 46 # assumed (warning)");
    ASSERT_CONTAINS(got.file, "latency = 280 # measured");

    readings = STAIRCASE(32 * K, 4, 32 * M, 40, 256 * M, 280);
    got = analyse(&readings, THREE_LEVELS, false);
    ASSERT_CONTAINS(got.file, "latency = 12 # assumed (warning)");
    ASSERT_NEAR(got.found.levels[2].measured.latency, 40, 0);
}

TEST(shelves_and_far_memory_are_no_levels)
{
    const mc_readings readings =
        STAIRCASE(32 * K, 4, 512 * K, 12, 1 * M, 24, 32 * M, 46, 256 * M, 300, 1024 * M, 520);
    const mc_findings found = analyse(&readings, THREE_LEVELS, false).found;
    assert_int_equal(found.level_count, 3);
    ASSERT_NEAR(found.levels[2].measured.latency, 46, 0);
    ASSERT_NEAR(found.memory.latency, 300, 0);
}

TEST(a_curve_that_ends_early_says_nothing_of_memory)
{
    mc_readings readings = STAIRCASE(32 * K, 4, 512 * K, 12, 16 * M, 46);
    ASSERT_CONTAINS(analyse(&readings, THREE_LEVELS, false).file, "300 # assumed (warning)");
    ASSERT_CONTAINS(analyse(&readings, TWO_LEVELS, false).file, "300 # assumed (warning)");
    readings = STAIRCASE(32 * K, 4, 512 * K, 12, 1 * M, 24, 16 * M, 46);
    ASSERT_CONTAINS(analyse(&readings, THREE_LEVELS, false).file, "46 # assumed (warning)");
    readings = STAIRCASE(32 * K, 4, 512 * K, 12, 32 * M, 46, 40 * M, 120, 48 * M, 200);
    ASSERT_CONTAINS(analyse(&readings, THREE_LEVELS, false).file, "300 # assumed (warning)");
}

TEST(any_readings_give_a_valid_machine)
{
    for (uint64_t trial = 0; trial < 300; trial++) {
        uint64_t seed = trial;
        mc_readings readings = blank;
        readings.rounds = 1;
        for (mc_probe probe = 0; probe < MC_PROBE_COUNT; probe++) {
            double y = 4;
            uint64_t x = mc_first_x(probe);
            for (uint64_t left = mc_random_below(&seed, 80); left > 0; left--) {
                y *= mc_random_below(&seed, 7) == 0 ? 0.7 + (double)mc_random_below(&seed, 3) : 1;
                mc_curve_add(&readings.curves[probe], (double)x, fmin(y, 1e5));
                x = mc_next_x(probe, x);
            }
        }
        const result got = analyse(&readings, THREE_LEVELS EXCLUSIVE, trial % 2);
        ASSERT_CONTAINS(got.file, "too few repeats");
    }
}

/* Cycles a load of the third lap. */
static double simulate_laps(const misscast_machine *machine, const size_t *offsets, size_t count)
{
    misscast_error error;
    misscast_hierarchy *caches = misscast_hierarchy_create(machine, MISSCAST_SIMD_AUTO, &error);
    misscast_ref *refs = calloc(count, sizeof *refs);
    REQUIRE(caches && refs, "out of memory");
    for (size_t i = 0; i < count; i++) {
        refs[i] = (misscast_ref){.address = offsets[i], .size = 8, .op = MISSCAST_READ};
    }
    uint64_t cycles[3];
    for (size_t lap = 0; lap < MC_COUNT(cycles); lap++) {
        ASSERT_OK(misscast_hierarchy_feed(caches, refs, count, &error), error);
        misscast_counts *counts = misscast_hierarchy_counts(caches, &error);
        ASSERT_OK(counts, error);
        cycles[lap] = misscast_count(counts, MISSCAST_ALL_CORES, MISSCAST_MEMORY_CYCLES);
        misscast_counts_free(counts);
    }
    free(refs);
    misscast_hierarchy_free(caches);
    return (double)(cycles[2] - cycles[1]) / (double)count;
}

static double simulate_probe(const misscast_machine *machine, mc_probe probe, size_t x)
{
    static size_t offsets[(8 << 20) / LINE];
    uint64_t seed = x;
    if (probe < MC_PROBE_OVERLAP) {
        mc_chase_scatter(offsets, x, MC_SET_STRIDE + (probe == MC_PROBE_OTHER_SETS) * LINE, &seed);
        return simulate_laps(machine, offsets, x);
    }
    const size_t pages = (x + PAGE - 1) / PAGE;
    size_t count = 0;
    for (size_t pass = 0; pass < (probe == MC_PROBE_LINES ? PAGE / LINE : 1); pass++) {
        for (size_t page = 0; page < pages; page++) {
            offsets[count] = page * PAGE + (page + page / LINE + pass) * LINE % PAGE;
            count += offsets[count] < x;
        }
    }
    return simulate_laps(machine, offsets, count);
}

/* Small pages are those of `text`, and so are huge ones unless `huge` sets their size. */
static mc_readings simulate(const char *text, const char *huge)
{
    misscast_error error;
    misscast_machine *small = machine_from(text);
    misscast_machine *large = misscast_machine_with(small, &huge, huge != NULL, &error);
    ASSERT_OK(large, error);
    mc_readings readings = blank;
    for (mc_probe probe = 0; probe < MC_PROBE_READ; probe++) {
        const uint64_t last = probe < MC_PROBE_OVERLAP ? 36 : 8 << 20;
        for (uint64_t x = mc_first_x(probe); probe != MC_PROBE_OVERLAP && x <= last;
             x = mc_next_x(probe, x)) {
            mc_curve_add(&readings.curves[probe], (double)x,
                         simulate_probe(probe == MC_PROBE_SMALL_PAGES ? small : large, probe, x));
        }
    }
    misscast_machine_free(small);
    misscast_machine_free(large);
    return readings;
}

#define TLBS                                                                                       \
    "[TLB1]\nentries=32\nways=4\n[TLB2]\nentries=512\nways=8\nlatency=7\n"                         \
    "[paging]\nwalk_latency=40\n"
#define SMALL_L1 LEVEL("L1", "12K", "3", "5")
#define KNOWN SMALL_L1 LEVEL("L2", "80K", "10", "15") LEVEL("L3", "1M", "16", "60") MEMORY
#define GUESSED                                                                                    \
    LEVEL("L1", "8K", "8", "1") LEVEL("L2", "32K", "4", "1") LEVEL("L3", "512K", "2", "1")

static void assert_level(const mc_found_level *level, double size, double latency)
{
    ASSERT_NEAR((double)level->size, size, 0);
    ASSERT_NEAR(level->measured.latency, latency, 0.01);
}

static void assert_known(const mc_findings *found)
{
    assert_int_equal(found->level_count, 3);
    assert_level(&found->levels[0], 12 * K, 5);
    assert_level(&found->levels[1], 80 * K, 15);
    assert_level(&found->levels[2], 1 * M, 60);
    ASSERT_NEAR(found->levels[0].measured.ways, 3, 0);
    ASSERT_NEAR(found->memory.latency, 300, 0.01);
    assert_int_equal(found->tlb_count, 2);
    ASSERT_NEAR(found->tlbs[0].entries, 32, 0);
    ASSERT_NEAR(found->tlbs[1].entries, 512, 0);
    ASSERT_NEAR(found->tlbs[1].latency, 7, 0.01);
    ASSERT_NEAR(found->info.walk_latency, 40, 0.01);
}

TEST(a_simulated_machine_is_recovered_despite_a_false_report)
{
    const mc_readings readings = simulate(KNOWN TLBS, "paging.page_size=2M");
    const result got = analyse(&readings, GUESSED MEMORY, true);
    assert_known(&got.found);
    assert_true(got.found.info.huge_pages);
    ASSERT_CONTAINS(got.file, "ways = 10 # measured; hwloc reports 4");
    ASSERT_CONTAINS(got.file, "ways = 16 # measured; hwloc reports 2");
    ASSERT_CONTAINS(got.file, "[TLB2]\nentries = 512 # measured: a reach of 2M");
}

TEST(tlb_misses_on_split_pages_do_not_pass_for_levels)
{
    const mc_readings readings = simulate(KNOWN TLBS, NULL);
    const result got = analyse(&readings, GUESSED MEMORY, false);
    assert_known(&got.found);
    assert_false(got.found.info.huge_pages);
    ASSERT_CONTAINS(got.file, "ways = 4 # reported; not measured: huge pages are split");
    ASSERT_CONTAINS(got.file, "TLB1 32 entries +0 cycles, TLB2 512 entries +7 cycles, walk +40");
    assert_null(strstr(got.file, "[TLB1]"));
}

TEST(an_exclusive_level_is_not_credited_with_the_nearer_one)
{
    const char *text = LEVEL("L1", "32K", "2", "3") LEVEL("L2", "128K", "8", "15")
        EXCLUSIVE LEVEL("L3", "1M", "16", "60") "slices=8\n" NON_INCLUSIVE MEMORY;
    const mc_readings readings = simulate(text, NULL);
    const result told =
        analyse(&readings,
                LEVEL("L1", "32K", "2", "1") LEVEL("L2", "64K", "4", "1") EXCLUSIVE MEMORY, false);
    ASSERT_NEAR(told.found.levels[1].measured.capacity, 160 * K, 0);
    assert_level(&told.found.levels[1], 128 * K, 15);
    ASSERT_NEAR(told.found.levels[1].measured.ways, 8, 0);
    ASSERT_CONTAINS(told.file, "not measured: no set overflowed");
}

TEST(other_policies_and_scattered_pages_still_confirm_a_true_report)
{
    static const char *const variants[] = {"policy=random\n", "policy=brrip\n",
                                           "[paging]\nmapping=random\n"};
    for (size_t i = 0; i < MC_COUNT(variants); i++) {
        char text[512];
        snprintf(text, sizeof text, "%s%s", SMALL_L1 MEMORY LEVEL("L2", "256K", "8", "15"),
                 variants[i]);
        const mc_readings readings = simulate(text, NULL);
        const mc_findings found = analyse(&readings, text, false).found;
        assert_int_equal(found.level_count, 2);
        assert_level(&found.levels[1], 256 * K, 15);
        ASSERT_NEAR(found.memory.latency, 300, 30);
    }
}

TEST(a_recorded_guest_gives_the_published_figures)
{
    mc_readings readings = blank;
    for (mc_probe probe = 0; probe < MC_COUNT(recorded_zen3); probe++) {
        const char *at = recorded_zen3[probe];
        for (uint64_t x = mc_first_x(probe); *at; x = mc_next_x(probe, x)) {
            char *end = NULL;
            mc_curve_add(&readings.curves[probe], (double)x, strtod(at, &end));
            at = end;
        }
    }
    const result got = analyse(&readings, THREE_LEVELS EXCLUSIVE, false);
    ASSERT_CONTAINS(got.file, "size = 32K # measured, as reported\nways = 8 # measured, as");
    ASSERT_CONTAINS(got.file, "outstanding = 20 # measured");
    assert_int_equal(got.found.levels[1].size, 512 * K);
    assert_int_equal(got.found.levels[2].size, 32 * M);
    ASSERT_NEAR(got.found.levels[0].measured.latency, 4, 0.1);
    ASSERT_NEAR(got.found.levels[1].measured.latency, 12, 0.2);
    ASSERT_NEAR(got.found.levels[2].measured.latency, 46, 1.5);
    ASSERT_NEAR(got.found.levels[0].measured.bandwidth, 64, 2);
    ASSERT_NEAR(got.found.levels[1].measured.bandwidth, 32, 1);
    ASSERT_NEAR(got.found.tlbs[0].entries, 64, 0);
    ASSERT_NEAR(got.found.tlbs[1].entries, 2048, 256);
    assert_false(got.found.info.huge_pages);
}

/* `low` up to `last`, and then `high`, on a line that rises by `slope`. */
static void add_step(mc_curve *curve, double step, double last, double low, double high,
                     double slope)
{
    for (uint32_t i = 1; i <= 48; i++) {
        mc_curve_add(curve, i * step, (i * step <= last ? low : high) + slope * i * step);
    }
}

TEST(the_core_and_the_buses_follow_from_their_readings)
{
    static const double loops[] = {3.02, 4.01, 13.1, 24.2, 3,    0.5,   4.52, 0.34, 1,
                                   9,    2,    1,    1.2,  2.02, 0.168, 1,    9};
    static const double steps[] = {32 * K, 4, 512 * K, 12, 32 * M, 46, 256 * M, 300};
    static const double read[] = {1, 2, 4, 10};
    mc_readings readings = staircase(steps, MC_COUNT(steps));
    mc_curve *curves = readings.curves;
    assert_int_equal(MC_COUNT(loops), MC_LOOP_COUNT);
    for (size_t kind = 0; kind < MC_COUNT(loops); kind++) {
        mc_curve_add(&curves[MC_PROBE_LOOPS], (double)kind, loops[kind]);
    }
    curves[MC_PROBE_READ].count = curves[MC_PROBE_OVERLAP].count = 0;
    for (size_t i = 0, level = 0; i < curves[MC_PROBE_LINES].count; i++) {
        const double bytes = curves[MC_PROBE_LINES].x[i];
        level += bytes > steps[2 * level];
        mc_curve_add(&curves[MC_PROBE_READ], bytes, read[level] / LINE);
        mc_curve_add(&curves[MC_PROBE_DIRTY], bytes, 1.5 * read[level] / LINE);
    }
    readings.read_together = 5.0 / LINE;
    readings.dirty_together = 8.0 / LINE;
    add_step(&curves[MC_PROBE_OVERLAP], 1, 1, 300, 20, 0);
    add_step(&curves[MC_PROBE_IN_ORDER], 1, 1, 25, 25, 0);
    add_step(&curves[MC_PROBE_WINDOW], 2, 34, 150, 300, 0);
    add_step(&curves[MC_PROBE_STORE_BUFFER], 2, 96, 150, 300, 0);
    add_step(&curves[MC_PROBE_TRIPS], 4, 64, 2, 18, 1);
    const result outcome = analyse(&readings, THREE_LEVELS, false);
    static const char *const expected[] = {
        "issue_width = 6 ",
        "window = 210 ",
        "store_buffer = 194 ",
        "fetch_width = 8 ",
        "arithmetic_units = 2 ",
        "root_latency = 20 ",
        "divide_interval = 4.5 ",
        "integer_forward_latency = 1 ",
        "branch_penalty = 16 ",
        "predicted_trips = 64 ",
        "read_ports = 3 ",
        "prefetch_degree = 12 ",
        "outstanding = 30 ",
        "bus_cycles = 2 # measured\nbus_write_cycles = 1 ",
        "bus_cycles = 4 # measured\nbus_write_cycles = 2 ",
        "bus_cycles = 5 # measured: by all cores\nbus_write_cycles = 3 "};
    for (size_t i = 0; i < MC_COUNT(expected); i++) {
        ASSERT_CONTAINS(outcome.file, expected[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(noise_moves_no_step),
        cmocka_unit_test(a_wrong_report_gives_way_and_is_quoted),
        cmocka_unit_test(a_level_that_is_not_reported_is_added),
        cmocka_unit_test(a_level_that_does_not_show_is_kept_with_a_warning),
        cmocka_unit_test(shelves_and_far_memory_are_no_levels),
        cmocka_unit_test(a_curve_that_ends_early_says_nothing_of_memory),
        cmocka_unit_test(any_readings_give_a_valid_machine),
        cmocka_unit_test(a_simulated_machine_is_recovered_despite_a_false_report),
        cmocka_unit_test(tlb_misses_on_split_pages_do_not_pass_for_levels),
        cmocka_unit_test(an_exclusive_level_is_not_credited_with_the_nearer_one),
        cmocka_unit_test(other_policies_and_scattered_pages_still_confirm_a_true_report),
        cmocka_unit_test(a_recorded_guest_gives_the_published_figures),
        cmocka_unit_test(the_core_and_the_buses_follow_from_their_readings),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
