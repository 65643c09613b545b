#include "cli/plot/legend.h"

#include <math.h>

enum {
    WIDEST_NAME = 200,
    GAP = 10
};

static double value_at(const mc_plot_series *series, size_t category)
{
    return category < series->count ? series->y[category] : (double)NAN;
}

/* The series that share one bar. */
typedef struct stack {
    size_t category;
    size_t first;
    size_t end;
} stack;

/* Negative values pile up to the left of 0, and the others to the right. */
typedef struct reach {
    double left;
    double right;
    bool known;
} reach;

static reach reach_of(const mc_plot_chart *chart, stack bar)
{
    reach total = {0};
    for (size_t i = bar.first; i < bar.end; i++) {
        const double value = value_at(&chart->series[i], bar.category);
        if (isfinite(value)) {
            total = (reach){total.left + fmin(value, 0), total.right + fmax(value, 0), true};
        }
    }
    return total;
}

static void draw_bar(const mc_canvas *canvas, const mc_plot_chart *chart,
                     const mc_plot_scale *scale, stack bar, mc_box row)
{
    for (size_t i = bar.first; i < bar.end; i++) {
        const double value = value_at(&chart->series[i], bar.category);
        if (!isfinite(value)) {
            continue;
        }
        const reach before = reach_of(chart, (stack){bar.category, bar.first, i});
        const double start = value < 0 ? before.left : before.right;
        const mc_box part = {mc_box_x(&row, scale, start), row.top + 1,
                             mc_box_x(&row, scale, start + value), row.bottom - 1};
        mc_draw_box(canvas, part, mc_look_of(chart, i).colour,
                    mc_plot_format(value, chart->y.unit).text);
    }
    const reach total = reach_of(chart, bar);
    const mc_number_text sum = mc_plot_format(total.left + total.right, chart->y.unit);
    mc_draw_text(canvas, total.known ? sum.text : "n/a",
                 (mc_label){mc_box_x(&row, scale, total.right) + 5, (row.top + row.bottom) / 2,
                            .ink = MC_FAINT_INK});
}

void mc_draw_bars(mc_canvas *canvas, const mc_plot_chart *chart)
{
    const bool stacked = chart->kind == MC_PLOT_STACKED_BARS;
    const size_t bars = stacked ? 1 : chart->series_count;
    const size_t parts = stacked ? chart->series_count : 1;
    mc_plot_extent extent = {0};
    for (size_t category = 0; category < chart->x.count; category++) {
        for (size_t bar = 0; bar < bars; bar++) {
            const reach total = reach_of(chart, (stack){category, bar, bar + parts});
            mc_plot_extent_add(&extent, total.left);
            mc_plot_extent_add(&extent, total.right);
        }
    }
    const mc_plot_scale scale = mc_scale_fit(&chart->y, &extent, MC_SCALE_LENGTH, 6);
    const double names = fmin(mc_widest_category(&chart->x), WIDEST_NAME);
    const double thickness = bars > 1 ? 15 : 19;
    const double pitch = thickness * fmax(1, (double)bars) + GAP;
    mc_box box = {MC_CANVAS_MARGIN + (chart->x.label ? MC_CANVAS_LINE : 0) + names + 10,
                  canvas->y + 8, MC_CANVAS_RIGHT - 28, 0};
    box.bottom = box.top + pitch * (double)chart->x.count;
    mc_draw_y_label(canvas, &box, chart->x.label);
    mc_draw_x_axis(canvas, &box, &scale);
    mc_draw_caption(canvas, &box, chart->y.label, NULL);
    for (size_t category = 0; category < chart->x.count; category++) {
        const double top = box.top + pitch * (double)category;
        mc_number_text number;
        mc_draw_text(canvas, mc_category_name(&chart->x, category, &number),
                     (mc_label){box.left - 7, top + pitch / 2, MC_ANCHOR_END, .room = names});
        for (size_t bar = 0; bar < bars; bar++) {
            const double y = top + GAP / 2.0 + thickness * (double)bar;
            draw_bar(canvas, chart, &scale, (stack){category, bar, bar + parts},
                     (mc_box){box.left, y, box.right, y + thickness});
        }
    }
    const double zero = mc_box_x(&box, &scale, 0);
    mc_draw_line(canvas, (mc_box){zero, box.top, zero, box.bottom}, MC_FAINT_INK);
}
