/* Bad usage and bad input: one message, no output, status 2. */
#include "tests/cli/reports.h"

#include <fcntl.h>
#include <unistd.h>

#define REFUSED(part, ...) assert_refused(part, WORDS(__VA_ARGS__))

TEST(mistyped_names_suggest_the_nearest)
{
    REFUSED("did you mean 'sim'", "smi");
    REFUSED("did you mean '--version'", "--verison");
    REFUSED("did you mean '--cores'", "sim", "matmul", "--core=2");
    REFUSED("did you mean '--machine'", "sim", "matmul", "-machine", "zen3");
    REFUSED("did you mean 'json'", "sim", "matmul", "--format", "jsno");
    REFUSED("did you mean 'matmul'", "sim", "matmull");
    REFUSED("did you mean 'triad'", "kernels", "traid");
    REFUSED("did you mean 'xeon-x5680'", "sim", "matmul", "-m", "xeon-5680");
    REFUSED("see 'misscast sim --help'", "sim", "matmul", "-z");
}

TEST(values_are_checked)
{
    REFUSED("--cores: a value must follow", "sim", "matmul", "--cores");
    REFUSED("--output: a value must follow", "sim", "matmul", "-o", "--flush");
    REFUSED("--cores: '0' is too small", "sim", "matmul", "--cores=0");
    REFUSED("the most is 1024", "sim", "matmul", "--cores=4294967297");
    REFUSED("--skip: '-1'", "sim", "matmul", "--skip", "-1");
    REFUSED("--max: '1.5'", "sim", "matmul", "--max=1.5");
    REFUSED("--max: '99999999T'", "sim", "matmul", "--max=99999999T");
    REFUSED("--flush: this option takes no value", "sim", "matmul", "--flush=no");
    REFUSED("adjusted", "sim", "matmul", "--timing=exact");
    REFUSED("--set machine.cores=13", "sim", "matmul", "-m", "xeon-x5680", "--cores=13");
}

TEST(operands_are_checked)
{
    assert_refused("name a command", (const char *const[]){NULL});
    REFUSED("name a workload", "sim");
    REFUSED("a program must follow", "sim", "--");
    REFUSED("not both", "sim", "matmul", "--", "true");
    REFUSED("a kernel runs alone", "sim", "matmul", "triad");
    REFUSED("needs -D", "sim", "matmul", "N=5");
    REFUSED("-o FILE", "gen", "matmul");
    REFUSED("takes one name", "machine", "zen3", "zen4");
}

TEST(options_that_do_not_apply_are_not_ignored)
{
    const char *trace = scratch_text("one.din", "0 0\n");
    REFUSED("-D: this option does not apply to a trace", "sim", trace, "-DN=5");
    REFUSED("--cores: this option does not apply to a trace", "sim", trace, "--cores=1");
    REFUSED("--turn: this option does not apply to a single trace", "sim", trace, "--turn=2");
    REFUSED("--radix: this option does not apply to a kernel", "sim", "triad", "--radix=10");
    REFUSED("--pad: this option does not apply to a program", "sim", "--pad=8", "--", "true");
    REFUSED("--set: this option does not apply to the list", "machine", "--set", "L1.ways=2");
    REFUSED("--engine: this option does not apply", "explain", trace, "--engine=time");
    REFUSED("--device: this option does not apply", "explain", "lu", "--no-remedies", "--device=0");
    REFUSED("--ways: this option does not apply to this machine", "infer", "-m", "HOST",
            "--level=L1", "--ways=2");
    assert_null(strstr(command_output(WORDS("compact", "--help")), "--cores"));
}

