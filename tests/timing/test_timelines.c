/* Each effect alone, worked by hand. Unless a test says otherwise, a hit takes 2 cycles and a miss
 * 10, and reference number i (from 0) issues in cycle i. They retire in order, one a cycle. */
#include "tests/timing/timed.h"

#include <inttypes.h>
#include <stdio.h>

#define ONE_LEVEL "[L1] size=512 ways=full latency=2"
#define TWO_LEVELS "[L1] size=64 ways=1 latency=2 [L2] size=512 ways=full latency=5"

typedef struct timeline {
    const char *levels; /* ONE_LEVEL if NULL */
    const char *settings;
    const char *script;
    /* For each model that is given: the cycle in which all is over, after each record. */
    const char *perfect;
    const char *nominal;
    const char *full;
    const char *causes; /* under the full model */
} timeline;

static void follow(const misscast_machine *machine, const timeline *line, misscast_timing model,
                   const char *expected)
{
    misscast_error error;
    misscast_hierarchy *hierarchy = timed_hierarchy(machine, model, MISSCAST_SIMD_AUTO);
    const record_list records = script_records(line->script);
    char ends[200] = "";
    size_t length = 0;
    for (size_t i = 0; i < records.count; i++) {
        ASSERT_OK(misscast_hierarchy_feed(hierarchy, &records.refs[i], 1, &error), error);
        misscast_counts *counts = misscast_hierarchy_counts(hierarchy, &error);
        ASSERT_OK(counts, error);
        length +=
            (size_t)snprintf(ends + length, sizeof ends - length, " %" PRIu64, cycles_of(counts));
        misscast_counts_free(counts);
    }
    REQUIRE(strcmp(ends + 1, expected) == 0, "%s with %s, %s: %s, not %s", line->script,
            line->settings, misscast_timing_name(model), ends + 1, expected);
    misscast_hierarchy_free(hierarchy);
    if (model == MISSCAST_TIMING_FULL && line->causes) {
        misscast_counts *counts =
            simulate_stream(machine, stream_of_records(records.refs, records.count, 100),
                            &(misscast_run_options){.timing = model});
        assert_figures(machine, counts, line->causes, line->script);
        misscast_counts_free(counts);
    }
    free(records.refs);
}

static void check(timeline line)
{
    misscast_machine *base = machine_of("%s", line.levels ? line.levels : ONE_LEVEL);
    char settings[400];
    snprintf(settings, sizeof settings, "memory.latency=10 %s", line.settings);
    misscast_machine *machine = machine_changed(base, settings);
    const char *expected[] = {[MISSCAST_TIMING_PERFECT] = line.perfect,
                              [MISSCAST_TIMING_NOMINAL] = line.nominal,
                              [MISSCAST_TIMING_FULL] = line.full};
    for (misscast_timing model = 0; model < MC_COUNT(expected); model++) {
        if (expected[model]) {
            follow(machine, &line, model, expected[model]);
        }
    }
    misscast_machine_free(machine);
    misscast_machine_free(base);
}

#define CHECK(with, records, ...)                                                                  \
    check((timeline){.settings = with, .script = records, __VA_ARGS__})

TEST(misses_overlap_within_the_window)
{
    CHECK("", "ABC", .perfect = "2 3 4", .nominal = "10 11 12", .full = "10 11 12",
          .causes = "compute_cycles=3 memory_latency_cycles=9 memory_cycles=30");
    /* C issues when A retires, and D when B does. */
    CHECK("core.window=2", "ABCD", .perfect = "2 3 4 5", .full = "10 11 20 21");
    CHECK("core.window=1", "ABA", .perfect = "2 4 6", .full = "10 20 22");
}

TEST(a_traces_reference_stands_for_several_instructions)
{
    /* Three instructions each: at one a cycle they issue in cycles 0, 3 and 6. */
    CHECK("core.issue_width=1", "ABC", .perfect = "3 6 9", .full = "10 13 16");
    CHECK("core.issue_width=3 core.window=6", "ABC", .full = "10 11 20");
    CHECK("core.issue_width=2 core.trace_instructions=8", "ABC", .full = "10 14 18");
}

TEST(a_hit_trails_the_line_in_flight)
{
    /* The store retires in cycle 1. The load then hits, but its line comes only in cycle 10. */
    CHECK("core.window=1 core.store_buffer=4", "aAB", .nominal = "10 10 13", .full = "10 10 20",
          .causes = "delayed_hit_cycles=7 memory_latency_cycles=9 compute_cycles=4 L1.hits=1");
}

