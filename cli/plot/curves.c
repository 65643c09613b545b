#include "cli/plot/legend.h"

#include <math.h>

enum {
    MARK_ROWS = 6,
    /* Beyond this many points, markers would hide their line. */
    MOST_MARKED = 40
};

typedef struct frame {
    mc_plot_scale x;
    mc_plot_scale y;
    mc_box box;
} frame;

static frame fit_scales(const mc_canvas *canvas, const mc_plot_chart *chart)
{
    mc_plot_extent x = {0};
    mc_plot_extent y = {0};
    for (size_t s = 0; s < chart->series_count; s++) {
        const mc_plot_series *series = &chart->series[s];
        for (size_t i = 0; i < series->count; i++) {
            mc_plot_extent_add(&x, series->x[i]);
            if (!isfinite(series->x[i]) || !isfinite(series->y[i])) {
                continue;
            }
            mc_plot_extent_add(&y, series->y[i]);
            if (series->low) {
                mc_plot_extent_add(&y, series->low[i]);
                mc_plot_extent_add(&y, series->high[i]);
            }
        }
    }
    /* Marks widen the axis, but only the data choose its spacing. */
    mc_plot_axis axis = chart->x;
    axis.spacing = mc_scale_fit(&axis, &x, MC_SCALE_INPUT, 9).spacing;
    for (size_t i = 0; i < chart->mark_count; i++) {
        mc_plot_extent_add(&x, chart->marks[i].x);
    }
    return (frame){
        .x = mc_scale_fit(&axis, &x, MC_SCALE_INPUT, 10),
        .y = mc_scale_fit(&chart->y, &y, MC_SCALE_RESULT, fmax(5, canvas->curve_height / 40))};
}

double mc_curves_left(const mc_canvas *canvas, const mc_plot_chart *chart)
{
    const frame fitted = fit_scales(canvas, chart);
    return MC_CANVAS_MARGIN + MC_CANVAS_LINE + 10 + mc_widest_tick(&fitted.y);
}

/* Labels go above the data, each in the lowest row that has room. Returns the rows used; nothing is
 * drawn without a canvas. */
static size_t place_marks(const mc_canvas *canvas, const mc_plot_chart *chart, const frame *at)
{
    mc_box taken[MARK_ROWS] = {0};
    size_t rows = 0;
    for (size_t i = 0; i < chart->mark_count; i++) {
        const mc_plot_mark *mark = &chart->marks[i];
        if (!mc_scale_shows(&at->x, mark->x)) {
            continue;
        }
        const double x = mc_box_x(&at->box, &at->x, mark->x);
        const double width = fmin(mc_text_width(mark->label), 200);
        const double left = fmax(at->box.left, fmin(x - width / 2, MC_CANVAS_WIDTH - 4 - width));
        size_t row = 0;
        while (row < MARK_ROWS && left < taken[row].right && left + width > taken[row].left) {
            row++;
        }
        if (canvas) {
            fprintf(canvas->file,
                    "<path stroke=\"" MC_FAINT_INK
                    "\" stroke-dasharray=\"4 3\" d=\"M%.1f %.1fV%.1f\"/>\n",
                    x, at->box.top - 5, at->box.bottom);
        }
        if (row == MARK_ROWS || !mark->label) {
            continue;
        }
        taken[row].left = taken[row].right > 0 ? fmin(taken[row].left, left - 6) : left - 6;
        taken[row].right = fmax(taken[row].right, left + width + 6);
        rows = row >= rows ? row + 1 : rows;
        if (canvas) {
            mc_draw_text(canvas, mark->label,
                         (mc_label){left + width / 2, at->box.top - 13 - 15 * (double)row,
                                    MC_ANCHOR_MIDDLE, .room = width, .ink = MC_FAINT_INK});
        }
    }
    return rows;
}

static void draw_y_axis(const mc_canvas *canvas, const frame *at)
{
    const mc_box *box = &at->box;
    for (size_t i = 0; i < at->y.tick_count; i++) {
        const double y = mc_box_y(box, &at->y, at->y.ticks[i].value);
        mc_draw_line(canvas, (mc_box){box->left, y, box->right, y}, MC_GRID_INK);
        mc_draw_line(canvas, (mc_box){box->left - 4, y, box->left, y}, MC_FAINT_INK);
        mc_draw_text(canvas, at->y.ticks[i].label.text,
                     (mc_label){box->left - 7, y, .anchor = MC_ANCHOR_END});
    }
    mc_draw_line(canvas, (mc_box){box->left, box->top, box->left, box->bottom}, MC_FAINT_INK);
}

