/* Small cases whose causes can be worked out on paper. */
#include "base/array.h"
#include "tests/explain/explained.h"
#include "tests/support/simulation.h"

#define TWO_SETS " [L1] size=128 ways=1 latency=1 "
#define TWO_CORES "[machine] cores=2" L1(256)

/* Each record is a site of its own. */
static misscast_explanation *explain_script(const misscast_machine *machine, const char *script,
                                            const misscast_run_options *options)
{
    record_list records = script_records(script);
    for (size_t i = 0; i < records.count; i++) {
        records.refs[i].site = (uint16_t)i;
    }
    misscast_explanation *explanation =
        explain_stream(machine, stream_of_records(records.refs, records.count, 3),
                       MISSCAST_SITES_OF_KERNEL, options);
    free(records.refs);
    return explanation;
}

/* `expected` has a letter for each record: "." for no miss, or one of "ocxitf" for its cause. */
static void assert_causes(const char *keys, const char *script, uint32_t level,
                          const char *expected)
{
    misscast_machine *machine = machine_of("%s", keys);
    misscast_explanation *explanation = explain_script(machine, script, NULL);
    char found[32] = "";
    const misscast_share *share = NULL;
    for (size_t site = 0; (share = misscast_explanation_share(explanation, site, level)); site++) {
        found[site] = '.';
        for (size_t cause = 0; cause < MISSCAST_CAUSE_COUNT; cause++) {
            if (share->causes[cause]) {
                found[site] = "ocxitf"[cause];
            }
        }
    }
    REQUIRE(strcmp(found, expected) == 0, "%s gives %s, not %s", script, found, expected);
    misscast_explanation_free(explanation);
    misscast_machine_free(machine);
}

TEST(the_three_cs)
{
    assert_causes(TWO_SETS, "ACAC", 0, "ooxx");
    assert_causes(TWO_SETS, "ABCDA", 0, "ooooc");
    assert_causes(TWO_SETS, "ABCB", 0, "ooo.");
    assert_causes(L1(128), "ABCA", 0, "oooc");
    assert_causes(L1(64) "[L2] size=128 ways=1 latency=9 inclusion=non-inclusive", "AACA", 1,
                  "o.ox");
}

TEST(the_shadow_has_the_levels_policy)
{
    assert_causes(TWO_SETS, "ABACA", 0, "oo.ox");
    assert_causes(TWO_SETS "policy=fifo", "ABACA", 0, "oo.oc");
}

TEST(an_inclusive_level_takes_a_line_that_had_room)
{
    assert_causes(L1(128) L2(128), "ABACA", 0, "oo.oi");
}

TEST(an_exclusive_level_is_judged_by_what_it_was_given)
{
    const char *keys = L1(64) "[L2] size=128 ways=1 latency=9 inclusion=exclusive";
    assert_causes(keys, "ACEA", 1, "ooox");
    assert_causes(keys, "ACEGA", 1, "ooooc");
    assert_causes(TWO_CORES L2(512) "inclusion=exclusive shared_by=2", "0A1A", 1, "oi");
}

TEST(an_invalidated_line_is_as_new)
{
    assert_causes(TWO_SETS, "A(v 0 8)A", 0, "o.o");
    assert_causes(TWO_SETS, "AC(v 0 0)A", 0, "oo.o");
}

TEST(sharing_is_true_if_a_written_byte_is_used)
{
    assert_causes(TWO_CORES, "0A1a0A", 0, "oot");
    assert_causes(TWO_CORES, "0A1(w 8 8)0A", 0, "oof");
    assert_causes(TWO_CORES, "0A1(w 8 8)0A(r 15 2)", 0, "oot.");
    assert_causes(TWO_CORES, "0A1(w 8 8)(w 0 1)0A", 0, "oo.t");
    assert_causes(TWO_CORES, "0A1(w 8 8)0A1(w 16 8)0(r 8 8)", 0, "oof.f");
    assert_causes(TWO_CORES, "0A1(w 8 8)0ABCDE(r 8 8)", 0, "oofooooc");
}

TEST(a_write_back_belongs_to_the_last_writer)
{
    misscast_machine *machine = machine_of(L1(128) L2(64) "inclusion=non-inclusive");
    misscast_explanation *explanation = explain_script(machine, "AaBC", NULL);
    const misscast_share *share = misscast_explanation_share(explanation, 1, 1);
    assert_int_equal(share->accesses, 1);
    assert_int_equal(share->writeback_misses, 1);
    const misscast_level_findings *first = misscast_explanation_level(explanation, 0);
    assert_int_equal(first->eviction_count, 1);
    assert_int_equal(first->evictions->evictor, 3);
    assert_int_equal(first->evictions->victim, 0);
    misscast_explanation_free(explanation);
    misscast_machine_free(machine);
}

