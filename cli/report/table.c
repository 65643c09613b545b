#include "cli/report/table.h"

#include "base/array.h"
#include "base/integer.h"
#include "cli/escape.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum {
    GAP = 2
};

void mc_cell(mc_table *table, const char *format, ...)
{
    char *raw = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&raw, format, arguments);
    va_end(arguments);
    if (length < 0) {
        table->out_of_memory = true;
        return;
    }
    mc_table_cell *cells = mc_grow(table->cells, &table->capacity, table->count + 1, sizeof *cells);
    table->cells = cells ? cells : table->cells;
    char *text = cells ? mc_escaped_copy("", raw, MC_KEEP_NO_CONTROLS) : NULL;
    if (text) {
        cells[table->count++] = (mc_table_cell){text, table->column++};
    } else {
        table->out_of_memory = true;
    }
    free(raw);
}

void mc_count_cell(mc_table *table, uint64_t count)
{
    mc_cell(table, "%s", mc_grouped(count).text);
}

void mc_end_row(mc_table *table)
{
    table->column = 0;
}

void mc_cells(mc_table *table, const char *texts)
{
    do {
        const size_t length = strcspn(texts, "|\n");
        mc_cell(table, "%.*s", (int)length, texts);
        texts += length;
    } while (*texts++ == '|');
    if (texts[-1] == '\n') {
        mc_end_row(table);
    }
}

size_t mc_characters(const char *text)
{
    size_t characters = 0;
    for (; *text; text++) {
        characters += (*text & 0xc0) != 0x80;
    }
    return characters;
}

bool mc_aligns_right(const mc_table *table, size_t column)
{
    return table->align[mc_min(column, strlen(table->align) - 1)] == 'r';
}

static void print_cells(const mc_table *table, const size_t *widths, FILE *file)
{
    size_t owed = 0; /* spaces, held back so that no line ends with any */
    for (size_t i = 0; i < table->count; i++) {
        const mc_table_cell *cell = &table->cells[i];
        const size_t slack = widths[cell->column] - mc_characters(cell->text);
        const bool right = mc_aligns_right(table, cell->column);
        owed += right ? slack : 0;
        if (cell->text[0]) {
            fprintf(file, "%*s%s", (int)owed, "", cell->text);
            owed = 0;
        }
        owed += GAP + (right ? 0 : slack);
        if (i + 1 == table->count || cell[1].column == 0) {
            fputc('\n', file);
            owed = 0;
        }
    }
}

bool mc_table_print(mc_table *table, FILE *file, misscast_error *error)
{
    size_t *widths = calloc(table->count + 1, sizeof *widths);
    const bool whole = widths && !table->out_of_memory;
    if (whole) {
        for (size_t i = 0; i < table->count; i++) {
            size_t *width = &widths[table->cells[i].column];
            *width = mc_max(*width, mc_characters(table->cells[i].text));
        }
        print_cells(table, widths, file);
    }
    free(widths);
    mc_table_free(table);
    return whole || MC_NO_MEMORY(error);
}

void mc_table_free(mc_table *table)
{
    for (size_t i = 0; i < table->count; i++) {
        free(table->cells[i].text);
    }
    free(table->cells);
    *table = (mc_table){.align = table->align};
}

void mc_print_label(FILE *file, const char *label)
{
    fprintf(file, "%-*s", MC_LABEL_WIDTH, label);
}

void mc_print_labelled(FILE *file, const char *label, const char *text)
{
    if (text) {
        mc_print_label(file, label);
        mc_print_escaped(file, text, MC_KEEP_NO_CONTROLS);
        fputc('\n', file);
    }
}
