/* Statements and OpenMP pragmas. */
#include "gen/kernel/parser.h"

bool mc_is_pragma(const mc_token *token, const char *word)
{
    return token->kind == MC_TOKEN_PRAGMA && mc_is(token + 1, word);
}

static const mc_stmt *substatement(mc_parser *parser)
{
    mc_stmt_list list = {0};
    mc_parse_statement(parser, &list);
    return list.first;
}

static const mc_expr *enclosed(mc_parser *parser)
{
    mc_demand(parser, "(");
    const mc_expr *expr = mc_parse_expression(parser);
    mc_demand(parser, ")");
    return expr;
}

static void schedule(mc_parser *parser, mc_omp_directive *sharing)
{
    mc_demand(parser, "(");
    if (!mc_accept(parser, "static")) {
        mc_refuse(parser->build, parser->at->place,
                  "schedule(%.*s) is decided as the program runs, so it cannot be modelled; use "
                  "schedule(static) or schedule(static, CHUNK)",
                  MC_SPELL(parser->at));
    }
    sharing->chunk = mc_accept(parser, ",") ? mc_parse_assignment(parser) : NULL;
    mc_demand(parser, ")");
}

/* Scalars live in registers, so copies of them change no reference. */
static void copied_variables(mc_parser *parser, const mc_token *clause)
{
    const mc_token *end = mc_skip(parser, parser->at);
    for (; parser->at < end; parser->at++) {
        const mc_symbol *symbol = mc_lookup(parser->scope, parser->at);
        if (symbol && symbol->variable->rank > 0) {
            mc_refuse(parser->build, parser->at->place,
                      "%.*s gives each core a copy of the array '%s' at an unknown address; give "
                      "the array one more dimension instead",
                      MC_SPELL(clause), symbol->variable->name);
        }
    }
}

static void clause(mc_parser *parser, mc_omp_directive *sharing)
{
    const mc_token *name = parser->at++;
    const bool has_list = mc_is(parser->at, "(");
    if (mc_is(name, "schedule")) {
        schedule(parser, sharing);
    } else if (mc_is(name, "collapse")) {
        sharing->collapse = enclosed(parser);
    } else if (has_list && mc_is_one_of(name, "private firstprivate lastprivate reduction")) {
        copied_variables(parser, name);
    } else if (has_list && mc_is_one_of(name, "shared default proc_bind safelen simdlen aligned")) {
        parser->at = mc_skip(parser, parser->at);
    } else if (mc_is_one_of(name, "num_threads if nowait ordered")) {
        mc_refuse(parser->build, name->place, "the clause '%.*s' cannot be modelled: %s",
                  MC_SPELL(name),
                  mc_is_one_of(name, "num_threads if")
                      ? "--cores says how many cores run a loop, so remove it"
                      : "cores take fixed shares of a loop, and all wait at its end");
    } else if (!mc_is(name, ",")) {
        mc_refuse(parser->build, name->place, "'%.*s' is not an OpenMP clause that can be modelled",
                  MC_SPELL(name));
    }
}

static void openmp(mc_parser *parser, mc_stmt_list *list)
{
    const mc_source_place place = parser->at->place;
    parser->at += 2;
    mc_omp_directive sharing = {.team = mc_accept(parser, "parallel")};
    sharing.split = mc_accept(parser, "for");
    sharing.single = mc_accept(parser, "single") || mc_accept(parser, "master");
    const bool simd = mc_accept(parser, "simd");
    const bool barrier = mc_accept(parser, "barrier");
    if (!sharing.team && !sharing.split && !sharing.single && !simd && !barrier) {
        mc_refuse(parser->build, place,
                  "'omp %.*s' cannot be modelled: its order of events is decided as the program "
                  "runs; only parallel, for, simd, single, master and barrier can",
                  MC_SPELL(parser->at));
    }
    while (parser->at->kind != MC_TOKEN_PRAGMA_END) {
        clause(parser, &sharing);
    }
    parser->at++;
    if (barrier) {
        return;
    }
    if (sharing.split && !mc_is(parser->at, "for")) {
        mc_expected(parser, "a for loop");
    }
    if (!sharing.split && !simd) {
        mc_stmt *block = mc_add_stmt(parser, list, MC_STMT_BLOCK, place);
        block->sharing = sharing;
        block->body = substatement(parser);
        return;
    }
    mc_parse_statement(parser, list);
    if (sharing.split) {
        list->last->sharing = sharing;
    }
}

