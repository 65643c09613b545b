#include "cli/output.h"

#include "base/array.h"
#include "base/text.h"
#include "cli/escape.h"
#include "cli/interrupt.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const mc_option output_options[] = {
    {"--output", "FILE", "write here, whole or not at all", MC_OPTION_TEXT,
     .offset = offsetof(mc_output_options, path), .alias = "-o"},
};

static const mc_option format_options[] = {
    {"--format", "text|json|csv", "the format (by the ending of -o, or text)", MC_OPTION_CHOICE,
     .offset = offsetof(mc_output_options, format), .least = MC_FORMAT_TEXT},
};

const mc_option_group mc_output_group = {"Output", output_options, MC_COUNT(output_options)};
const mc_option_group mc_format_group = {"Output", format_options, MC_COUNT(format_options)};

mc_format mc_output_format(const mc_output_options *options)
{
    if (options->format != MC_FORMAT_BY_ENDING) {
        return options->format;
    }
    const char *path = options->path ? options->path : "";
    if (mc_ends_with(path, ".json")) {
        return MC_FORMAT_JSON;
    }
    return mc_ends_with(path, ".csv") ? MC_FORMAT_CSV : MC_FORMAT_TEXT;
}

bool mc_protect_input(const mc_output_options *options, const char *input, misscast_error *error)
{
    struct stat written;
    if (!input || !options->path || strcmp(options->path, "-") == 0 ||
        stat(options->path, &written) != 0 || !S_ISREG(written.st_mode)) {
        return true;
    }
    struct stat source;
    const int result =
        strcmp(input, "-") == 0 ? fstat(STDIN_FILENO, &source) : stat(input, &source);
    return result != 0 || source.st_dev != written.st_dev || source.st_ino != written.st_ino ||
           MC_REJECT(error, "-o %s: this file is an input of the run; choose another name",
                     options->path);
}

bool mc_check_apart(const mc_output_options *plot, const mc_output_options *output,
                    misscast_error *error)
{
    return !plot->path || strcmp(plot->path, output->path ? output->path : "-") != 0 ||
           MC_REJECT(error, "--plot %s: the table goes there; choose another name", plot->path);
}

bool mc_finish_output(mc_output *output, bool done, misscast_error *error)
{
    if (done && mc_check_interrupt(error)) {
        return mc_output_commit(output, error);
    }
    mc_output_abandon(output);
    return false;
}

bool mc_write_text(const mc_output_options *options, const char *text, misscast_error *error)
{
    mc_output output;
    if (!mc_output_open(&output, options->path, error)) {
        return false;
    }
    mc_print_escaped(output.file, text, MC_KEEP_LAYOUT);
    return mc_finish_output(&output, true, error);
}

bool mc_write_table(const mc_output_options *options, mc_table *table, misscast_error *error)
{
    mc_output output;
    if (!mc_output_open(&output, options->path, error)) {
        mc_table_free(table);
        return false;
    }
    return mc_finish_output(&output, mc_table_print(table, output.file, error), error);
}
