/* The options of misscast_simulate, and records that it refuses. */
#include "tests/support/check.h"
#include "tests/support/compare.h"
#include "tests/support/dice.h"
#include "tests/support/simulation.h"

static misscast_counts *try_script(const misscast_machine *machine, const char *script,
                                   misscast_run_options options, misscast_error *error)
{
    record_list list = script_records(script);
    misscast_stream *stream = stream_of_records(list.refs, list.count, 2);
    misscast_counts *counts = misscast_simulate(machine, stream, &options, error);
    misscast_stream_close(stream);
    free(list.refs);
    return counts;
}

static void expect(const char *script, misscast_run_options options, const char *figures)
{
    misscast_error error;
    misscast_machine *machine = machine_of(L1(128));
    misscast_counts *counts = try_script(machine, script, options, &error);
    ASSERT_OK(counts, error);
    assert_figures(machine, counts, figures, script);
    misscast_counts_free(counts);
    misscast_machine_free(machine);
}

static void refuse(const char *script, misscast_run_options options, misscast_status status,
                   const char *part)
{
    misscast_error error;
    misscast_machine *machine = machine_of(L1(128));
    REQUIRE(!try_script(machine, script, options, &error), "%s was accepted", script);
    assert_int_equal(error.status, status);
    ASSERT_CONTAINS(error.message, part);
    misscast_machine_free(machine);
}

TEST(stages)
{
    expect("", (misscast_run_options){0}, "references=0 cycles=0");
    expect("ABABC", (misscast_run_options){.skip = 2}, "references=3 L1.misses=3");
    expect("aBABC", (misscast_run_options){.warm_up = 2},
           "references=3 L1.misses=1 L1.writebacks=1 cycles=102");
    expect("aB", (misscast_run_options){.warm_up = 1}, "L1.dirty_lines=1");
    expect("ABABC", (misscast_run_options){.limit = 3}, "references=3 L1.hits=1");
    expect("ABABC", (misscast_run_options){.skip = 1, .warm_up = 1, .limit = 2},
           "references=2 L1.misses=1");
    expect("a(i 0 4)|BaCD", (misscast_run_options){.reads_only = true, .skip = 1, .limit = 1},
           "references=1 L1.reads=1 L1.writes=0");
    refuse("AB", (misscast_run_options){.skip = 1, .warm_up = 1}, MISSCAST_BAD_INPUT,
           "nothing is left");
}

TEST(switches)
{
    expect("ab", (misscast_run_options){0}, "L1.dirty_lines=2 L1.writebacks=0");
    expect("ab", (misscast_run_options){.flush = true}, "L1.dirty_lines=0 L1.writebacks=2");
    expect("ab", (misscast_run_options){.flush = true, .limit = 1}, "L1.writebacks=1");
    expect("aAb", (misscast_run_options){.reads_only = true}, "references=1 L1.read_misses=1");
    expect("(r 60 8)", (misscast_run_options){.ignore_sizes = true}, "L1.accesses=1");
    expect("ab(v 0 128)", (misscast_run_options){.ignore_sizes = true}, "L1.dirty_lines=0");
}

static bool refuse_interval(void *context, const misscast_counts *counts)
{
    (void)counts;
    return ++*(int *)context < 2;
}

static bool refuse_progress(void *context, double done, uint64_t records)
{
    (void)context, (void)done, (void)records;
    return false;
}

TEST(cancelling)
{
    int calls = 0;
    refuse("ABCD", (misscast_run_options){.intervals = {1, refuse_interval, &calls}},
           MISSCAST_CANCELLED, "");
    assert_int_equal(calls, 2);
    refuse("ABCD", (misscast_run_options){.progress = {refuse_progress, NULL}}, MISSCAST_CANCELLED,
           "");
}

TEST(bad_records)
{
    const misscast_run_options plain = {0};
    refuse("AA1A", plain, MISSCAST_BAD_INPUT, "core 1");
    refuse("AA(r 8 0)", plain, MISSCAST_BAD_INPUT, "size 0");
    refuse("AA(w 0 0)", plain, MISSCAST_BAD_INPUT, "size 0");
    refuse("A(r 0xffffffffffffffff 2)", plain, MISSCAST_BAD_INPUT, "past the last address");
    refuse("A(v 0xffffffffffffffff 2)", plain, MISSCAST_BAD_INPUT, "past the last address");
}

TEST(records_before_a_bad_one_are_simulated)
{
    const misscast_ref refs[] = {{.size = 1}, {.size = 1}, {.size = 1, .op = 256}, {.size = 1}};
    misscast_error error;
    misscast_machine *machine = machine_of(L1(128));
    misscast_hierarchy *hierarchy = misscast_hierarchy_create(machine, MISSCAST_SIMD_AUTO, &error);
    ASSERT_OK(hierarchy, error);
    assert_false(misscast_hierarchy_feed(hierarchy, refs, MC_COUNT(refs), &error));
    ASSERT_CONTAINS(error.message, "unknown operation");
    misscast_counts *counts = misscast_hierarchy_counts(hierarchy, &error);
    assert_figures(machine, counts, "references=2", "before the bad record");
    misscast_counts_free(counts);
    misscast_hierarchy_free(hierarchy);
    misscast_machine_free(machine);
}

