/* The explanation for a terminal. */
#include "cli/explain/sections.h"

#include "base/buffer.h"
#include "cli/escape.h"
#include "cli/report/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    LINE_WIDTH = 100
};

/* `first` starts the first line, and as many spaces the others. */
static bool print_wrapped(FILE *file, const char *first, const char *raw, misscast_error *error)
{
    char *text = mc_escaped_copy("", raw, MC_KEEP_NO_CONTROLS);
    if (!text) {
        return MC_NO_MEMORY(error);
    }
    const size_t indent = strlen(first);
    size_t column = indent;
    fputs(first, file);
    for (const char *word = text; *word; word += strspn(word, " ")) {
        const size_t length = strcspn(word, " ");
        if (column > indent && column + 1 + length > LINE_WIDTH) {
            fprintf(file, "\n%*s", (int)indent, "");
            column = indent;
        }
        column += (size_t)fprintf(file, "%s%.*s", column > indent ? " " : "", (int)length, word);
        word += length;
    }
    fputc('\n', file);
    free(text);
    return true;
}

static bool print_quote(FILE *file, const misscast_kernel *kernel, uint32_t line,
                        misscast_error *error)
{
    char *text = mc_source_line(kernel, line);
    if (!text) {
        return MC_NO_MEMORY(error);
    }
    fprintf(file, "%" PRIu32 " | ", line);
    mc_print_escaped(file, text + strspn(text, " \t"), MC_KEEP_LAYOUT);
    fputc('\n', file);
    free(text);
    return true;
}

/* The rows stand indented under the lines that they belong to. */
static bool print_annotated(FILE *file, mc_explain_section *section, const misscast_kernel *kernel,
                            misscast_error *error)
{
    mc_buffer buffer;
    if (!mc_buffer_open(&buffer, error)) {
        return false;
    }
    bool ok = mc_table_print(&section->table, buffer.file, error);
    char *rows = mc_buffer_close(&buffer, error);
    const mc_quote *quote = section->quotes;
    size_t number = 0;
    for (const char *row = rows; ok && row && *row; row += strcspn(row, "\n") + 1, number++) {
        if (quote && quote->row == number && quote->line > 0) {
            ok = print_quote(file, kernel, quote++->line, error);
        }
        fprintf(file, "  %.*s\n", (int)strcspn(row, "\n"), row);
    }
    ok = ok && rows;
    free(rows);
    return ok;
}

static bool print_section(FILE *file, mc_explain_section *section, const mc_study *study,
                          misscast_error *error)
{
    fprintf(file, "\n%s\n", section->title);
    return (!section->lead[0] || print_wrapped(file, "  ", section->lead, error)) &&
           print_annotated(file, section, study->kernel, error);
}

bool mc_explain_as_text(FILE *file, const mc_diagnosis *diagnosis, misscast_error *error)
{
    const mc_study *study = &diagnosis->study;
    bool ok = mc_print_setup(file, study->run, study->counts, error);
    fputs("\nFindings\n", file);
    for (size_t i = 0; ok && i < diagnosis->findings.count; i++) {
        ok = print_wrapped(file, "- ", diagnosis->findings.texts[i], error);
    }
    for (mc_topic topic = 0; ok && topic < MC_TOPICS; topic++) {
        mc_explain_section section;
        ok = mc_explain_section_init(&section, diagnosis, topic, error) &&
             (!section.title || print_section(file, &section, study, error));
        mc_explain_section_release(&section);
    }
    return ok && mc_print_bounds(file, study->run, study->counts, false, error);
}
