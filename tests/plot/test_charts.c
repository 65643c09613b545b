#include "tests/plot/svg.h"

#include "base/array.h"
#include "base/buffer.h"
#include "base/integer.h"
#include "cli/plot/markup.h"
#include "cli/plot/scale.h"

#include <float.h>

#define VALUES(...) ((const double[]){__VA_ARGS__})

/* From the baseline of a label to its middle. */
static const double drop = 4.55;

static char *drawn(mc_plot_chart chart)
{
    mc_buffer buffer;
    assert_true(mc_buffer_open(&buffer, NULL));
    assert_true(mc_plot_write(buffer.file, chart.title, &chart, 1, NULL));
    char *svg = mc_buffer_close(&buffer, NULL);
    REQUIRE(svg, "out of memory");
    assert_well_formed(svg);
    return svg;
}

TEST(points_and_marks_land_at_their_ticks)
{
    const mc_plot_series series = {.style = MC_PLOT_POINTS,
                                   .count = 3,
                                   .x = VALUES(1024, 32768, 1048576),
                                   .y = VALUES(0.1, 0.25, 0.6)};
    char *svg = drawn((mc_plot_chart){.x.unit = MC_PLOT_BYTES,
                                      .y.unit = MC_PLOT_RATIO,
                                      .series = &series,
                                      .series_count = 1,
                                      .marks = &(mc_plot_mark){"L2", 262144},
                                      .mark_count = 1});
    const double left = attribute(label(svg, "1K"), "x");
    const double right = attribute(label(svg, "1M"), "x");
    const double bottom = attribute(label(svg, "0%"), "y") - drop;
    const double top = attribute(label(svg, "60%"), "y") - drop;
    assert_true(left < right && top < bottom);
    for (size_t i = 0; i < series.count; i++) {
        ASSERT_NEAR(marker(svg, i).x, left + (right - left) * (double)i / 2);
        ASSERT_NEAR(marker(svg, i).y, bottom + (top - bottom) * series.y[i] / 0.6);
    }
    ASSERT_NEAR(attribute(label(svg, "L2"), "x"), left + (right - left) * 0.8);
    free(svg);
}

TEST(what_cannot_be_shown_leaves_a_gap)
{
    const mc_plot_series series = {
        .count = 7, .x = VALUES(1, 2, 3, 4, 5, 6, 7), .y = VALUES(1, 2, NAN, 3, 0, 4, 5)};
    char *svg =
        drawn((mc_plot_chart){.y.spacing = MC_PLOT_LOG, .series = &series, .series_count = 1});
    const char *start = after(after(svg, "misscast-series"), " d=\"");
    char path[256];
    snprintf(path, sizeof path, "%.*s", (int)strcspn(start, "\""), start);
    assert_int_equal(occurrences(path, "M"), 3);
    assert_int_equal(occurrences(path, "L"), 2);
    assert_int_equal(occurrences(svg, "translate("), 1);
    ASSERT_CONTAINS(svg, "1 point at or below 0 cannot be shown");
    free(svg);
}

TEST(bars_stack_or_start_together)
{
    const mc_plot_series series[] = {{.count = 1, .y = VALUES(30)}, {.count = 1, .y = VALUES(60)}};
    for (mc_plot_kind kind = MC_PLOT_BARS; kind <= MC_PLOT_STACKED_BARS; kind++) {
        char *svg = drawn((mc_plot_chart){kind, .x.count = 1, .series = series, .series_count = 2});
        const char *first = after(after(svg, "<rect"), "<rect");
        const char *second = after(first, "<rect");
        const double width = attribute(first, "width");
        ASSERT_NEAR(attribute(first, "x") + 2 * width, attribute(label(svg, "60"), "x"));
        ASSERT_NEAR(attribute(second, "width"), 2 * width);
        ASSERT_NEAR(attribute(second, "x"),
                    attribute(first, "x") + (kind == MC_PLOT_BARS ? 0 : width));
        free(svg);
    }
}

TEST(heat_cells_lie_under_their_names)
{
    static const char *const columns[] = {"a", "b", "c"};
    static const char *const rows[] = {"p", "q"};
    char *svg = drawn((mc_plot_chart){MC_PLOT_HEAT, .x = {.names = columns, .count = 3},
                                      .y = {.names = rows, .count = 2},
                                      .cells = VALUES(11, 22, 33, 44, NAN, 67)});
    ASSERT_NEAR(attribute(label(svg, "33"), "x"), attribute(label(svg, "c"), "x"));
    ASSERT_NEAR(attribute(label(svg, "33"), "y"), attribute(label(svg, "p"), "y"));
    ASSERT_NEAR(attribute(label(svg, "n/a"), "x"), attribute(label(svg, "b"), "x"));
    ASSERT_NEAR(attribute(label(svg, "n/a"), "y"), attribute(label(svg, "q"), "y"));
    assert_true(strstr(svg, "#fde725") < strstr(svg, "#440154"));
    free(svg);
}

