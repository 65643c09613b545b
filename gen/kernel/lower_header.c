/* From the three clauses of a for loop to its number of trips. */
#include "gen/kernel/lowering.h"
#include "gen/kernel/visit.h"

#include "base/integer.h"

static const char endless[] = "this loop does not end, or its counter overflows";

static void forget_target(void *context, const mc_expr *expr)
{
    const mc_lowering *lower = context;
    const mc_variable *variable = mc_assigned_scalar(expr);
    if (variable) {
        lower->values[variable->index] = (mc_symbolic){.mystery = MC_CARRIED, .variable = variable};
    }
}

static void forget_assigned(mc_lowering *lower, const mc_expr *expr)
{
    mc_visit_expression(&(mc_visitor){.expression = forget_target, .context = lower}, expr);
}

void mc_forget_changed(mc_lowering *lower, const mc_stmt *list)
{
    mc_visit_list(&(mc_visitor){.expression = forget_target, .context = lower}, list);
}

static bool is_variable(const mc_expr *expr, const mc_variable *variable)
{
    return expr->kind == MC_EXPR_VARIABLE && expr->variable == variable;
}

/* The first or the next of the assignments that commas join. */
static const mc_expr *take_advance(const mc_expr **rest)
{
    const mc_expr *expr = *rest;
    const bool joined = expr->kind == MC_EXPR_BINARY && expr->op == MC_OP_COMMA;
    *rest = joined ? expr->operands[1] : NULL;
    return joined ? expr->operands[0] : expr;
}

static void find_step(mc_lowering *lower, mc_induction *induction, const mc_expr *advance)
{
    mc_algebra *algebra = &lower->algebra;
    mc_operator op = advance->op;
    const mc_expr *amount = advance->operands[1];
    if (op == MC_OP_NONE && amount->kind == MC_EXPR_BINARY) {
        const bool first = is_variable(amount->operands[0], induction->variable);
        if (first || (is_variable(amount->operands[1], induction->variable) &&
                      (amount->op == MC_OP_ADD || amount->op == MC_OP_MULTIPLY))) {
            op = amount->op;
            amount = amount->operands[first];
        }
    }
    const mc_term *step = op == MC_OP_NONE ? NULL : mc_lower_known(lower, amount, "this step");
    const bool fixed = step && mc_is_constant(step) && step->constant > 0;
    if (step && (op == MC_OP_ADD || op == MC_OP_SUBTRACT)) {
        induction->op = MC_OP_ADD;
        induction->step = mc_exact_with(algebra, MC_OP_MULTIPLY, step, op == MC_OP_ADD ? 1 : -1);
    } else if (fixed && (op == MC_OP_SHIFT_LEFT || op == MC_OP_SHIFT_RIGHT)) {
        induction->op = op;
        induction->step = step;
    } else if (fixed && (op == MC_OP_MULTIPLY || op == MC_OP_DIVIDE) &&
               mc_is_power_of_two((uint64_t)step->constant)) {
        induction->op = op == MC_OP_MULTIPLY ? MC_OP_SHIFT_LEFT : MC_OP_SHIFT_RIGHT;
        induction->step = mc_constant(algebra, MC_EXACT, mc_lowest_bit((uint64_t)step->constant));
    } else {
        mc_refuse(lower->build, advance->place,
                  "a step must add or subtract, or multiply or divide by a fixed power of two");
    }
}

/* Before it is fitted to the variable's type. */
static const mc_term *exact_at(mc_algebra *algebra, const mc_induction *induction,
                               const mc_term *iteration)
{
    return mc_exact(algebra, induction->op, induction->first,
                    mc_exact(algebra, MC_OP_MULTIPLY, iteration, induction->step));
}

const mc_term *mc_induction_at(mc_lowering *lower, const mc_induction *induction,
                               const mc_term *iteration)
{
    return mc_narrow(&lower->algebra, induction->variable->type,
                     exact_at(&lower->algebra, induction, iteration));
}

static const mc_term *require_fit(mc_algebra *algebra, const mc_term *trips, const mc_term *value,
                                  mc_type type)
{
    trips =
        mc_require(algebra, trips,
                   mc_exact_with(algebra, MC_OP_LESS_EQUAL, value, mc_type_high(type)), endless);
    return mc_require(algebra, trips,
                      mc_exact_with(algebra, MC_OP_GREATER_EQUAL, value, mc_type_low(type)),
                      endless);
}

/* a - b, taken inside min and max, where the counters of a tile's two ends cancel. */
static const mc_term *difference(mc_algebra *algebra, const mc_term *a, const mc_term *b)
{
    enum {
        MOST_HEIGHT = 4
    };
    if ((a->op == MC_OP_MIN || a->op == MC_OP_MAX) && a->height <= MOST_HEIGHT) {
        return mc_exact(algebra, a->op, difference(algebra, a->operands[0], b),
                        difference(algebra, a->operands[1], b));
    }
    return mc_exact(algebra, MC_OP_SUBTRACT, a, b);
}

