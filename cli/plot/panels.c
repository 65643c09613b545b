/* Which figures are plotted. */
#include "cli/plot/choice.h"

#include "base/array.h"
#include "base/text.h"

#include <string.h>
#include <strings.h>

void mc_column_label(const char *name, char label[MC_LABEL_SIZE])
{
    const bool unsaid = mc_column_unit(name) == MC_PLOT_BYTES && !mc_ends_with(name, "bytes");
    snprintf(label, MC_LABEL_SIZE, "%.140s%s", name, unsaid ? " (bytes)" : "");
    for (char *at = label; (at = strpbrk(at, "._")); at++) {
        if (*at == '_' || (at > label && at[1] >= 'a' && at[1] <= 'z')) {
            *at = ' ';
        }
    }
}

static bool add_panel(mc_plot_choice *choice, const char *name, size_t column, size_t divisor)
{
    mc_plot_quantity *panel = &choice->panels[choice->panel_count++];
    *panel = (mc_plot_quantity){.column = column, .divisor = divisor, .unit = mc_column_unit(name)};
    mc_column_label(name, panel->label);
    return true;
}

static bool add_quotient(mc_plot_choice *choice, const char *name, const char *dividend,
                         const char *divisor)
{
    const size_t above = mc_dataset_find(choice->table, dividend);
    const size_t below = mc_dataset_find(choice->table, divisor);
    return above != MC_NO_COLUMN && below != MC_NO_COLUMN && add_panel(choice, name, above, below);
}

/* Adds the column of that name, or works the figure out from others. False if it cannot. */
static bool add_figure(mc_plot_choice *choice, const char *name)
{
    static const char *const quotients[][3] = {
        {"cycles_per_iteration", "memory_cycles", "iterations"},
        {"cycles_per_reference", "memory_cycles", "references"}};
    const size_t column = mc_dataset_find(choice->table, name);
    if (column != MC_NO_COLUMN) {
        return add_panel(choice, choice->table->columns[column].name, column, MC_NO_COLUMN);
    }
    for (size_t i = 0; i < MC_COUNT(quotients); i++) {
        if (strcasecmp(name, quotients[i][0]) == 0) {
            return add_quotient(choice, quotients[i][0], quotients[i][1], quotients[i][2]);
        }
    }
    if (!mc_ends_with(name, ".miss_ratio")) {
        return false;
    }
    const int level = (int)(strrchr(name, '.') - name);
    char misses[MC_LABEL_SIZE];
    char accesses[MC_LABEL_SIZE];
    snprintf(misses, sizeof misses, "%.*s.misses", level, name);
    snprintf(accesses, sizeof accesses, "%.*s.accesses", level, name);
    return add_quotient(choice, name, misses, accesses);
}

bool mc_choose_named_panels(mc_plot_choice *choice, const char *const *names, misscast_error *error)
{
    for (; names && *names; names++) {
        size_t column = 0;
        if (choice->panel_count == MC_MOST_PANELS) {
            return MC_REJECT(error, "a plot has at most %d panels", MC_MOST_PANELS);
        }
        if (!add_figure(choice, *names)) {
            return mc_dataset_require(choice->table, *names, &column, error);
        }
    }
    return true;
}

static bool mostly_numbers(const mc_dataset *table, size_t column)
{
    size_t numbers = 0;
    size_t others = 0;
    for (size_t row = 0; row < table->row_count; row++) {
        const char *cell = mc_dataset_cell(table, row, column);
        numbers += mc_cell_is_number(cell);
        others += !mc_cell_is_number(cell) && !mc_cell_is_missing(cell);
    }
    return numbers > 0 && numbers >= others;
}

/* Takes the last panel back if it would be empty. */
static bool keep_if_filled(mc_plot_choice *choice)
{
    const mc_plot_quantity *panel = &choice->panels[choice->panel_count - 1];
    const bool filled =
        mostly_numbers(choice->table, panel->column) &&
        (panel->divisor == MC_NO_COLUMN || mostly_numbers(choice->table, panel->divisor));
    choice->panel_count -= !filled;
    return filled;
}

static void add_our_figures(mc_plot_choice *choice)
{
    static const char *const costs[] = {"cycles_per_iteration", "cycles_per_reference"};
    const mc_dataset *table = choice->table;
    for (size_t i = 0; i < MC_COUNT(costs); i++) {
        if (add_figure(choice, costs[i]) && keep_if_filled(choice)) {
            break;
        }
    }
    for (size_t i = 0; i < table->column_count && choice->panel_count < MC_MOST_PANELS; i++) {
        const char *name = table->columns[i].name;
        if (!mc_ends_with(name, ".misses") && !mc_ends_with(name, ".miss_ratio")) {
            continue;
        }
        const int level = (int)(strrchr(name, '.') - name);
        char misses[MC_LABEL_SIZE];
        char ratio[MC_LABEL_SIZE];
        snprintf(misses, sizeof misses, "%.*s.misses", level, name);
        snprintf(ratio, sizeof ratio, "%.*s.miss_ratio", level, name);
        /* A level that has both columns gets one panel, at its misses. */
        const size_t counted = mc_dataset_find(table, misses);
        if ((counted == i || (counted == MC_NO_COLUMN && !mc_choice_uses(choice, i))) &&
            (add_figure(choice, ratio) || add_figure(choice, name))) {
            keep_if_filled(choice);
        }
    }
}

static bool add_other_figures(mc_plot_choice *choice, bool even_constant, misscast_error *error)
{
    const mc_dataset *table = choice->table;
    for (size_t i = 0; i < table->column_count; i++) {
        if (mc_choice_uses(choice, i) || !mostly_numbers(table, i) ||
            !(even_constant || mc_column_varies(table, i))) {
            continue;
        }
        if (choice->panel_count == MC_MOST_PANELS) {
            return MC_REJECT(error, "%s: more than %d columns could be plotted; choose with --y",
                             table->name, MC_MOST_PANELS);
        }
        add_panel(choice, table->columns[i].name, i, MC_NO_COLUMN);
    }
    return true;
}

bool mc_choose_usual_panels(mc_plot_choice *choice, misscast_error *error)
{
    if (choice->panel_count == 0) {
        add_our_figures(choice);
    }
    return (choice->panel_count > 0 || add_other_figures(choice, false, error)) &&
           (choice->panel_count > 0 || add_other_figures(choice, true, error)) &&
           (choice->panel_count > 0 ||
            MC_REJECT(error, "%s: no column of numbers to plot against '%.60s'",
                      choice->table->name, choice->table->columns[choice->inputs[0].column].name));
}
