/* What to plot of a table: which inputs, which figures, and which marks. */
#ifndef MC_CLI_PLOT_CHOICE_H
#define MC_CLI_PLOT_CHOICE_H

#include "cli/plot/factor.h"
#include "cli/plot/rows.h"

enum {
    MC_MOST_INPUTS = 16,
    MC_MOST_PANELS = 16,
    MC_MOST_MARKS = 32,
    MC_LABEL_SIZE = 160
};

/* A column, or the quotient of two. */
typedef struct mc_plot_quantity {
    size_t column;
    size_t divisor; /* MC_NO_COLUMN if there is none */
    mc_plot_unit unit;
    char label[MC_LABEL_SIZE];
} mc_plot_quantity;

typedef struct mc_plot_choice {
    const mc_dataset *table;
    mc_factor inputs[MC_MOST_INPUTS]; /* x, and then those that make the series */
    size_t input_count;
    mc_factor series;
    mc_factor points; /* the series, divided by x */
    mc_plot_quantity panels[MC_MOST_PANELS];
    size_t panel_count;
    mc_plot_mark marks[MC_MOST_MARKS];
    char mark_labels[MC_MOST_MARKS][MC_LABEL_SIZE];
    size_t mark_count;
} mc_plot_choice;

/* In this order. Panels that are named come before the inputs, and the usual ones after. */
bool mc_choose_named_panels(mc_plot_choice *choice, const char *const *names,
                            misscast_error *error);
bool mc_choose_inputs(mc_plot_choice *choice, const mc_plot_request *request,
                      misscast_error *error);
bool mc_choose_usual_panels(mc_plot_choice *choice, misscast_error *error);
bool mc_choose_marks(mc_plot_choice *choice, const char *const *named, misscast_error *error);

bool mc_choice_uses(const mc_plot_choice *choice, size_t column);

/* The column's name in words, with its unit. */
void mc_column_label(const char *name, char label[MC_LABEL_SIZE]);

#endif