static void for_loop(mc_parser *parser, mc_stmt *stmt)
{
    const mc_symbol *scope = parser->scope;
    mc_demand(parser, "(");
    stmt->start = substatement(parser);
    stmt->value = mc_is(parser->at, ";") ? NULL : mc_parse_expression(parser);
    mc_demand(parser, ";");
    stmt->step = mc_is(parser->at, ")") ? NULL : mc_parse_expression(parser);
    mc_demand(parser, ")");
    stmt->body = substatement(parser);
    parser->scope = scope;
}

static void refuse_jump(const mc_parser *parser)
{
    mc_refuse(parser->build, parser->at->place,
              "'%.*s' cannot be modelled; write counted for loops, with if on their counters",
              MC_SPELL(parser->at));
}

static void block(mc_parser *parser, mc_stmt *stmt)
{
    const mc_symbol *scope = parser->scope;
    mc_stmt_list body = {0};
    mc_parse_statements(parser, &body);
    if (mc_is(parser->at, "return")) {
        refuse_jump(parser);
    }
    mc_demand(parser, "}");
    stmt->body = body.first;
    parser->scope = scope;
}

/* The `do { ... } while (0)` that wraps a macro's statements. */
static bool is_wrapper(const mc_parser *parser)
{
    if (!mc_is(parser->at, "do") || !mc_is(parser->at + 1, "{")) {
        return false;
    }
    const mc_token *end = mc_skip(parser, parser->at + 1);
    return mc_is(end, "while") && mc_is(end + 1, "(") && mc_is(end + 2, "0") && mc_is(end + 3, ")");
}

void mc_parse_statement(mc_parser *parser, mc_stmt_list *list)
{
    const mc_token *first = parser->at;
    const bool is_name = first->kind == MC_TOKEN_NAME;
    mc_descend(parser->build, first->place);
    if (mc_is_pragma(first, "omp")) {
        openmp(parser, list);
    } else if (mc_accept(parser, "{")) {
        block(parser, mc_add_stmt(parser, list, MC_STMT_BLOCK, first->place));
    } else if (mc_accept(parser, "for")) {
        for_loop(parser, mc_add_stmt(parser, list, MC_STMT_FOR, first->place));
    } else if (mc_accept(parser, "if")) {
        mc_stmt *stmt = mc_add_stmt(parser, list, MC_STMT_IF, first->place);
        stmt->value = enclosed(parser);
        stmt->body = substatement(parser);
        stmt->otherwise = mc_accept(parser, "else") ? substatement(parser) : NULL;
    } else if (is_wrapper(parser)) {
        parser->at++;
        mc_parse_statement(parser, list);
        parser->at = mc_skip(parser, parser->at + 1);
        mc_demand(parser, ";");
    } else if (mc_is_one_of(first, "while do switch break continue goto return")) {
        refuse_jump(parser);
    } else if (is_name && mc_is(first + 1, ":")) {
        parser->at += 2;
        mc_parse_statement(parser, list);
    } else if (mc_starts_type(parser, first) || (is_name && first[1].kind == MC_TOKEN_NAME)) {
        mc_parse_declaration(parser, list);
    } else if (!mc_accept(parser, ";")) {
        const mc_expr *value = mc_parse_expression(parser);
        mc_add_stmt(parser, list, MC_STMT_EXPRESSION, first->place)->value = value;
        mc_demand(parser, ";");
    }
    mc_ascend(parser->build);
}

void mc_parse_statements(mc_parser *parser, mc_stmt_list *list)
{
    while (parser->at->kind != MC_TOKEN_END && !mc_is_one_of(parser->at, "} return") &&
           !mc_is_pragma(parser->at, "endscop")) {
        mc_parse_statement(parser, list);
    }
}