/* How many of first, first + step, ... stand in the relation `op` to `limit`. */
static const mc_term *trips_until(mc_algebra *algebra, mc_operator op, const mc_term *first,
                                  const mc_term *step, const mc_term *limit)
{
    const bool up = op == MC_OP_UNEQUAL ? step->low > 0 : op <= MC_OP_LESS_EQUAL;
    const mc_term *stride = mc_exact_with(algebra, MC_OP_MULTIPLY, step, up ? 1 : -1);
    const mc_term *gap = up ? difference(algebra, limit, first) : difference(algebra, first, limit);
    if (op == MC_OP_LESS_EQUAL || op == MC_OP_GREATER_EQUAL) {
        gap = mc_exact_with(algebra, MC_OP_ADD, gap, 1);
    }
    const mc_term *distance = mc_exact_with(algebra, MC_OP_MAX, gap, 0);
    const mc_term *safe = mc_exact_with(algebra, MC_OP_MAX, stride, 1);
    const mc_term *rounded =
        mc_exact(algebra, MC_OP_ADD, distance, mc_exact_with(algebra, MC_OP_SUBTRACT, safe, 1));
    const mc_term *trips = mc_exact(algebra, MC_OP_DIVIDE, rounded, safe);
    if (op == MC_OP_UNEQUAL) {
        const mc_term *covered = mc_exact(algebra, MC_OP_MULTIPLY, trips, stride);
        const mc_term *missed = mc_exact(algebra, MC_OP_SUBTRACT, covered, gap);
        trips = mc_require(algebra, trips, mc_exact_with(algebra, MC_OP_EQUAL, missed, 0), endless);
    }
    const mc_term *advances = mc_select(algebra, mc_exact_with(algebra, MC_OP_GREATER, stride, 0),
                                        mc_constant(algebra, MC_EXACT, 1),
                                        mc_exact_with(algebra, MC_OP_EQUAL, distance, 0));
    return mc_require(algebra, trips, advances, endless);
}

/* Whether `side` is the variable, plus or minus what the loop leaves alone. */
static bool moves_with(mc_lowering *lower, const mc_expr *side, const mc_variable *variable)
{
    if (side->kind != MC_EXPR_BINARY || (side->op != MC_OP_ADD && side->op != MC_OP_SUBTRACT)) {
        return is_variable(side, variable);
    }
    for (size_t i = 0; i < (side->op == MC_OP_ADD ? 2U : 1U); i++) {
        if (moves_with(lower, side->operands[i], variable)) {
            mc_lower_known(lower, side->operands[1 - i], "this loop's bound");
            return true;
        }
    }
    return false;
}

/* The value of `expr` while the induction's variable holds `value`. */
static const mc_term *value_with(mc_lowering *lower, const mc_expr *expr,
                                 const mc_induction *induction, const mc_term *value)
{
    mc_symbolic *slot = &lower->values[induction->variable->index];
    const mc_symbolic carried = *slot;
    *slot = (mc_symbolic){.term = value};
    const mc_term *term = mc_lower_known(lower, expr, "this loop's bound");
    *slot = carried;
    return term;
}

static const mc_term *compared_trips(mc_lowering *lower, const mc_expr *test, size_t side,
                                     const mc_induction *induction)
{
    static const mc_operator mirrored[] = {[MC_OP_LESS] = MC_OP_GREATER,
                                           [MC_OP_LESS_EQUAL] = MC_OP_GREATER_EQUAL,
                                           [MC_OP_GREATER] = MC_OP_LESS,
                                           [MC_OP_GREATER_EQUAL] = MC_OP_LESS_EQUAL,
                                           [MC_OP_UNEQUAL] = MC_OP_UNEQUAL};
    mc_algebra *algebra = &lower->algebra;
    const mc_type type = mc_common_type(test->operands[0]->type, test->operands[1]->type);
    const mc_term *limit = mc_lower_known(lower, test->operands[1 - side], "this loop's bound");
    mc_induction moving = *induction;
    moving.first = value_with(lower, test->operands[side], induction, induction->first);
    moving.first = mc_convert(algebra, type, moving.first);
    algebra->place = test->place;
    const mc_term *trips = trips_until(algebra, side == 0 ? test->op : mirrored[test->op],
                                       moving.first, moving.step, mc_convert(algebra, type, limit));
    const bool is_plain = is_variable(test->operands[side], induction->variable) &&
                          type.is_signed == induction->variable->type.is_signed;
    /* An unsigned sum wraps around before it is widened. */
    const mc_type own = test->operands[side]->type;
    const mc_type limiting = !own.is_signed && own.size >= MC_INT.size ? own : type;
    return is_plain ? trips
                    : require_fit(algebra, trips, exact_at(algebra, &moving, trips), limiting);
}

