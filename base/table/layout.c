/* Finding a table's delimiter and header. */
#include "base/table/records.h"

#include "base/array.h"
#include "base/integer.h"
#include "base/suggest.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    LARGEST_FILE = 256 << 20,
    MOST_COLUMNS = 4096,
    SAMPLE_ROWS = 100
};

static size_t count_cells(const mc_dataset_row *row, bool (*wanted)(const char *))
{
    size_t count = 0;
    for (size_t i = 0; i < row->count; i++) {
        count += wanted(row->cells[i]);
    }
    return count;
}

static bool is_name(const char *cell)
{
    return !mc_cell_is_missing(cell) && !mc_cell_is_number(cell);
}

static bool is_among(const char *cell, const char *const *words, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (strcmp(cell, words[i]) == 0) {
            return true;
        }
    }
    return false;
}

static bool is_unit_symbol(const char *cell)
{
    static const char *const symbols[] = {"s",   "sec", "ms",  "us",  "\u00b5s", "\u03bcs", "ns",
                                          "%",   "kB",  "KB",  "MB",  "GB",      "KiB",     "MiB",
                                          "GiB", "Hz",  "MHz", "GHz", "MB/s",    "GB/s"};
    return (*cell == '(' && mc_ends_with(cell, ")")) || (*cell == '[' && mc_ends_with(cell, "]")) ||
           is_among(cell, symbols, MC_COUNT(symbols));
}

/* These also name columns, so one of them alone shows nothing. */
static bool is_unit_word(const char *cell)
{
    static const char *const words[] = {"B",       "bytes",  "count",   "cycles", "elements",
                                        "lines",   "misses", "percent", "ratio",  "rows",
                                        "seconds", "unit",   "units"};
    return is_among(cell, words, MC_COUNT(words));
}

/* Two rows of names are a title and a header, or a header and its units. */
static bool gives_units(const mc_dataset_row *row, const mc_dataset_row *above)
{
    return row->line == above->line + 1 &&
           (count_cells(row, is_unit_symbol) > count_cells(above, is_unit_symbol) ||
            count_cells(row, is_unit_word) == count_cells(row, is_name));
}

static size_t marked_header(const mc_records *records, const char *const *marks)
{
    for (size_t row = 0; row < records->count; row++) {
        for (size_t cell = 0; cell < records->rows[row].count; cell++) {
            for (const char *const *mark = marks; *mark; mark++) {
                if (strcasecmp(records->rows[row].cells[cell], *mark) == 0) {
                    return row;
                }
            }
        }
    }
    return records->count;
}

/* The width that at least half of the first rows reach. */
static size_t usual_width(const mc_records *records, size_t sample)
{
    size_t usual = 0;
    for (size_t i = 0; i < sample; i++) {
        const size_t width = mc_cells_in_use(&records->rows[i]);
        size_t reaching = 0;
        for (size_t j = 0; j < sample; j++) {
            reaching += mc_cells_in_use(&records->rows[j]) >= width;
        }
        usual = 2 * reaching >= sample ? mc_max(usual, width) : usual;
    }
    return usual;
}

static size_t guessed_header(const mc_records *records)
{
    const size_t sample = mc_min(records->count, SAMPLE_ROWS);
    const size_t usual = usual_width(records, sample);
    size_t figures = 0;
    while (figures < sample && (mc_cells_in_use(&records->rows[figures]) < usual ||
                                count_cells(&records->rows[figures], mc_cell_is_number) == 0)) {
        figures++;
    }
    size_t header = records->count;
    size_t most = 0;
    for (size_t row = 0; row < figures; row++) {
        const size_t names = count_cells(&records->rows[row], is_name);
        if (names > most ||
            (names == most && names > 0 && figures < sample &&
             !(names > 1 && gives_units(&records->rows[row], &records->rows[header])))) {
            most = names;
            header = row;
        }
    }
    /* Columns may be named by numbers: "N,1,2,4". */
    const bool only_a_title = header == records->count || (most == 1 && usual > 2);
    return only_a_title && figures < sample && count_cells(&records->rows[figures], is_name) > 0
               ? figures
               : header;
}

/* records->count if there is none. */
static size_t find_header(const mc_records *records, const char *const *marks)
{
    return marks ? marked_header(records, marks) : guessed_header(records);
}

static bool fits(const mc_dataset_row *row, size_t columns)
{
    return row->count >= columns && mc_cells_in_use(row) <= columns;
}

/* How much like a table the records are. */
static size_t score(const mc_records *records, const char *const *marks)
{
    const size_t header = find_header(records, marks);
    const size_t columns = header < records->count ? mc_cells_in_use(&records->rows[header]) : 0;
    size_t points = 0;
    for (size_t i = header; i < records->count; i++) {
        const mc_dataset_row *row = &records->rows[i];
        points += fits(row, columns) ? (columns > 1) + count_cells(row, mc_cell_is_number) : 0;
    }
    return points;
}

static bool detect_delimiter(const char *text, const char *const *marks, char *delimiter,
                             misscast_error *error)
{
    size_t best = 0;
    *delimiter = ',';
    for (const char *candidate = ",;\t"; *candidate; candidate++) {
        mc_records records = {0};
        misscast_error cause = {0};
        mc_records_split(&records, text, *candidate, SAMPLE_ROWS, &cause);
        const size_t points = score(&records, marks);
        mc_records_free(&records);
        if (cause.status == MISSCAST_FAILED) {
            return MC_NO_MEMORY(error);
        }
        /* A tie means that the commas are inside cells. */
        if (points > best || (points == best && points > 0 && strchr(text, *candidate))) {
            best = points;
            *delimiter = *candidate;
        }
    }
    return true;
}

