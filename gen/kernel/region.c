/* Finding the region to model in a file, and the declarations that it sees. */
#include "gen/kernel/parser.h"

#include "base/suggest.h"

static size_t count_marks(const mc_token *first, const mc_token *end, const mc_token **mark)
{
    size_t count = 0;
    for (; first < end; first++) {
        if (mc_is_pragma(first, "scop")) {
            *mark = first;
            count++;
        }
    }
    return count;
}

/* The end of a declaration or a simple statement. */
static const mc_token *item_end(const mc_parser *parser, const mc_token *first)
{
    const mc_token *at = first;
    while (!mc_is(at, ";") && at->kind != MC_TOKEN_PRAGMA) {
        if (mc_is(at, "{") && (at == first || mc_is_one_of(at - 1, ") else do"))) {
            break;
        }
        at = mc_skip(parser, at);
    }
    return at->kind == MC_TOKEN_PRAGMA && at > first ? at : mc_skip(parser, at);
}

static bool starts_declaration(const mc_parser *parser)
{
    const mc_token *at = parser->at;
    return mc_starts_type(parser, at) ||
           (at->kind == MC_TOKEN_NAME && !mc_is_one_of(at, "else do return goto case") &&
            (at[1].kind == MC_TOKEN_NAME || mc_is(at + 1, "*")));
}

/* Reads up to the first statement, which only a fragment has. */
static void file_scope(mc_parser *parser, mc_stmt_list *prologue)
{
    while (parser->at->kind != MC_TOKEN_END) {
        const mc_token *at = parser->at;
        if (at->origin != MC_IN_SOURCE) {
            const bool wanted =
                at->origin == MC_IN_HEADER || mc_is(at, "typedef") || mc_is(at + 1, "typedef");
            if (!wanted || !mc_attempt(parser, mc_parse_declaration, prologue)) {
                parser->at = item_end(parser, at);
            }
        } else if (mc_is_one_of(at, "; _Static_assert static_assert")) {
            parser->at = item_end(parser, at);
        } else if (starts_declaration(parser)) {
            mc_parse_declaration(parser, prologue);
        } else {
            return;
        }
    }
}

/* A marked region comes first, then a function with loops whose name says so, then any with loops.
 */
static int merit(const mc_function *function)
{
    const mc_token *at = function->body;
    if (count_marks(function->body, function->end, &at) > 0) {
        return 4;
    }
    while (at < function->end && !mc_is_one_of(at, "for while")) {
        at++;
    }
    if (function->name->origin != MC_IN_SOURCE) {
        return 0;
    }
    return at == function->end ? 1 : strncmp(function->name->text, "kernel", 6) == 0 ? 3 : 2;
}

static mc_function *requested_function(const mc_parser *parser, const char *name)
{
    mc_suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < parser->functions.count; i++) {
        mc_function *function = &parser->functions.items[i];
        if (mc_is(function->name, name)) {
            return function;
        }
        mc_suggest(&suggestion, mc_join(parser->build, function->name, function->name + 1));
    }
    mc_refuse(parser->build, (mc_source_place){.file = parser->build->name},
              "no function is named '%s'%s", name, suggestion.hint);
}

static mc_function *best_function(const mc_parser *parser)
{
    const mc_source_place file = {.file = parser->build->name};
    mc_function *best = NULL;
    const char *rivals = "";
    int most = 1;
    for (size_t i = 0; i < parser->functions.count; i++) {
        mc_function *function = &parser->functions.items[i];
        const int own = merit(function);
        if (own == most && best) {
            rivals = mc_keep_format(parser->build, "%s, %.*s", rivals, MC_SPELL(function->name));
        } else if (own >= most) {
            best = function;
            most = own;
            rivals = "";
        }
    }
    if (!best) {
        mc_refuse(parser->build, file, "there is no loop or function to model");
    }
    if (*rivals) {
        mc_refuse(parser->build, file,
                  "several functions could be the kernel (%.*s%s); choose one with --function, or "
                  "mark one region with #pragma scop",
                  MC_SPELL(best->name), rivals);
    }
    return best;
}

/* Takes the declarations that are in scope at `mark`, and passes over all else. */
static void approach(mc_parser *parser, const mc_token *mark, mc_stmt_list *prologue)
{
    while (parser->at < mark) {
        const mc_token *first = parser->at;
        if (starts_declaration(parser) && mc_attempt(parser, mc_parse_declaration, prologue)) {
            continue;
        }
        const mc_token *end = item_end(parser, first);
        if (end > mark) {
            for (end = first; mc_skip(parser, end) <= mark;) {
                end = mc_skip(parser, end);
            }
            end += end < mark;
        }
        mc_note_writes(parser, parser->scope, first, end);
        parser->at = end;
    }
    parser->at = mc_skip(parser, mark);
}

static const mc_stmt *region(mc_parser *parser, const mc_token *end, mc_stmt_list *prologue)
{
    const mc_token *mark = NULL;
    if (count_marks(parser->at, end, &mark) > 1) {
        mc_refuse(parser->build, mark->place, "a second #pragma scop; keep one in a function");
    }
    if (mark) {
        approach(parser, mark, prologue);
    }
    mc_stmt_list list = {0};
    parser->outside = false;
    mc_parse_statements(parser, &list);
    if (mark) {
        if (!mc_is_pragma(parser->at, "endscop")) {
            mc_expected(parser, "#pragma endscop");
        }
    } else if (mc_accept(parser, "return")) {
        if (!mc_is(parser->at, ";")) {
            mc_parse_statement(parser, &list);
        }
    } else if (parser->at != end) {
        mc_expected(parser, "a statement");
    }
    return list.first;
}

mc_syntax mc_parse(mc_build *build, const mc_unit *unit)
{
    mc_parser parser = {
        .build = build, .at = unit->tokens.items, .defines = &unit->defines, .outside = true};
    const mc_token *end = unit->tokens.items + unit->tokens.count;
    mc_stmt_list prologue = {0};
    parser.at_file_scope = true;
    file_scope(&parser, &prologue);
    parser.at_file_scope = false;
    parser.globals = parser.scope;
    parser.in_fragment = parser.at != end && !build->options->function;
    if (!parser.in_fragment) {
        mc_function *kernel = build->options->function
                                  ? requested_function(&parser, build->options->function)
                                  : best_function(&parser);
        for (size_t i = 0; i < parser.functions.count; i++) {
            const mc_function *other = &parser.functions.items[i];
            if (other != kernel) {
                mc_note_writes(&parser, other->scope, other->body, other->end);
            }
        }
        kernel->open = true;
        parser.scope = kernel->scope;
        parser.at = kernel->parameters;
        mc_parse_parameters(&parser, &prologue);
        parser.at = kernel->body + 1;
        end = kernel->end - 1;
    }
    mc_syntax syntax = {.region = region(&parser, end, &prologue)};
    syntax.prologue = prologue.first;
    syntax.variable_count = parser.variable_count;
    return syntax;
}
