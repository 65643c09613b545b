#include "cli/plot/plot.h"

#include "base/buffer.h"
#include "cli/plot/legend.h"
#include "cli/plot/markup.h"

#include <math.h>
#include <stdlib.h>

static void draw_panels(mc_canvas *canvas, const mc_plot_chart *charts, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (charts[i].kind == MC_PLOT_CURVES) {
            canvas->curve_left = fmax(canvas->curve_left, mc_curves_left(canvas, &charts[i]));
        }
    }
    for (size_t i = 0; i < count; i++) {
        const mc_plot_chart *chart = &charts[i];
        canvas->y += i > 0 ? 8 : 2;
        mc_draw_heading(canvas, chart->title, MC_CANVAS_FONT + 1);
        mc_draw_legend(canvas, chart, i > 0 ? &charts[i - 1] : NULL);
        if (chart->kind == MC_PLOT_CURVES) {
            mc_draw_curves(canvas, chart);
        } else if (chart->kind == MC_PLOT_HEAT) {
            mc_draw_heat(canvas, chart);
        } else {
            mc_draw_bars(canvas, chart);
        }
    }
}

bool mc_plot_write(FILE *file, const char *title, const mc_plot_chart *charts, size_t count,
                   misscast_error *error)
{
    /* The height comes first in the file, but is known last. */
    mc_buffer buffer;
    if (!mc_buffer_open(&buffer, error)) {
        return false;
    }
    mc_canvas canvas = {
        .file = buffer.file, .y = MC_CANVAS_MARGIN, .curve_height = count > 1 ? 160 : 290};
    mc_draw_heading(&canvas, title, MC_CANVAS_FONT + 3);
    draw_panels(&canvas, charts, count);
    char *body = mc_buffer_close(&buffer, error);
    if (!body) {
        return false;
    }
    const double height = ceil(canvas.y + MC_CANVAS_MARGIN);
    fprintf(file,
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 %d %.0f\" width=\"%d\" "
            "height=\"%.0f\" style=\"max-width:100%%;height:auto\" font-size=\"%d\" "
            "font-family=\"Helvetica,Arial,'Liberation Sans',sans-serif\" fill=\"" MC_INK "\" "
            "stroke-linejoin=\"round\" role=\"img\" aria-label=\"",
            MC_CANVAS_WIDTH, height, MC_CANVAS_WIDTH, height, MC_CANVAS_FONT);
    mc_markup_write(file, title ? title : count > 0 && charts->title ? charts->title : "chart");
    fprintf(file, "\">\n<rect width=\"%d\" height=\"%.0f\" fill=\"#fff\"/>\n%s</svg>\n",
            MC_CANVAS_WIDTH, height, body);
    free(body);
    return true;
}