static const mc_term *additive_trips(mc_lowering *lower, const mc_header *header,
                                     const mc_expr *test)
{
    const bool is_binary = test->kind == MC_EXPR_BINARY;
    if (is_binary && test->op == MC_OP_AND) {
        const mc_term *left = additive_trips(lower, header, test->operands[0]);
        const mc_term *right = additive_trips(lower, header, test->operands[1]);
        return mc_exact(&lower->algebra, MC_OP_MIN, left, right);
    }
    const bool orders = is_binary && mc_compares(test->op) && test->op != MC_OP_EQUAL;
    for (size_t i = 0; orders && i < 2 * header->inductions.count; i++) {
        const mc_induction *induction = &header->inductions.items[i / 2];
        if (induction->op == MC_OP_ADD &&
            moves_with(lower, test->operands[i % 2], induction->variable)) {
            return compared_trips(lower, test, i % 2, induction);
        }
    }
    const mc_symbolic value = mc_lower_expression(lower, test);
    if (value.mystery == MC_DATA) {
        mc_refuse_unknown(lower, test->place, "this loop's bound", value);
    }
    mc_refuse(lower->build, test->place,
              "a loop's condition must compare its counter with a bound, as in i < N");
}

/* A counter that doubles or halves has few values, so they are tried. */
static const mc_term *shifting_trips(mc_lowering *lower, const mc_induction *induction,
                                     const mc_expr *test)
{
    static const char what[] = "the range of a loop that multiplies or divides its counter";
    enum {
        MOST_SHIFT = 64
    };
    mc_algebra *algebra = &lower->algebra;
    const bool negative = mc_fixed(lower, induction->first, test->place, what) < 0;
    for (int trips = 0; !negative && trips <= MOST_SHIFT; trips++) {
        const mc_term *count = mc_constant(algebra, MC_EXACT, trips);
        const mc_term *holds =
            value_with(lower, test, induction, mc_induction_at(lower, induction, count));
        if (mc_fixed(lower, holds, test->place, what) == 0) {
            return count;
        }
    }
    mc_refuse(lower->build, test->place, "%s",
              negative ? "a counter that is multiplied or divided must not be negative" : endless);
}

static void add_induction(mc_lowering *lower, mc_header *header, const mc_expr *advance)
{
    if (!mc_assigned_scalar(advance) || advance->type.kind != MC_TYPE_INTEGER) {
        mc_refuse(lower->build, advance->place,
                  "a loop's third clause must advance an integer counter, as in i++");
    }
    const mc_induction induction = {
        .variable = advance->operands[0]->variable,
        .first = mc_lower_known(lower, advance->operands[0], "this loop's start")};
    MC_APPEND(lower->build, scratch, header->inductions, mc_induction, induction);
}

mc_header mc_lower_header(mc_lowering *lower, const mc_stmt *loop)
{
    mc_algebra *algebra = &lower->algebra;
    mc_header header = {0};
    if (!loop->value || !loop->step) {
        mc_refuse(lower->build, loop->place, "a loop needs a condition and a step to be modelled");
    }
    mc_lower_statements(lower, loop->start);
    for (const mc_expr *rest = loop->step; rest;) {
        add_induction(lower, &header, take_advance(&rest));
    }
    mc_forget_changed(lower, loop->body);
    forget_assigned(lower, loop->value);
    const mc_expr *rest = loop->step;
    for (size_t i = 0; rest; i++) {
        const mc_variable *variable = header.inductions.items[i].variable;
        if (!lower->values[variable->index].term) {
            mc_refuse(lower->build, loop->place,
                      "the counter '%s' must change only once, in the loop's third clause",
                      variable->name);
        }
        forget_assigned(lower, take_advance(&rest));
    }
    mc_plan_node *const *const tail = lower->tail;
    rest = loop->step;
    for (size_t i = 0; rest; i++) {
        find_step(lower, &header.inductions.items[i], take_advance(&rest));
    }
    header.trips = header.inductions.items[0].op == MC_OP_ADD
                       ? additive_trips(lower, &header, loop->value)
                       : shifting_trips(lower, &header.inductions.items[0], loop->value);
    if (lower->tail != tail) {
        mc_refuse(lower->build, loop->place, "a loop's condition and step must not touch arrays");
    }
    algebra->place = loop->place;
    const mc_term *trips = header.trips;
    for (size_t i = 0; i < header.inductions.count; i++) {
        const mc_induction *induction = &header.inductions.items[i];
        header.trips = require_fit(algebra, header.trips, exact_at(algebra, induction, trips),
                                   induction->variable->type);
    }
    return header;
}