TEST(words_arrive_a_beat_apart)
{
    /* Four beats, in cycles 10, 13, 16 and 19, from the wanted word round to the one before it. */
    CHECK("L1.bus_width=16 L1.bus_cycles=3", "(r 32 8)(r 48 8)(r 0 8)(r 16 8)",
          .nominal = "10 11 12 13", .full = "10 13 16 19",
          .causes = "delayed_hit_cycles=6 bus_cycles=0");
    CHECK("memory.bus_width=16 memory.bus_cycles=3", "(r 32 8)(r 16 8)", .full = "10 19");
    /* From the line's start, so the wanted word is the third. */
    CHECK("L1.bus_width=16 L1.bus_cycles=3 L1.word_order=sequential", "(r 32 8)(r 0 8)(r 48 8)",
          .full = "16 17 19", .causes = "bus_cycles=6 delayed_hit_cycles=1");
}

TEST(a_bus_carries_one_line_at_a_time)
{
    /* They get it in cycles 0, 4 and 8. */
    CHECK("L1.bus_width=64 L1.bus_cycles=4", "ABC", .nominal = "10 11 12", .full = "10 14 18",
          .causes = "bus_cycles=6");
    CHECK("L1.bus_width=64 L1.bus_cycles=2.5", "ABC", .full = "10 12 15");
}

TEST(only_so_many_misses_are_outstanding)
{
    /* C commences when A ends, and D when B does. */
    CHECK("L1.outstanding=2", "ABCD", .nominal = "10 11 12 13", .full = "10 11 20 21",
          .causes = "outstanding_cycles=8");
    /* A blocking cache takes one access at a time, hit or miss. */
    CHECK("L1.outstanding=1", "AAAB", .full = "10 12 14 24");
    /* A farther level's limit holds up only what goes beyond it. */
    CHECK("L2.outstanding=2", "ABC", .levels = TWO_LEVELS, .full = "10 11 20");
}

TEST(reads_and_writes_have_their_own_ports)
{
#define WIDE "core.issue_width=4 core.trace_instructions=1 "
    /* All four issue in cycle 10, and are ready in cycle 12. */
    CHECK(WIDE "L1.read_ports=1", "A|AAAA", .nominal = "10 10 12 12 12 12",
          .full = "10 10 12 13 14 15", .causes = "port_cycles=2");
    CHECK(WIDE "L1.read_ports=2", "A|AAAA", .full = "10 10 12 12 13 13");
    CHECK(WIDE "L1.read_ports=1", "A|aaaa", .full = "10 10 12 12 12 12");
    CHECK(WIDE "L1.write_ports=1", "A|aaaa", .full = "10 10 12 13 14 15");
}

TEST(writes_have_their_own_latencies)
{
    CHECK("core.window=1 L1.write_latency=5 memory.write_latency=17", "aAaB",
          .perfect = "5 7 12 14", .nominal = "17 19 24 34", .full = "17 19 24 34");
}

TEST(a_full_store_buffer_stops_the_issue)
{
    /* The third store issues when the first leaves, in cycle 10. */
    CHECK("core.store_buffer=2", "abc", .full = "10 11 20");
    CHECK("core.store_buffer=3 core.window=1", "abc", .full = "10 11 12");
    CHECK("core.window=1", "abc", .full = "10 20 30");
}

TEST(a_line_takes_time_to_move_between_caches)
{
    CHECK("core.window=1 L2.move_latency=3", "ABA", .levels = TWO_LEVELS, .nominal = "10 20 25",
          .full = "10 20 28", .causes = "move_cycles=3 cache_latency_cycles=4");
}

TEST(a_promotion_takes_time_and_later_hits_trail_it)
{
#define BESIDE "L1.size=64 L1.buffer_size=128 L1.buffer_move_latency=3 "
    /* A is found in cycle 13 and swapped by 16. B, the other half of that swap, then swaps back by
     * 19, and the last hit waits for it. */
    CHECK(BESIDE "L1.design=victim", "AB|ABB", .perfect = "2 3 3 5 6 7",
          .nominal = "10 11 11 13 14 15", .full = "10 11 11 16 19 20");
    CHECK(BESIDE "L1.design=victim L1.buffer_latency=4", "AB|A", .perfect = "2 3 3 5",
          .nominal = "10 11 11 15", .full = "10 11 11 18",
          .causes = "move_cycles=3 memory_cycles=24");
    /* Another word stays in the buffer; the same word moves the line, once that has come. */
    CHECK(BESIDE "L1.design=assist", "A|(r 8 8)A", .full = "10 10 12 16");
    CHECK(BESIDE "L1.design=assist", "AA", .nominal = "10 11", .full = "10 13");
    CHECK(BESIDE "L1.design=assist L1.bus_width=16", "AA", .full = "10 16");
    CHECK("core.window=1 L2.size=64 L2.design=victim L2.buffer_size=64 L2.buffer_move_latency=3",
          "ABA", .levels = TWO_LEVELS, .nominal = "10 20 25", .full = "10 20 28");
}

