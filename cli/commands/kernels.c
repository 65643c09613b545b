/* misscast kernels: the built-in kernels, or one's source. */
#include "cli/workload.h"

#include <string.h>

/* A built-in kernel's first line is a comment that says what it does. */
static void add_summary(mc_table *table, const char *source)
{
    const char *start = source + strspn(source, "/* ");
    size_t length = strcspn(start, "\n");
    while (length > 0 && strchr("*/ ", start[length - 1])) {
        length--;
    }
    mc_cell(table, "%.*s", (int)length, start);
}

static bool list_kernels(const mc_output_options *to, misscast_error *error)
{
    mc_table table = {.align = "l"};
    misscast_builtin_kernel builtin;
    for (size_t i = 0; misscast_kernel_builtin(i, &builtin); i++) {
        mc_cell(&table, "%s", builtin.name);
        add_summary(&table, builtin.source);
        mc_end_row(&table);
    }
    return mc_write_table(to, &table, error);
}

static bool run_kernels(const void *settings, const mc_arguments *arguments, misscast_error *error)
{
    const char *name = NULL;
    if (!mc_optional_operand(arguments, &name, error)) {
        return false;
    }
    if (!name) {
        return list_kernels(settings, error);
    }
    const char *source = mc_builtin_source(name, error);
    return source ? mc_write_text(settings, source, error) : MC_AT(error, "%s: ", name);
}

const mc_command mc_command_kernels = {
    .name = "kernels",
    .summary = "list the built-in kernels, or print one's source",
    .operands = "[KERNEL]",
    .details = "A built-in kernel is plain C, so a saved copy is a start for your own.",
    .examples = "kernels\n"
                "kernels jacobi2d -o stencil.c",
    MC_OPTIONS(mc_output_only, mc_output_options),
    .run = run_kernels,
};
