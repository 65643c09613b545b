#include "cli/options.h"

#include "base/array.h"
#include "base/number.h"
#include "base/suggest.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

typedef struct parser {
    const mc_command *command;
    char *settings;
    const char *const *next;
    mc_arguments arguments;
} parser;

static bool append(mc_words *words, const char *word, misscast_error *error)
{
    const char **items = mc_grow(words->items, &words->capacity, words->count + 2, sizeof *items);
    if (!items) {
        return MC_NO_MEMORY(error);
    }
    words->items = items;
    items[words->count++] = word;
    items[words->count] = NULL;
    return true;
}

static bool parse_count(const char *text, uint64_t *count, misscast_error *error)
{
    static const char suffixes[] = "KMGT";
    char scientific[48];
    const size_t length = strlen(text);
    if (length > 1 && length < sizeof scientific - 3 && !strpbrk(text, "xX")) {
        const char *suffix = strchr(suffixes, toupper((unsigned char)text[length - 1]));
        if (suffix) {
            snprintf(scientific, sizeof scientific, "%.*se%d", (int)length - 1, text,
                     3 * (int)(suffix - suffixes + 1));
            if (mc_parse_count(scientific, count, NULL)) {
                return true;
            }
        }
    }
    return mc_parse_count(text, count, error);
}

static bool parse_number(const mc_option *option, const char *text, uint64_t *number,
                         misscast_error *error)
{
    if (!(option->kind == MC_OPTION_SIZE ? mc_parse_size : parse_count)(text, number, error)) {
        return false;
    }
    if (*number < option->least) {
        return MC_REJECT(error, "'%s' is too small; the least is %" PRIu32, text, option->least);
    }
    const uint64_t most = option->kind == MC_OPTION_NUMBER ? option->most : INT64_MAX;
    return *number <= most ||
           MC_REJECT(error, "'%s' is too large; the most is %" PRIu64, text, most);
}

static bool parse_choice(const mc_option *option, const char *text, uint64_t *number,
                         misscast_error *error)
{
    mc_suggestion suggestion = {.typed = text};
    *number = option->least;
    for (const char *rest = option->value; *rest; ++*number) {
        const size_t length = strcspn(rest, "|");
        char choice[32];
        snprintf(choice, sizeof choice, "%.*s", (int)length, rest);
        if (strcasecmp(text, choice) == 0) {
            return true;
        }
        mc_suggest(&suggestion, choice);
        rest += length + (rest[length] == '|');
    }
    return MC_REJECT(error, "'%s' is not among the choices (%s)%s", text, option->value,
                     suggestion.hint);
}

static bool store(const mc_option *option, const char *text, void *member, misscast_error *error)
{
    uint64_t number = 0;
    switch (option->kind) {
    case MC_OPTION_FLAG:
        *(bool *)member = true;
        return true;
    case MC_OPTION_TEXT:
        *(const char **)member = text;
        return true;
    case MC_OPTION_LIST:
        return append(member, text, error);
    case MC_OPTION_COUNT:
    case MC_OPTION_SIZE:
        return parse_number(option, text, member, error);
    case MC_OPTION_CHOICE:
    case MC_OPTION_NUMBER:
        break;
    }
    const bool parsed = (option->kind == MC_OPTION_CHOICE ? parse_choice : parse_number)(
        option, text, &number, error);
    *(uint32_t *)member = (uint32_t)number;
    return parsed;
}

/* The command's options one by one, each with its member of the settings; NULL past the last. */
static const mc_option *option_at(const parser *p, size_t index, void **member)
{
    for (size_t i = 0; i < p->command->use_count; i++) {
        const mc_option_use *use = &p->command->uses[i];
        if (index < use->group->count) {
            *member = p->settings + use->offset + use->group->options[index].offset;
            return &use->group->options[index];
        }
        index -= use->group->count;
    }
    return NULL;
}

static const mc_option *find_option(const parser *p, const char *name, void **member)
{
    const mc_option *option = NULL;
    for (size_t i = 0; (option = option_at(p, i, member)); i++) {
        if (strcmp(name, option->name) == 0 ||
            (option->alias && strcmp(name, option->alias) == 0)) {
            break;
        }
    }
    return option;
}