TEST(write_backs_use_the_bus)
{
#define ONE_LINE "L1.size=64 L1.bus_width=64 L1.bus_cycles=4 "
    /* a has the bus from cycle 0, B from 4, the write-back from 8 and C from 12. */
    CHECK(ONE_LINE, "aBC", .full = "10 14 22");
    CHECK(ONE_LINE "L1.bus_write_cycles=1", "aBC", .full = "10 14 19");
    CHECK(ONE_LINE, "ABC", .full = "10 14 18");
    /* So do writes that go through: from cycles 10, 14 and 18, and each waits for its turn. */
    CHECK(ONE_LINE "L1.write=through", "A|aaa", .nominal = "10 10 12 13 14",
          .full = "10 10 12 14 18");
}

TEST(prefetches_use_the_bus_and_take_time)
{
#define PREFETCH "L1.prefetch=miss L1.bus_width=64 L1.bus_cycles=4"
    /* The prefetch of B has the bus from cycle 4, and arrives in 14. */
    CHECK(PREFETCH, "AC", .nominal = "10 11", .full = "10 18");
    CHECK(PREFETCH, "AB", .nominal = "10 11", .full = "10 14",
          .causes = "delayed_hit_cycles=3 L1.misses=1");
}

TEST(cores_compete_for_memory_and_a_shared_level)
{
    CHECK("machine.cores=2 memory.bus_width=64 memory.bus_cycles=4", "0A1B", .nominal = "10 10",
          .full = "10 14", .causes = "0:bus_cycles=0 1:bus_cycles=4");
    CHECK("machine.cores=2 L1.bus_width=64 L1.bus_cycles=4", "0A1B", .full = "10 10");
#define SHARED "machine.cores=2 L2.shared_by=2 "
    CHECK(SHARED "L2.read_ports=0.25", "0A1B", .levels = TWO_LEVELS, .full = "10 14",
          .causes = "1:port_cycles=4");
    CHECK(SHARED "L2.outstanding=1", "0A1B", .levels = TWO_LEVELS, .full = "10 20");
    /* Core 1 hits the line that core 0 has only just asked for. */
    CHECK(SHARED, "0A1A", .levels = TWO_LEVELS, .full = "10 10",
          .causes = "1:cycles=10 1:delayed_hit_cycles=5");
}

TEST(a_barrier_waits_for_the_slowest)
{
    CHECK("machine.cores=2 core.window=1", "0AB1C|1C", .full = "10 20 20 20 22",
          .causes = "0:cycles=20 1:cycles=12");
    CHECK("machine.cores=2 machine.transfer_latency=30", "0a|1A", .perfect = "2 2 4",
          .full = "10 10 40", .causes = "coherence_cycles=29");
}

TEST(a_command_goes_by_its_own_cores_clock)
{
    /* Core 0 leaves the bus idle from cycle 4 to 10. Core 1's copy-back, its first record, is due
     * in cycle 0 and uses that up, so C gets the bus in cycle 14. */
    CHECK("machine.cores=2 core.window=1 memory.bus_width=64 memory.bus_cycles=4", "0aB1(c 0 8)C",
          .full = "10 20 20 24", .causes = "1:cycles=24");
}

TEST(page_walks_wait_for_a_walker)
{
    CHECK("TLB.entries=4 paging.walk_latency=20 paging.walkers=1", "(r 0 8)(r 4096 8)",
          .perfect = "2 3", .nominal = "30 31", .full = "30 50", .causes = "translation_cycles=39");
}

TEST(a_fetch_that_misses_stops_the_issue)
{
    /* Only the 8 cycles beyond a hit's are lost. */
    CHECK("", "(i 4096 4)A", .levels = "[L1I] size=64 ways=1 latency=2 " ONE_LEVEL,
          .perfect = "2 3", .full = "10 18");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(misses_overlap_within_the_window),
        cmocka_unit_test(a_traces_reference_stands_for_several_instructions),
        cmocka_unit_test(a_hit_trails_the_line_in_flight),
        cmocka_unit_test(words_arrive_a_beat_apart),
        cmocka_unit_test(a_bus_carries_one_line_at_a_time),
        cmocka_unit_test(only_so_many_misses_are_outstanding),
        cmocka_unit_test(reads_and_writes_have_their_own_ports),
        cmocka_unit_test(writes_have_their_own_latencies),
        cmocka_unit_test(a_full_store_buffer_stops_the_issue),
        cmocka_unit_test(a_line_takes_time_to_move_between_caches),
        cmocka_unit_test(a_promotion_takes_time_and_later_hits_trail_it),
        cmocka_unit_test(write_backs_use_the_bus),
        cmocka_unit_test(prefetches_use_the_bus_and_take_time),
        cmocka_unit_test(cores_compete_for_memory_and_a_shared_level),
        cmocka_unit_test(a_barrier_waits_for_the_slowest),
        cmocka_unit_test(a_command_goes_by_its_own_cores_clock),
        cmocka_unit_test(page_walks_wait_for_a_walker),
        cmocka_unit_test(a_fetch_that_misses_stops_the_issue),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