TEST(bad_files_and_parameters_are_placed)
{
    REFUSED("bad.ini:2", "sim", "triad", "-m", scratch_text("bad.ini", "[L1]\nsize = big\n"));
    REFUSED("L1.ways", "sim", "triad", "-m", "zen3", "--set", "L1.ways=many");
    REFUSED("is -3", "sim", "matmul", "-DN=-3");
    REFUSED("QQ", "sim", "matmul", "-DQQ=3");
    REFUSED("beyond.c:2:", "sim", "--format=json",
            scratch_text("beyond.c", "int a[4];\nfor (int i = 0; i <= 4; i++) a[i] = 0;\n"));
    REFUSED("bad.din:3", "sim", "--format=csv", scratch_text("bad.din", "0 10\n1 20\n0 zz\n"));
    REFUSED("empty.din", "sim", scratch_text("empty.din", ""));
    REFUSED("cannot write", "sim", "triad", "-o", scratch_path("missing/result.json"));
}

TEST(an_input_is_never_overwritten)
{
    const char *trace = scratch_text("kept.csv", "address\n0x10\n");
    const char *kernel =
        scratch_text("kept.c", "int a[1];\nfor (int i = 0; i < 1; i++) a[i] = 0;\n");
    const char *machine = small_machine();
    const char *other_name = scratch_path("link.csv");
    assert_int_equal(symlink(trace, other_name), 0);
    REFUSED("is an input", "sim", trace, "-o", other_name);
    REFUSED("is an input", "gen", trace, "-o", trace);
    REFUSED("is an input", "sim", kernel, "-o", kernel);
    REFUSED("may include", "sim", kernel, "-o", scratch_text("sizes.h", "#define N 4\n"));
    REFUSED("is an input", "sim", "triad", "-m", machine, "-o", machine);
    REFUSED("is an input", "machine", machine, "-o", machine);
    REFUSED("is an input", "sim", "-o", trace, "--", "cat", trace);
    const int input = open(trace, O_RDONLY | O_CLOEXEC);
    const outcome piped =
        command_wait(command_start(WORDS("sim", "-", "-o", trace), (redirection){.input = input}));
    close(input);
    ASSERT_CONTAINS(piped.errors, "is an input");
}

TEST(a_baseline_is_beyond_the_reach_of_set)
{
    const char *trace = scratch_path("four.mct");
    command_output(WORDS("gen", "triad", "-DN=64", "--cores=4", "-o", trace));
    REFUSED("--set does not reach", "sim", trace, "-m", "zen3", "--baseline", small_machine());
    REFUSED("--set does not reach", "sim", "triad", "--cores=4", "-m", "zen3", "--baseline",
            small_machine());
    const char *bad = scratch_text("late.din", "0 10\n0 zz\n");
    assert_null(
        strstr(command_run(WORDS("sim", bad, "-m", "zen3", "--baseline=zen3")).errors, "baseline"));
}

TEST(two_outputs_never_share_a_file)
{
    const char *path = scratch_path("both.svg");
    const char *respelt = scratch_path("./both.svg");
    REFUSED("two outputs", "sweep", "lu", "--plot", path, "--plot-front", respelt);
    REFUSED("two outputs", "machine", "--calibrate", "--plot", path, "-o", respelt);
    REFUSED("goes there", "compare", "lu", "--plot", path, "-o", respelt);
    REFUSED("goes there", "explain", "lu", "--format=text", "--plot", path, "-o", respelt);
}

TEST(a_measurement_beyond_any_counter_is_refused)
{
    REFUSED("huge.csv:2: column 'cycles': this is too large", "compare", "triad", "-m", "zen3",
            "--measured", scratch_text("huge.csv", "N,cycles\n8,1e308\n"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mistyped_names_suggest_the_nearest),
        cmocka_unit_test(values_are_checked),
        cmocka_unit_test(operands_are_checked),
        cmocka_unit_test(options_that_do_not_apply_are_not_ignored),
        cmocka_unit_test(bad_files_and_parameters_are_placed),
        cmocka_unit_test(an_input_is_never_overwritten),
        cmocka_unit_test(a_baseline_is_beyond_the_reach_of_set),
        cmocka_unit_test(two_outputs_never_share_a_file),
        cmocka_unit_test(a_measurement_beyond_any_counter_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