/* Leaves `*text` at the end of the "sep=" line, so that the later lines keep their numbers. */
static bool take_declared_delimiter(const char **text, char *delimiter)
{
    const char *line = *text + (**text == '"');
    if (strncasecmp(line, "sep=", 4) != 0 || line[4] == '\0' || line[4] == '\n') {
        return false;
    }
    *delimiter = line[4];
    *text = line + strcspn(line, "\n");
    return true;
}

static bool name_columns(mc_dataset *table, misscast_error *error)
{
    const size_t count = mc_cells_in_use(&table->header);
    if (count > MOST_COLUMNS) {
        return MC_REJECT(error, "%s:%zu: more than the limit of %d columns", table->name,
                         table->header.line, MOST_COLUMNS);
    }
    table->columns = calloc(count + 1, sizeof *table->columns);
    if (!table->columns) {
        return MC_NO_MEMORY(error);
    }
    for (size_t i = 0; i < count; i++) {
        const char *name = table->header.cells[i];
        for (size_t twin = 0; twin < i && *name; twin++) {
            /* Kernels may have both N and n, so only the same spelling is a duplicate. */
            if (strcmp(table->header.cells[twin], name) == 0) {
                return MC_REJECT(error, "%s:%zu: columns %zu and %zu are both '%.60s'; rename one",
                                 table->name, table->header.line, twin + 1, i + 1, name);
            }
        }
        table->columns[i].name = name;
    }
    table->column_count = count;
    return true;
}

static bool repeats_header(const mc_dataset *table, const mc_dataset_row *row)
{
    for (size_t i = 0; i < table->column_count; i++) {
        if (strcmp(row->cells[i], table->header.cells[i]) != 0) {
            return false;
        }
    }
    return true;
}

/* Moves the header and the rows below it out of `records`. */
static bool adopt(mc_dataset *table, mc_records *records, const char *const *marks,
                  misscast_error *error)
{
    const size_t header = find_header(records, marks);
    if (records->count == 0) {
        return MC_REJECT(error, "%s: the file has no rows", table->name);
    }
    if (header == records->count) {
        return marks && marks[0]
                   ? MC_REJECT(error, "%s: no header: no row has a column such as '%s'",
                               table->name, marks[0])
                   : MC_REJECT(error, "%s: no header: add a row that names the columns",
                               table->name);
    }
    table->header = records->rows[header];
    records->rows[header] = (mc_dataset_row){0};
    table->rows = calloc(records->count, sizeof *table->rows);
    if (!table->rows) {
        return MC_NO_MEMORY(error);
    }
    if (!name_columns(table, error)) {
        return false;
    }
    for (size_t i = header + 1; i < records->count; i++) {
        mc_dataset_row *row = &records->rows[i];
        if (!fits(row, table->column_count)) {
            return MC_REJECT(
                error, "%s:%zu: the header on line %zu has %zu cells, but this row %zu",
                table->name, row->line, table->header.line, table->column_count, row->count);
        }
        if (!repeats_header(table, row)) {
            table->rows[table->row_count++] = *row;
            *row = (mc_dataset_row){0};
        }
    }
    mc_dataset_weigh_decimals(table);
    return true;
}

bool mc_dataset_parse(mc_dataset *table, const char *name, const char *text,
                      const char *const *marks, misscast_error *error)
{
    *table = (mc_dataset){.name = strdup(name)};
    mc_records records = {0};
    const bool done = (table->name || MC_NO_MEMORY(error)) &&
                      (take_declared_delimiter(&text, &table->delimiter) ||
                       detect_delimiter(text, marks, &table->delimiter, error)) &&
                      (mc_records_split(&records, text, table->delimiter, SIZE_MAX, error) ||
                       MC_AT(error, "%s:", name)) &&
                      adopt(table, &records, marks, error);
    mc_records_free(&records);
    if (!done) {
        mc_dataset_free(table);
    }
    return done;
}

bool mc_dataset_load(mc_dataset *table, const char *path, const char *const *marks,
                     misscast_error *error)
{
    *table = (mc_dataset){0};
    const bool piped = strcmp(path, "-") == 0;
    char *text = mc_text_load(piped ? "/dev/stdin" : path, LARGEST_FILE, error);
    const bool done =
        text && mc_dataset_parse(table, piped ? "standard input" : path, text, marks, error);
    free(text);
    return done;
}

void mc_dataset_free(mc_dataset *table)
{
    mc_records_free(&(mc_records){.rows = table->rows, .count = table->row_count});
    mc_row_free(&table->header);
    free(table->columns);
    free(table->name);
    *table = (mc_dataset){0};
}

static bool is_spelt_alike(const char *a, const char *b)
{
    for (; *a && *b; a++, b++) {
        if (strncasecmp(a, b, 1) != 0 && !(strchr(" _", *a) && strchr(" _", *b))) {
            return false;
        }
    }
    return *a == *b;
}

size_t mc_dataset_find(const mc_dataset *table, const char *name)
{
    size_t found = MC_NO_COLUMN;
    for (size_t i = 0; i < table->column_count; i++) {
        if (strcmp(table->columns[i].name, name) == 0) {
            return i;
        }
        if (found == MC_NO_COLUMN && is_spelt_alike(table->columns[i].name, name)) {
            found = i;
        }
    }
    return found;
}

bool mc_dataset_require(const mc_dataset *table, const char *name, size_t *column,
                        misscast_error *error)
{
    *column = mc_dataset_find(table, name);
    if (*column != MC_NO_COLUMN) {
        return true;
    }
    mc_suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < table->column_count; i++) {
        mc_suggest(&suggestion, table->columns[i].name);
    }
    return MC_REJECT(error, "%s:%zu: the header has no column '%.60s'%s", table->name,
                     table->header.line, name, suggestion.hint);
}