static bool shown(const frame *at, const mc_plot_series *series, size_t i)
{
    return i < series->count && mc_scale_shows(&at->x, series->x[i]) &&
           mc_scale_shows(&at->y, series->y[i]);
}

static void draw_stroke(const mc_canvas *canvas, const frame *at, const mc_plot_series *series,
                        const mc_look *look)
{
    mc_begin_stroke(canvas, look);
    for (size_t i = 0; i < series->count; i++) {
        if (shown(at, series, i)) {
            fprintf(canvas->file, "%c%.1f %.1f", i > 0 && shown(at, series, i - 1) ? 'L' : 'M',
                    mc_box_x(&at->box, &at->x, series->x[i]),
                    mc_box_y(&at->box, &at->y, series->y[i]));
        }
    }
    fputs("\"/>\n", canvas->file);
}

static void draw_points(const mc_canvas *canvas, const frame *at, const mc_plot_series *series,
                        const mc_look *look)
{
    const bool crowded = series->count > MOST_MARKED;
    const bool marked =
        series->style == MC_PLOT_POINTS || (series->style == MC_PLOT_LINE_AND_POINTS && !crowded);
    for (size_t i = 0; i < series->count; i++) {
        if (!shown(at, series, i)) {
            continue;
        }
        const double x = mc_box_x(&at->box, &at->x, series->x[i]);
        if (series->low && isfinite(series->low[i]) && isfinite(series->high[i])) {
            fprintf(canvas->file,
                    "<path fill=\"none\" stroke=\"%s\" d=\"M%.1f %.1fh6h-3V%.1fh-3h6\"/>\n",
                    look->colour, x - 3, mc_box_y(&at->box, &at->y, series->low[i]),
                    mc_box_y(&at->box, &at->y, series->high[i]));
        }
        const bool joined = (i > 0 && shown(at, series, i - 1)) || shown(at, series, i + 1);
        if (marked || !joined) {
            mc_draw_marker(canvas, look, x, mc_box_y(&at->box, &at->y, series->y[i]),
                           crowded ? 0.7 : 1);
        }
    }
}

/* Says what the reader cannot see. */
static void draw_omissions(mc_canvas *canvas, const frame *at, const mc_plot_chart *chart)
{
    size_t known = 0;
    size_t hidden = 0;
    for (size_t s = 0; s < chart->series_count; s++) {
        const mc_plot_series *series = &chart->series[s];
        for (size_t i = 0; i < series->count; i++) {
            const bool finite = isfinite(series->x[i]) && isfinite(series->y[i]);
            known += finite;
            hidden += finite && !shown(at, series, i);
        }
    }
    char note[96];
    snprintf(note, sizeof note, "%zu point%s at or below 0 cannot be shown on a log axis", hidden,
             hidden == 1 ? "" : "s");
    mc_draw_caption(canvas, &at->box,
                    known == 0 ? "no values are available"
                    : hidden   ? note
                               : NULL,
                    MC_FAINT_INK);
}

void mc_draw_curves(mc_canvas *canvas, const mc_plot_chart *chart)
{
    frame at = fit_scales(canvas, chart);
    at.box = (mc_box){.left = canvas->curve_left, .right = MC_CANVAS_RIGHT};
    at.box.top = canvas->y + 10 + 15 * (double)place_marks(NULL, chart, &at);
    at.box.bottom = at.box.top + canvas->curve_height;
    draw_y_axis(canvas, &at);
    mc_draw_y_label(canvas, &at.box, chart->y.label);
    mc_draw_x_axis(canvas, &at.box, &at.x);
    mc_draw_caption(canvas, &at.box, chart->x.label, NULL);
    place_marks(canvas, chart, &at);
    for (size_t i = 0; i < chart->series_count; i++) {
        const mc_look look = mc_look_of(chart, i);
        fputs("<g class=\"misscast-series\">\n", canvas->file);
        if (chart->series[i].style != MC_PLOT_POINTS) {
            draw_stroke(canvas, &at, &chart->series[i], &look);
        }
        draw_points(canvas, &at, &chart->series[i], &look);
        fputs("</g>\n", canvas->file);
    }
    draw_omissions(canvas, &at, chart);
}