TEST(ticks_are_round_and_short)
{
    const struct {
        mc_plot_unit unit;
        double values[3];
        const char *ticks;
    } cases[] = {
        {MC_PLOT_NUMBER, {0.1, 0.4, 0.7}, "0 0.2 0.4 0.6 0.8 "},
        {MC_PLOT_NUMBER, {1e8, 5e8, 1.1e9}, "0 200M 400M 600M 800M 1G 1.2G "},
        {MC_PLOT_NUMBER, {1, 100, 1e4}, "1 10 100 1k 10k "},
        {MC_PLOT_NUMBER, {1, 16, 256}, "1 4 16 64 256 "},
        {MC_PLOT_NUMBER, {100, 101, 102}, "100 100.5 101 101.5 102 "},
        {MC_PLOT_NUMBER, {-1, 0, 2}, "\u22121 \u22120.5 0 0.5 1 1.5 2 "},
        {MC_PLOT_NUMBER, {0, 0, 0}, "0 0.2 0.4 0.6 0.8 1 "},
        {MC_PLOT_BYTES, {4096, 65536, 1048576}, "4K 16K 64K 256K 1M "},
        {MC_PLOT_BYTES, {0, 1e6, 2e6}, "0 512K 1M 1.5M 2M "},
        {MC_PLOT_RATIO, {1e-4, 1e-2, 1}, "0.01% 0.1% 1% 10% 100% "},
    };
    for (size_t i = 0; i < MC_COUNT(cases); i++) {
        mc_plot_extent extent = {0};
        for (size_t j = 0; j < 3; j++) {
            mc_plot_extent_add(&extent, cases[i].values[j]);
        }
        const mc_plot_scale scale =
            mc_scale_fit(&(mc_plot_axis){.unit = cases[i].unit}, &extent, MC_SCALE_RESULT, 6);
        char ticks[1024] = "";
        char *end = ticks;
        for (size_t j = 0; j < scale.tick_count; j++) {
            end = stpcpy(stpcpy(end, scale.ticks[j].label.text), " ");
        }
        assert_string_equal(ticks, cases[i].ticks);
    }
    assert_string_equal(mc_plot_format(999999, MC_PLOT_NUMBER).text, "1M");
    assert_string_equal(mc_plot_format(1234567890, MC_PLOT_NUMBER).text, "1.23G");
    assert_string_equal(mc_plot_format(1000, MC_PLOT_BYTES).text, "1000");
    assert_string_equal(mc_plot_format(0.12345, MC_PLOT_RATIO).text, "12.3%");
}

TEST(markup_stays_text)
{
    mc_buffer buffer;
    assert_true(mc_buffer_open(&buffer, NULL));
    mc_markup_write(buffer.file,
                    "<a b='\"'>&\u00e9\U0001f600\x1b\xff\xe2\x82<\xef\xbf\xbf\x80\xed\xa0\x80");
    char *text = mc_buffer_close(&buffer, NULL);
    assert_string_equal(text,
                        "&lt;a b=&#39;&quot;&#39;&gt;&amp;\u00e9\U0001f600\\x1b\\xff\\xe2\\x82"
                        "&lt;\ufffd\\x80\\xed\\xa0\\x80");
    free(text);
}

TEST(any_values_and_labels_make_a_sound_picture)
{
    static const double values[] = {0,    0,      1,        1 + 1e-15, 1 + 1e-9, -3,     1e18,
                                    0.25, 5e-324, INFINITY, DBL_MAX,   -DBL_MAX, 1e-290, NAN};
    char endless[600];
    for (size_t i = 0; i < sizeof endless; i++) {
        endless[i] = "<\xc3\xa9&\x80"[i % 5];
    }
    endless[sizeof endless - 1] = '\0';
    const char *const texts[] = {NULL, "", "</text><script>\"]]>&", "\x01\xff\xc3", endless};
    uint64_t seed = 1;
    for (uint32_t round = 0; round < 1500; round++) {
        double data[9];
        const char *names[3];
        for (size_t i = 0; i < MC_COUNT(data); i++) {
            data[i] = values[mc_random_below(&seed, MC_COUNT(values))];
            names[i % 3] = texts[mc_random_below(&seed, MC_COUNT(texts))];
        }
        const size_t count = mc_random_below(&seed, 4);
        const mc_plot_axis axis = {names[0], mc_random_below(&seed, 3), mc_random_below(&seed, 5),
                                   names, count};
        const mc_plot_series series[] = {
            {names[1], round % 3, false, count, data, data + 3, data + 6, data + 1},
            {names[2], MC_PLOT_POINTS, true, count, data + 1, data + 4, NULL, NULL}};
        char *svg =
            drawn((mc_plot_chart){round % 4, names[2], axis, axis, axis, series, count % 3,
                                  &(mc_plot_mark){names[1], data[8]}, round % 5 == 0, data});
        const double height = attribute(svg, "height");
        for (size_t i = 0; strstr(svg, "misscast-series") &&
                           i < occurrences(after(svg, "misscast-series"), "translate(");
             i++) {
            const place at = marker(svg, i);
            assert_true(at.x > 0 && at.x < 600 && at.y > 0 && at.y < height);
        }
        free(svg);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_and_marks_land_at_their_ticks),
        cmocka_unit_test(what_cannot_be_shown_leaves_a_gap),
        cmocka_unit_test(bars_stack_or_start_together),
        cmocka_unit_test(heat_cells_lie_under_their_names),
        cmocka_unit_test(ticks_are_round_and_short),
        cmocka_unit_test(markup_stays_text),
        cmocka_unit_test(any_values_and_labels_make_a_sound_picture),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
