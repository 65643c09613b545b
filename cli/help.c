#include "cli/help.h"

#include <stdio.h>
#include <string.h>

enum {
    HELP_COLUMN = 29
};

/* Prints the first of `lines`, and returns the rest. */
static const char *print_line(const char *lines)
{
    const size_t length = strcspn(lines, "\n");
    printf("%.*s\n", (int)length, lines);
    return lines + length + (lines[length] == '\n');
}

static void print_option(const mc_option *option)
{
    const int used =
        printf("  %s%s%s %s", option->alias ? option->alias : "", option->alias ? ", " : "",
               option->name, option->value ? option->value : "");
    if (used >= HELP_COLUMN) {
        putchar('\n');
    }
    printf("%*s%s\n", used >= HELP_COLUMN ? HELP_COLUMN : HELP_COLUMN - used, "", option->help);
}

static bool is_replaced(const mc_command *command, size_t use, const mc_option *option)
{
    for (const mc_option_use *earlier = command->uses; earlier < command->uses + use; earlier++) {
        for (size_t i = 0; i < earlier->group->count; i++) {
            if (strcmp(earlier->group->options[i].name, option->name) == 0) {
                return true;
            }
        }
    }
    return false;
}

void mc_print_help(const mc_command *command)
{
    printf("misscast %s: %s\n\nUsage:\n", command->name, command->summary);
    for (const char *rest = command->operands; *rest;) {
        printf("  misscast %s [options] ", command->name);
        rest = print_line(rest);
    }
    printf("\n%s\n", command->details);
    for (size_t i = 0; i < command->use_count; i++) {
        const mc_option_group *group = command->uses[i].group;
        if (i == 0 || strcmp(group->title, command->uses[i - 1].group->title) != 0) {
            printf("\n%s:\n", group->title);
        }
        for (size_t j = 0; j < group->count; j++) {
            if (group->options[j].help && !is_replaced(command, i, &group->options[j])) {
                print_option(&group->options[j]);
            }
        }
    }
    printf("\nExamples:\n");
    for (const char *rest = command->examples; *rest;) {
        printf("  misscast ");
        rest = print_line(rest);
    }
}

void mc_print_overview(const mc_command *const *commands, size_t count)
{
    printf("misscast forecasts how code will use a multicore CPU's caches.\n\n"
           "Usage:\n"
           "  misscast COMMAND [options] ...\n"
           "  misscast COMMAND --help\n"
           "  misscast --version\n\n"
           "Commands:\n");
    for (size_t i = 0; i < count; i++) {
        printf("  %-9s %s\n", commands[i]->name, commands[i]->summary);
    }
    printf("\nExamples:\n");
    for (size_t i = 0; i < count; i++) {
        printf("  misscast ");
        print_line(commands[i]->examples);
    }
}
