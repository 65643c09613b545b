/* Options, declared once in tables that drive both parsing and --help. */
#ifndef MC_CLI_OPTIONS_H
#define MC_CLI_OPTIONS_H

#include "base/array.h"
#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

typedef struct mc_words {
    const char **items; /* NULL follows the last, unless there are none */
    size_t count;
    size_t capacity;
} mc_words;

/* What an option's value is, and so the type of the member that holds it. */
typedef enum mc_option_kind {
    MC_OPTION_FLAG,   /* bool */
    MC_OPTION_TEXT,   /* const char * */
    MC_OPTION_LIST,   /* mc_words; may be repeated */
    MC_OPTION_CHOICE, /* an enum: `least` for the first word of `value` ("a|b|c"), and so on */
    MC_OPTION_NUMBER, /* uint32_t, from `least` to `most` */
    MC_OPTION_COUNT,  /* uint64_t, from `least`; K, M, G and T are powers of 1000 */
    MC_OPTION_SIZE    /* uint64_t, from `least`; K, M, G and T are powers of 1024 */
} mc_option_kind;

typedef struct mc_option {
    const char *name;  /* "--cores", or "-D" */
    const char *value; /* its name in the help; NULL for a flag */
    const char *help;  /* NULL keeps the option out of the help */
    mc_option_kind kind;
    size_t offset;     /* in the group's structure */
    const char *alias; /* a short name beside a long one */
    uint32_t least;
    uint32_t most;
} mc_option;

/* Options that fill one structure. The help joins neighbouring groups that have one title. */
typedef struct mc_option_group {
    const char *title;
    const mc_option *options;
    size_t count;
} mc_option_group;

/* A group, and where its structure lies in a command's settings. Of two options with one name, the
 * earlier replaces the later. */
typedef struct mc_option_use {
    const mc_option_group *group;
    size_t offset;
} mc_option_use;

/* What a command line holds besides the values of its options. */
typedef struct mc_arguments {
    mc_words operands;
    const char *const *program; /* what follows "--", up to a NULL; NULL without "--" */
    mc_words given;             /* the options' names */
} mc_arguments;

typedef struct mc_command {
    const char *name;
    const char *summary;
    const char *operands; /* one form a line */
    const char *details;
    const char *examples; /* one a line, without "misscast" */
    const mc_option_use *uses;
    size_t use_count;
    size_t settings_size; /* of a structure that starts as zeros and that the options fill */
    bool spreads;         /* over the ranks that a launcher started: see cluster.h */
    bool (*run)(const void *settings, const mc_arguments *arguments, misscast_error *error);
} mc_command;

/* The three members of an mc_command that its array of uses and its type of settings give. */
#define MC_OPTIONS(array, settings)                                                                \
    .uses = (array), .use_count = MC_COUNT(array), .settings_size = sizeof(settings)

/* Parses `words`, which end with NULL, and runs the command. */
bool mc_command_run(const mc_command *command, const char *const *words, misscast_error *error);

/* Fails if an option of `group` was given, saying that it does not apply to `what`. */
bool mc_refuse_group(const mc_arguments *arguments, const mc_option_group *group, const char *what,
                     misscast_error *error);

/* For a command that takes one operand or none, and then `*operand` is NULL. */
bool mc_optional_operand(const mc_arguments *arguments, const char **operand,
                         misscast_error *error);

#endif