typedef struct interval_sums {
    uint64_t figures[MISSCAST_FIGURE_COUNT];
    uint64_t first_level[MISSCAST_LEVEL_FIGURE_COUNT];
    uint64_t count;
} interval_sums;

static bool add_interval(void *context, const misscast_counts *counts)
{
    interval_sums *sums = context;
    for (misscast_figure figure = 0; figure < MISSCAST_FIGURE_COUNT; figure++) {
        sums->figures[figure] += misscast_count(counts, MISSCAST_ALL_CORES, figure);
    }
    /* Dirty lines are a state, not events. */
    sums->first_level[MISSCAST_DIRTY_LINES] = 0;
    for (misscast_level_figure figure = 0; figure < MISSCAST_LEVEL_FIGURE_COUNT; figure++) {
        sums->first_level[figure] += misscast_level_count(counts, MISSCAST_ALL_CORES, 0, figure);
    }
    sums->count++;
    return true;
}

static void try_options(const random_case *tried)
{
    uint64_t dice = tried->seed;
    interval_sums sums = {0};
    misscast_run_options options = {.intervals = {between(&dice, 20, 400), add_interval, &sums}};
    options.reads_only = one_in(&dice, 3);
    options.ignore_sizes = one_in(&dice, 3);
    options.flush = one_in(&dice, 2);

    reference *model = reference_create(tried->machine);
    for (size_t i = 0; i < tried->records.count; i++) {
        misscast_ref ref = tried->records.refs[i];
        ref.size = options.ignore_sizes && ref.op <= MISSCAST_OTHER_READ ? 1 : ref.size;
        reference_feed(model, &ref, !options.reads_only || ref.op != MISSCAST_WRITE);
    }
    if (options.flush) {
        reference_flush(model);
    }
    misscast_counts *counts = simulate_stream(
        tried->machine, stream_of_records(tried->records.refs, tried->records.count, 700),
        &options);
    const difference found = compare_counts(tried->machine, model, counts);
    REQUIRE(!found.text[0], "seed %d: %s", (int)tried->seed, found.text);

    for (misscast_figure figure = 0; figure < MISSCAST_FIGURE_COUNT; figure++) {
        assert_int_equal(sums.figures[figure], reference_count(model, MISSCAST_ALL_CORES, figure));
    }
    for (misscast_level_figure figure = 0; figure < MISSCAST_LEVEL_FIGURE_COUNT; figure++) {
        assert_int_equal(sums.first_level[figure],
                         reference_level_count(model, MISSCAST_ALL_CORES, 0, figure));
    }
    const uint64_t length = options.intervals.references;
    assert_int_equal(sums.count,
                     mc_max(1, (sums.figures[MISSCAST_REFERENCES] + length - 1) / length));
    misscast_counts_free(counts);
    reference_free(model);
}

TEST(options_equal_the_reference_and_intervals_add_up)
{
    const seed_range seeds = seeds_to_try(100);
    for (uint64_t seed = seeds.first; seed < seeds.end; seed++) {
        random_case tried = random_case_create(seed % 2 ? FULL_MACHINES : PLAIN_MACHINES, seed);
        try_options(&tried);
        random_case_free(&tried);
    }
}

static misscast_counts *try_records(const random_case *tried, const misscast_run_options *options)
{
    misscast_stream *stream = stream_of_records(tried->records.refs, tried->records.count, 700);
    misscast_counts *counts = misscast_simulate(tried->machine, stream, options, NULL);
    misscast_stream_close(stream);
    return counts;
}

TEST(instruction_records_change_nothing)
{
    const misscast_run_options *const runs[] = {
        &(misscast_run_options){.engine = MISSCAST_ENGINE_AUTO, .threads = 1},
        &(misscast_run_options){.engine = MISSCAST_ENGINE_TIME, .threads = 1},
        &(misscast_run_options){.engine = MISSCAST_ENGINE_SETS, .threads = 1},
        &(misscast_run_options){.timing = MISSCAST_TIMING_FULL, .threads = 1},
        &(misscast_run_options){.skip = 9, .warm_up = 9, .limit = 50}};
    const seed_range seeds = seeds_to_try(40);
    uint64_t accepted = 0;
    for (uint64_t seed = seeds.first; seed < seeds.end; seed++) {
        random_case tried = random_case_create(seed % 2 ? FULL_MACHINES : PLAIN_MACHINES, seed);
        const misscast_run_options *options = runs[seed % MC_COUNT(runs)];
        misscast_counts *expected = try_records(&tried, options);
        add_instructions(&tried.records);
        misscast_counts *counts = try_records(&tried, options);
        assert_int_equal(counts != NULL, expected != NULL);
        if (counts && expected) {
            const difference found = compare_runs(tried.machine, expected, counts);
            REQUIRE(!found.text[0], "seed %d: %s", (int)seed, found.text);
            accepted++;
        }
        misscast_counts_free(counts);
        misscast_counts_free(expected);
        random_case_free(&tried);
    }
    assert_true(accepted > 25 || !seeds.usual);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stages),
        cmocka_unit_test(switches),
        cmocka_unit_test(cancelling),
        cmocka_unit_test(bad_records),
        cmocka_unit_test(records_before_a_bad_one_are_simulated),
        cmocka_unit_test(options_equal_the_reference_and_intervals_add_up),
        cmocka_unit_test(instruction_records_change_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
