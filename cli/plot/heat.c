#include "cli/plot/canvas.h"

#include "base/array.h"

#include <math.h>

enum {
    WIDEST_ROW_NAME = 240,
    WIDEST_NAME = 110, /* of a column */
    KEY_STEPS = 64,
    KEY_WIDTH = 12
};

typedef struct colour {
    char text[8];
} colour;

/* Samples of viridis (van der Walt and Smith), reversed so that more is darker. */
static colour shade(double place)
{
    static const uint8_t stops[][3] = {{253, 231, 37}, {173, 220, 48}, {94, 201, 98},
                                       {40, 174, 128}, {33, 145, 140}, {44, 114, 142},
                                       {59, 82, 139},  {71, 45, 123},  {68, 1, 84}};
    const size_t last = MC_COUNT(stops) - 1;
    const double at = place * (double)last;
    const size_t below = place < 1 ? (size_t)at : last - 1;
    uint8_t mixed[3];
    for (size_t i = 0; i < MC_COUNT(mixed); i++) {
        const double from = stops[below][i];
        mixed[i] = (uint8_t)lround(from + (stops[below + 1][i] - from) * (at - (double)below));
    }
    colour result;
    snprintf(result.text, sizeof result.text, "#%02x%02x%02x", mixed[0], mixed[1], mixed[2]);
    return result;
}

/* Every how many categories one can be named: a power of two, as set numbers like it. */
static size_t name_stride(double needed, double pitch)
{
    return (size_t)exp2(fmax(0, ceil(log2(needed / pitch))));
}

static void draw_names(mc_canvas *canvas, const mc_plot_chart *chart, const mc_box *box)
{
    mc_number_text number;
    const double height = (box->bottom - box->top) / (double)chart->y.count;
    for (size_t i = 0; i < chart->y.count; i += name_stride(15, height)) {
        mc_draw_text(canvas, mc_category_name(&chart->y, i, &number),
                     (mc_label){box->left - 6, box->top + height * ((double)i + 0.5), MC_ANCHOR_END,
                                .room = WIDEST_ROW_NAME});
    }
    const double width = (box->right - box->left) / (double)chart->x.count;
    const double widest = fmin(mc_widest_category(&chart->x), width > 80 ? width - 8 : WIDEST_NAME);
    const bool upright = chart->x.names && widest + 6 > width && (width >= 15 || widest > 50);
    for (size_t i = 0; i < chart->x.count; i += name_stride(upright ? 15 : widest + 6, width)) {
        mc_draw_text(canvas, mc_category_name(&chart->x, i, &number),
                     (mc_label){box->left + width * ((double)i + 0.5),
                                box->bottom + (upright ? 6 : 12),
                                upright ? MC_ANCHOR_END : MC_ANCHOR_MIDDLE, .room = widest,
                                .angle = upright ? -90 : 0});
    }
    canvas->y = box->bottom + (upright ? widest + 10 : 22);
}

static void draw_cells(const mc_canvas *canvas, const mc_plot_chart *chart, const mc_box *box,
                       const mc_plot_scale *scale)
{
    const double width = (box->right - box->left) / (double)chart->x.count;
    const double height = (box->bottom - box->top) / (double)chart->y.count;
    const size_t count = chart->x.count * chart->y.count;
    double widest = 0;
    for (size_t i = 0; i < count; i++) {
        widest = fmax(widest, mc_text_width(mc_plot_format(chart->cells[i], chart->z.unit).text));
    }
    const bool printed = widest + 2 <= width && height >= MC_CANVAS_LINE;
    for (size_t i = 0; i < count; i++) {
        const size_t row = i / chart->x.count;
        const double left = box->left + width * (double)(i % chart->x.count);
        const double top = box->top + height * (double)row;
        const bool known = isfinite(chart->cells[i]);
        const double place = known ? mc_scale_place(scale, chart->cells[i]) : 0;
        const mc_number_text value = mc_plot_format(chart->cells[i], chart->z.unit);
        const char *text = known ? value.text : "n/a";
        mc_draw_box(canvas, (mc_box){left, top, left + width, top + height},
                    known ? shade(place).text : "#eee", printed ? NULL : text);
        mc_draw_text(canvas, printed ? text : NULL,
                     (mc_label){left + width / 2, top + height / 2, MC_ANCHOR_MIDDLE,
                                .ink = place > 0.48 ? "#fff" : NULL});
    }
}

static void draw_key(const mc_canvas *canvas, const mc_box *key, const mc_plot_scale *scale)
{
    const double step = (key->bottom - key->top) / KEY_STEPS;
    for (size_t i = 0; i < KEY_STEPS; i++) {
        const double bottom = key->bottom - step * (double)i;
        mc_draw_box(canvas, (mc_box){key->left, bottom - step, key->right, bottom},
                    shade((double)i / (KEY_STEPS - 1)).text, NULL);
    }
    for (size_t i = 0; i < scale->tick_count; i++) {
        const double y = mc_box_y(key, scale, scale->ticks[i].value);
        mc_draw_line(canvas, (mc_box){key->right, y, key->right + 4, y}, MC_FAINT_INK);
        mc_draw_text(canvas, scale->ticks[i].label.text, (mc_label){.x = key->right + 7, .y = y});
    }
}

void mc_draw_heat(mc_canvas *canvas, const mc_plot_chart *chart)
{
    mc_plot_extent extent = {0};
    for (size_t i = 0; i < chart->x.count * chart->y.count; i++) {
        mc_plot_extent_add(&extent, chart->cells[i]);
    }
    const mc_plot_scale scale = mc_scale_fit(&chart->z, &extent, MC_SCALE_COLOUR, 6);
    const double edge = MC_CANVAS_MARGIN + MC_CANVAS_LINE;
    mc_box box = {edge + fmin(mc_widest_category(&chart->y), WIDEST_ROW_NAME) + 8, canvas->y + 10,
                  MC_CANVAS_WIDTH - edge - mc_widest_tick(&scale) - KEY_WIDTH - 20, 0};
    box.bottom = box.top + fmax(140, fmin(30 * (double)chart->y.count, 400));
    if (extent.count == 0) {
        mc_draw_caption(canvas, &box, "no values are available", MC_FAINT_INK);
        return;
    }
    fputs("<g shape-rendering=\"crispEdges\">\n", canvas->file);
    draw_cells(canvas, chart, &box, &scale);
    draw_key(canvas, &(mc_box){box.right + 12, box.top, box.right + 12 + KEY_WIDTH, box.bottom},
             &scale);
    fputs("</g>\n", canvas->file);
    mc_draw_text(canvas, chart->z.label,
                 (mc_label){MC_CANVAS_WIDTH - MC_CANVAS_MARGIN - 6, (box.top + box.bottom) / 2,
                            MC_ANCHOR_MIDDLE, .room = box.bottom - box.top + 36, .angle = -90});
    mc_draw_y_label(canvas, &box, chart->y.label);
    draw_names(canvas, chart, &box);
    mc_draw_caption(canvas, &box, chart->x.label, NULL);
}
