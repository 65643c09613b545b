/* Operators, and the types that they give. */
#include "gen/kernel/parser.h"

#include "base/array.h"

typedef struct binary_operator {
    const char *text;
    const char *compound;
    mc_operator op;
    int precedence;
} binary_operator;

static const binary_operator operators[] = {
    {"*", "*=", MC_OP_MULTIPLY, 10},
    {"/", "/=", MC_OP_DIVIDE, 10},
    {"%", "%=", MC_OP_REMAINDER, 10},
    {"+", "+=", MC_OP_ADD, 9},
    {"-", "-=", MC_OP_SUBTRACT, 9},
    {"<<", "<<=", MC_OP_SHIFT_LEFT, 8},
    {">>", ">>=", MC_OP_SHIFT_RIGHT, 8},
    {"<", "", MC_OP_LESS, 7},
    {"<=", "", MC_OP_LESS_EQUAL, 7},
    {">", "", MC_OP_GREATER, 7},
    {">=", "", MC_OP_GREATER_EQUAL, 7},
    {"==", "", MC_OP_EQUAL, 6},
    {"!=", "", MC_OP_UNEQUAL, 6},
    {"&", "&=", MC_OP_BIT_AND, 5},
    {"^", "^=", MC_OP_BIT_XOR, 4},
    {"|", "|=", MC_OP_BIT_OR, 3},
    {"&&", "", MC_OP_AND, 2},
    {"||", "", MC_OP_OR, 1},
    {"", "=", MC_OP_NONE, 0},
};

mc_type mc_common_type(mc_type a, mc_type b)
{
    a = mc_is_integer(a) && a.size < MC_INT.size ? MC_INT : a;
    b = mc_is_integer(b) && b.size < MC_INT.size ? MC_INT : b;
    if (a.kind != b.kind) {
        return a.kind > b.kind ? a : b;
    }
    if (a.size != b.size) {
        return a.size > b.size ? a : b;
    }
    return a.is_signed ? b : a;
}

mc_type mc_working_type(mc_operator op, mc_type left, mc_type right)
{
    return mc_common_type(left, op == MC_OP_SHIFT_LEFT || op == MC_OP_SHIFT_RIGHT ? left : right);
}

mc_expr *mc_new_expr(mc_parser *parser, mc_expr_kind kind, mc_source_place place, mc_type type)
{
    mc_expr *expr = MC_NEW(parser->build, mc_expr);
    expr->kind = kind;
    expr->place = place;
    expr->type = type;
    return expr;
}

const mc_expr *mc_integer_expr(mc_parser *parser, mc_source_place place, mc_type type,
                               uint64_t value)
{
    mc_expr *expr = mc_new_expr(parser, MC_EXPR_INTEGER, place, type);
    expr->integer = value;
    return expr;
}

const mc_expr *mc_variable_expr(mc_parser *parser, mc_source_place place,
                                const mc_variable *variable)
{
    mc_expr *expr = mc_new_expr(parser, MC_EXPR_VARIABLE, place, variable->type);
    expr->variable = variable;
    return expr;
}

const mc_expr *mc_cast_expr(mc_parser *parser, mc_type type, const mc_expr *operand)
{
    mc_expr *expr = mc_new_expr(parser, MC_EXPR_CAST, operand->place, type);
    expr->operands[expr->count++] = operand;
    return expr;
}

static mc_expr *pair(mc_parser *parser, mc_expr_kind kind, mc_source_place place, mc_operator op,
                     const mc_expr *left, const mc_expr *right)
{
    mc_expr *expr = mc_new_expr(parser, kind, place, left->type);
    expr->op = op;
    expr->operands[expr->count++] = left;
    expr->operands[expr->count++] = right;
    return expr;
}

const mc_expr *mc_binary_expr(mc_parser *parser, mc_source_place place, mc_operator op,
                              const mc_expr *left, const mc_expr *right)
{
    mc_expr *expr = pair(parser, MC_EXPR_BINARY, place, op, left, right);
    if (op == MC_OP_COMMA) {
        expr->type = right->type;
    } else {
        expr->type = op >= MC_OP_LESS ? MC_INT : mc_working_type(op, left->type, right->type);
    }
    return expr;
}

static mc_expr *assignment(mc_parser *parser, mc_source_place place, mc_operator op,
                           const mc_expr *target, const mc_expr *value)
{
    if (target->kind != MC_EXPR_VARIABLE && target->kind != MC_EXPR_ELEMENT) {
        mc_refuse(parser->build, place, "only a variable or an array's element can be assigned");
    }
    return pair(parser, MC_EXPR_ASSIGN, place, op, target, value);
}

static mc_expr *increment(mc_parser *parser, const mc_token *sign, const mc_expr *target)
{
    return assignment(parser, sign->place, mc_is(sign, "++") ? MC_OP_ADD : MC_OP_SUBTRACT, target,
                      mc_integer_expr(parser, sign->place, MC_INT, 1));
}