static bool reject_unknown(const parser *p, const char *name, misscast_error *error)
{
    mc_suggestion suggestion = {.typed = name};
    void *member = NULL;
    const mc_option *option = NULL;
    /* Any one letter is near to any other, so that would be no help. */
    for (size_t i = 0; strlen(name) > 2 && (option = option_at(p, i, &member)); i++) {
        mc_suggest(&suggestion, option->name);
    }
    const char *command = p->command->name;
    if (suggestion.hint[0]) {
        return MC_REJECT(error, "%s: unknown option '%s'%s", command, name, suggestion.hint);
    }
    return MC_REJECT(error, "%s: unknown option '%s'; see 'misscast %s --help'", command, name,
                     command);
}

/* "-machine" lacks a dash, and is not "-m achine". */
static bool lacks_a_dash(const parser *p, const char *name)
{
    char longer[128];
    void *member = NULL;
    snprintf(longer, sizeof longer, "-%s", name);
    return find_option(p, longer, &member) != NULL;
}

static bool take_option(parser *p, const char *word, misscast_error *error)
{
    char name[96];
    const size_t length = strcspn(word, "=");
    snprintf(name, sizeof name, "%.*s", (int)length, word);
    const char *text = word[length] ? word + length + 1 : NULL;
    void *member = NULL;
    const mc_option *option = find_option(p, name, &member);
    if (!option && word[1] != '-' && !lacks_a_dash(p, name)) {
        option = find_option(p, (const char[]){'-', word[1], '\0'}, &member);
        text = word + 2;
    }
    if (!option) {
        return reject_unknown(p, name, error);
    }
    if (option->kind == MC_OPTION_FLAG && text) {
        return MC_REJECT(error, "%s: this option takes no value", option->name);
    }
    if (option->kind != MC_OPTION_FLAG) {
        if (!text && *p->next && strncmp(*p->next, "--", 2) != 0) {
            text = *p->next++;
        }
        if (!text || !*text) {
            return MC_REJECT(error, "%s: a value must follow: %s", option->name, option->value);
        }
    }
    return (store(option, text, member, error) || MC_AT(error, "%s: ", option->name)) &&
           append(&p->arguments.given, option->name, error);
}

static bool parse(parser *p, misscast_error *error)
{
    while (*p->next) {
        const char *word = *p->next++;
        if (strcmp(word, "--") == 0) {
            p->arguments.program = p->next;
            return true;
        }
        const bool is_option = word[0] == '-' && word[1] != '\0';
        if (!(is_option ? take_option(p, word, error)
                        : append(&p->arguments.operands, word, error))) {
            return false;
        }
    }
    return true;
}

static void free_parser(parser *p)
{
    void *member = NULL;
    const mc_option *option = NULL;
    for (size_t i = 0; (option = option_at(p, i, &member)); i++) {
        if (option->kind == MC_OPTION_LIST) {
            free(((mc_words *)member)->items);
        }
    }
    free(p->arguments.operands.items);
    free(p->arguments.given.items);
    free(p->settings);
}

bool mc_command_run(const mc_command *command, const char *const *words, misscast_error *error)
{
    parser p = {.command = command, .settings = calloc(1, command->settings_size), .next = words};
    if (!p.settings) {
        return MC_NO_MEMORY(error);
    }
    const bool done = parse(&p, error) && command->run(p.settings, &p.arguments, error);
    free_parser(&p);
    return done;
}

bool mc_refuse_group(const mc_arguments *arguments, const mc_option_group *group, const char *what,
                     misscast_error *error)
{
    for (size_t i = 0; i < arguments->given.count; i++) {
        for (size_t j = 0; j < group->count; j++) {
            if (strcmp(arguments->given.items[i], group->options[j].name) == 0) {
                return MC_REJECT(error, "%s: this option does not apply to %s",
                                 group->options[j].name, what);
            }
        }
    }
    return true;
}

bool mc_optional_operand(const mc_arguments *arguments, const char **operand, misscast_error *error)
{
    const mc_words *operands = &arguments->operands;
    if (arguments->program) {
        return MC_REJECT(error, "--: this command runs no program");
    }
    if (operands->count > 1) {
        return MC_REJECT(error, "%s: this command takes one name, and '%s' came first",
                         operands->items[1], operands->items[0]);
    }
    *operand = operands->count ? operands->items[0] : NULL;
    return true;
}