TEST(line_use_counts_each_stay)
{
    misscast_machine *machine = machine_of(L1(64));
    misscast_explanation *explanation = explain_script(machine, "A(r 4 8)(w 63 1)(r 64 64)A", NULL);
    assert_int_equal(misscast_explanation_site(explanation, 0)->bytes_used, 13);
    assert_int_equal(misscast_explanation_site(explanation, 1)->lines_fetched, 0);
    const uint64_t eighths[MISSCAST_LINE_EIGHTHS] = {0, 1, 1, [8] = 1};
    assert_memory_equal(misscast_explanation_locality(explanation)->line_use, eighths,
                        sizeof eighths);
    misscast_explanation_free(explanation);
    misscast_machine_free(machine);
}

TEST(bursts_show_crowding_that_totals_hide)
{
    misscast_machine *machine = machine_of(TWO_SETS);
    const char *const scripts[] = {"ACBD", "ABCD"};
    for (size_t i = 0; i < MC_COUNT(scripts); i++) {
        misscast_explanation *explanation = explain_script(machine, scripts[i], NULL);
        const misscast_level_findings *found = misscast_explanation_level(explanation, 0);
        assert_int_equal(found->sets[1].misses, 2);
        assert_int_equal(found->bursts, 2);
        assert_int_equal(found->burst_sets, 2 + 2 * i);
        assert_int_equal(found->sets[1].burst_misses, 2 - i);
        misscast_explanation_free(explanation);
    }
    misscast_machine_free(machine);
}

TEST(a_warm_up_is_remembered_but_not_counted)
{
    misscast_machine *machine = machine_of(TWO_SETS);
    misscast_explanation *explanation =
        explain_script(machine, "ACA", &(misscast_run_options){.warm_up = 2});
    const misscast_share *total = &misscast_explanation_level(explanation, 0)->total;
    assert_int_equal(total->misses, 1);
    assert_int_equal(total->causes[MISSCAST_CONFLICT], 1);
    assert_int_equal(misscast_explanation_locality(explanation)->reuse[1], 1);
    misscast_explanation_free(explanation);
    misscast_machine_free(machine);
}

static bool take_steps(void *left, const misscast_step *step)
{
    (void)step;
    return --*(int *)left > 0;
}

TEST(a_seed_or_an_effort_needs_an_estimate)
{
    misscast_machine *machine = machine_of(TWO_SETS);
    const misscast_ref ref = {.size = 8};
    misscast_stream *stream = stream_of_records(&ref, 1, 1);
    const misscast_run_options options[] = {{.estimate.seed = 1}, {.estimate.effort = 2}};
    for (size_t i = 0; i < MC_COUNT(options); i++) {
        misscast_error errors[2];
        int left = 1;
        assert_null(
            misscast_explain(machine, stream, MISSCAST_SITES_OF_KERNEL, &options[i], &errors[0]));
        assert_null(misscast_list_steps(machine, stream, &options[i],
                                        (misscast_step_reader){take_steps, &left}, &errors[1]));
        ASSERT_CONTAINS(errors[0].message, "give --estimate too");
        ASSERT_CONTAINS(errors[1].message, "give --estimate too");
    }
    misscast_stream_close(stream);
    misscast_machine_free(machine);
}

TEST(a_reader_of_steps_can_stop_the_run)
{
    misscast_machine *machine = machine_of(TWO_SETS);
    record_list records = script_records("ABCD");
    for (int steps = 1; steps <= 4; steps++) {
        misscast_stream *stream = stream_of_records(records.refs, records.count, 3);
        misscast_error error;
        int left = steps;
        assert_null(misscast_list_steps(machine, stream, NULL,
                                        (misscast_step_reader){take_steps, &left}, &error));
        assert_int_equal(error.status, MISSCAST_CANCELLED);
        assert_int_equal(left, 0);
        misscast_stream_close(stream);
    }
    free(records.refs);
    misscast_machine_free(machine);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_three_cs),
        cmocka_unit_test(the_shadow_has_the_levels_policy),
        cmocka_unit_test(an_inclusive_level_takes_a_line_that_had_room),
        cmocka_unit_test(an_exclusive_level_is_judged_by_what_it_was_given),
        cmocka_unit_test(an_invalidated_line_is_as_new),
        cmocka_unit_test(sharing_is_true_if_a_written_byte_is_used),
        cmocka_unit_test(a_write_back_belongs_to_the_last_writer),
        cmocka_unit_test(line_use_counts_each_stay),
        cmocka_unit_test(bursts_show_crowding_that_totals_hide),
        cmocka_unit_test(a_warm_up_is_remembered_but_not_counted),
        cmocka_unit_test(a_seed_or_an_effort_needs_an_estimate),
        cmocka_unit_test(a_reader_of_steps_can_stop_the_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