static const mc_expr *postfix(mc_parser *parser)
{
    const mc_expr *operand = mc_parse_primary(parser);
    const mc_token *at = parser->at;
    if (mc_is_one_of(at, ". ->")) {
        mc_refuse(parser->build, at->place,
                  "members of structures cannot be modelled; use an array with one more dimension");
    }
    if (mc_accept(parser, "++") || mc_accept(parser, "--")) {
        mc_expr *expr = increment(parser, at, operand);
        expr->postfix = true;
        return expr;
    }
    return operand;
}

static const mc_expr *unary(mc_parser *parser);

static const mc_expr *prefixed(mc_parser *parser)
{
    const mc_token *sign = parser->at++;
    const mc_source_place place = sign->place;
    if (mc_is_one_of(sign, "* &")) {
        mc_refuse(
            parser->build, place,
            "pointers cannot be modelled; use a subscript of an array whose size is declared");
    }
    const mc_expr *operand = unary(parser);
    if (sign->length == 2) {
        return increment(parser, sign, operand);
    }
    const mc_expr *zero = mc_integer_expr(parser, place, MC_INT, 0);
    if (mc_is(sign, "~")) {
        const mc_expr *one = mc_integer_expr(parser, place, MC_INT, 1);
        return mc_binary_expr(parser, place, MC_OP_BIT_XOR, operand,
                              mc_binary_expr(parser, place, MC_OP_SUBTRACT, zero, one));
    }
    if (mc_is(sign, "!")) {
        return mc_binary_expr(parser, place, MC_OP_EQUAL, operand, zero);
    }
    return mc_binary_expr(parser, place, mc_is(sign, "-") ? MC_OP_SUBTRACT : MC_OP_ADD, zero,
                          operand);
}

static const mc_expr *unary(mc_parser *parser)
{
    const mc_expr *expr = NULL;
    mc_descend(parser->build, parser->at->place);
    if (mc_is(parser->at, "(") && mc_starts_type(parser, parser->at + 1)) {
        parser->at++;
        const mc_type type = mc_parse_type_name(parser).type;
        mc_demand(parser, ")");
        expr = mc_cast_expr(parser, type, unary(parser));
    } else if (mc_is(parser->at, "sizeof")) {
        expr = mc_parse_sizeof(parser);
    } else {
        expr = mc_is_one_of(parser->at, "- + ! ~ * & ++ --") ? prefixed(parser) : postfix(parser);
    }
    mc_ascend(parser->build);
    return expr;
}

static const binary_operator *operator_at(const mc_token *token, bool compound)
{
    for (size_t i = 0; token->kind == MC_TOKEN_SYMBOL && i < MC_COUNT(operators); i++) {
        if (mc_is(token, compound ? operators[i].compound : operators[i].text)) {
            return &operators[i];
        }
    }
    return NULL;
}

static const mc_expr *binary(mc_parser *parser, int above)
{
    const mc_expr *left = unary(parser);
    /* A long chain makes a deep tree too. */
    const uint32_t nesting = parser->build->nesting;
    for (;;) {
        const binary_operator *found = operator_at(parser->at, false);
        if (!found || found->precedence <= above) {
            parser->build->nesting = nesting;
            return left;
        }
        const mc_source_place place = parser->at++->place;
        mc_descend(parser->build, place);
        left = mc_binary_expr(parser, place, found->op, left, binary(parser, found->precedence));
    }
}

const mc_expr *mc_parse_assignment(mc_parser *parser)
{
    const mc_expr *expr = binary(parser, 0);
    const mc_source_place place = parser->at->place;
    const binary_operator *found = operator_at(parser->at, true);
    mc_descend(parser->build, place);
    if (found) {
        parser->at++;
        expr = assignment(parser, place, found->op, expr, mc_parse_assignment(parser));
    } else if (mc_accept(parser, "?")) {
        mc_expr *choice =
            pair(parser, MC_EXPR_CHOICE, place, MC_OP_NONE, expr, mc_parse_expression(parser));
        mc_demand(parser, ":");
        choice->operands[choice->count++] = mc_parse_assignment(parser);
        choice->type = mc_common_type(choice->operands[1]->type, choice->operands[2]->type);
        expr = choice;
    }
    mc_ascend(parser->build);
    return expr;
}

const mc_expr *mc_parse_expression(mc_parser *parser)
{
    const mc_expr *expr = mc_parse_assignment(parser);
    const mc_source_place place = parser->at->place;
    if (mc_accept(parser, ",")) {
        mc_descend(parser->build, place);
        expr = mc_binary_expr(parser, place, MC_OP_COMMA, expr, mc_parse_expression(parser));
        mc_ascend(parser->build);
    }
    return expr;
}

const mc_expr *mc_parse_whole(mc_parser *parser, const mc_token *tokens)
{
    const mc_token *resume = parser->at;
    parser->at = tokens;
    const mc_expr *expr = mc_parse_assignment(parser);
    if (parser->at->kind != MC_TOKEN_END) {
        mc_expected(parser, "an operator");
    }
    parser->at = resume;
    return expr;
}

const mc_expr *mc_parse_condition(mc_build *build, const mc_token *tokens)
{
    mc_parser parser = {.build = build, .in_directive = true};
    return mc_parse_whole(&parser, tokens);
}
