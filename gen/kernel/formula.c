/* Evaluating terms: at a point, and along a counter. */
#include "gen/kernel/term.h"

#include "base/integer.h"

#include <inttypes.h>
#include <stdio.h>

typedef struct step_list {
    mc_formula_step *items;
    size_t count;
} step_list;

static uint8_t add_step(mc_build *build, step_list *steps, const mc_term *term)
{
    for (size_t i = 0; i < steps->count; i++) {
        if (steps->items[i].term == term) {
            return (uint8_t)i;
        }
    }
    mc_formula_step step = {.term = term};
    for (size_t i = 0; term->op != MC_OP_LINEAR && i < 3 && term->operands[i]; i++) {
        step.operands[i] = add_step(build, steps, term->operands[i]);
    }
    if (steps->count == MC_MOST_STEPS) {
        mc_refuse(build, term->place, "this takes more than %d integer operations", MC_MOST_STEPS);
    }
    MC_APPEND(build, kept, *steps, mc_formula_step, step);
    return (uint8_t)(steps->count - 1);
}

mc_formula mc_compile(mc_build *build, const mc_term *term)
{
    step_list steps = {0};
    add_step(build, &steps, term);
    return (mc_formula){term, steps.items, (uint32_t)steps.count};
}

/* Dividing 128 bits is slow, and seldom needed. */
static mc_wide divide(mc_wide a, mc_wide b)
{
    return (a | b) >> 64 == 0 ? (mc_wide)((uint64_t)a / (uint64_t)b) : a / b;
}

static mc_wide wrap(mc_type type, mc_wide value)
{
    const int spare = 128 - 8 * type.size;
    const mc_uint128 top = (mc_uint128)value << spare;
    return type.is_signed ? (mc_wide)top >> spare : (mc_wide)(top >> spare);
}

/* The result before it is fitted to its type. */
static inline bool compute(const mc_term *term, mc_wide a, mc_wide b, mc_wide *result)
{
    switch (term->op) {
    case MC_OP_SHIFT_LEFT:
    case MC_OP_SHIFT_RIGHT:
        if (b < 0 || b >= (mc_wide)8 * term->type.size) {
            return false;
        }
        if (term->op == MC_OP_SHIFT_RIGHT) {
            *result = a >> b;
            return true;
        }
        return !__builtin_mul_overflow(a, (mc_wide)1 << b, result) || !term->type.is_signed;
    case MC_OP_MULTIPLY:
        return !__builtin_mul_overflow(a, b, result) || !term->type.is_signed;
    case MC_OP_DIVIDE:
    case MC_OP_REMAINDER:
        if (b != 0) {
            *result = term->op == MC_OP_DIVIDE ? divide(a, b) : a - divide(a, b) * b;
        }
        return b != 0;
    case MC_OP_ADD:
        *result = a + b;
        return true;
    case MC_OP_SUBTRACT:
        *result = a - b;
        return true;
    case MC_OP_BIT_AND:
        *result = a & b;
        return true;
    case MC_OP_BIT_OR:
        *result = a | b;
        return true;
    case MC_OP_BIT_XOR:
        *result = a ^ b;
        return true;
    case MC_OP_MIN:
    case MC_OP_MAX:
        *result = (a < b) == (term->op == MC_OP_MIN) ? a : b;
        return true;
    case MC_OP_LESS:
    case MC_OP_GREATER_EQUAL:
        *result = (a < b) == (term->op == MC_OP_LESS);
        return true;
    case MC_OP_GREATER:
    case MC_OP_LESS_EQUAL:
        *result = (a > b) == (term->op == MC_OP_GREATER);
        return true;
    case MC_OP_EQUAL:
    case MC_OP_UNEQUAL:
        *result = (a == b) == (term->op == MC_OP_EQUAL);
        return true;
    default:
        *result = a;
        return term->op != MC_OP_REQUIRE || b != 0;
    }
}

static inline bool fit(const mc_term *term, mc_wide *value)
{
    const mc_wide exact = *value;
    *value = wrap(term->type, exact);
    return *value == exact || !term->type.is_signed || term->op == MC_OP_CONVERT;
}

bool mc_apply(const mc_term *term, mc_wide a, mc_wide b, mc_wide *result)
{
    return compute(term, a, b, result) && fit(term, result);
}

static mc_wide linear_value(const mc_term *term, const int64_t *counters)
{
    mc_wide sum = term->constant;
    for (uint32_t bits = term->uses; bits; bits &= bits - 1) {
        sum += (mc_wide)term->slope[mc_lowest_bit(bits)] * counters[mc_lowest_bit(bits)];
    }
    return sum;
}

/* Both arms of a choice are computed, so a fault counts only if it reaches the result. */
mc_wide mc_evaluate(const mc_formula *formula, const int64_t *counters, const mc_term **fault)
{
    mc_wide values[MC_MOST_STEPS];
    const mc_term *faults[MC_MOST_STEPS];
    mc_wide value = 0;
    const mc_term *failed = NULL;
    values[0] = 0;
    faults[0] = NULL;
    for (uint32_t i = 0; i < formula->count; i++) {
        const mc_term *term = formula->steps[i].term;
        const uint8_t *from = formula->steps[i].operands;
        if (term->op == MC_OP_LINEAR) {
            value = linear_value(term, counters);
            failed = NULL;
        } else if (term->op == MC_OP_SELECT) {
            const uint8_t arm = from[values[from[0]] ? 1 : 2];
            value = values[arm];
            failed = faults[from[0]] ? faults[from[0]] : faults[arm];
        } else {
            failed = faults[from[0]] ? faults[from[0]] : faults[from[1]];
            if (!failed && !(compute(term, values[from[0]], values[from[1]], &value) &&
                             (!term->may_wrap || fit(term, &value)))) {
                failed = term;
            }
        }
        values[i] = failed ? 0 : value;
        faults[i] = failed;
    }
    *fault = failed;
    return value;
}

/* Ends the span before a value that moves by `slope` leaves [low, high]. */
static void confine(mc_trend *trend, mc_wide value, mc_wide slope, mc_wide low, mc_wide high)
{
    if (slope != 0) {
        const mc_wide steps = slope > 0 ? divide(high - value, slope) : divide(value - low, -slope);
        trend->span = steps < trend->span ? (int64_t)steps + 1 : trend->span;
    }
}

/* The slope of a / divisor, or of its remainder. */
static mc_wide follow_division(mc_trend *trend, const mc_trend *a, mc_wide divisor, bool remainder)
{
    if (divisor <= 0 || a->value < 0) {
        trend->span = 1;
        return 0;
    }
    if (a->slope % divisor == 0) {
        confine(trend, a->value, a->slope < 0 ? a->slope : 0, 0, 0);
        return remainder ? 0 : a->slope / divisor;
    }
    confine(trend, a->value - divide(a->value, divisor) * divisor, a->slope, 0, divisor - 1);
    return remainder ? a->slope : 0;
}

/* Keeps to the iterations in which the operands stay in the same order. */
static mc_wide follow_order(mc_trend *trend, mc_operator op, const mc_trend *a, const mc_trend *b)
{
    const mc_wide gap = a->value - b->value;
    const mc_wide closing = (mc_wide)a->slope - b->slope;
    if (gap == 0 && closing != 0) {
        trend->span = 1;
    } else if ((gap > 0) != (closing > 0)) {
        confine(trend, gap, closing, 1, -1);
    }
    return mc_compares(op) ? 0 : trend->value == a->value ? a->slope : b->slope;
}

static mc_wide follow_slope(mc_trend *trend, mc_operator op, const mc_trend *a, const mc_trend *b)
{
    const bool by_constant = b->slope == 0;
    if (op == MC_OP_ADD || op == MC_OP_SUBTRACT) {
        return op == MC_OP_ADD ? (mc_wide)a->slope + b->slope : (mc_wide)a->slope - b->slope;
    }
    if (op == MC_OP_CONVERT || op == MC_OP_REQUIRE) {
        return a->slope;
    }
    if (op == MC_OP_MIN || op == MC_OP_MAX || mc_compares(op)) {
        return follow_order(trend, op, a, b);
    }
    mc_wide slope = 0;
    if (op == MC_OP_MULTIPLY && (by_constant || a->slope == 0) &&
        !__builtin_mul_overflow(by_constant ? a->slope : b->slope,
                                by_constant ? b->value : a->value, &slope)) {
        return slope;
    }
    if (by_constant && op == MC_OP_SHIFT_LEFT && b->value < 64) {
        return a->slope * ((mc_wide)1 << b->value);
    }
    if (by_constant && op == MC_OP_SHIFT_RIGHT) {
        return follow_division(trend, a, (mc_wide)1 << b->value, false);
    }
    if (by_constant && (op == MC_OP_DIVIDE || op == MC_OP_REMAINDER)) {
        return follow_division(trend, a, b->value, op == MC_OP_REMAINDER);
    }
    if (by_constant && op == MC_OP_BIT_AND && (b->value & (b->value + 1)) == 0) {
        return follow_division(trend, a, b->value + 1, true);
    }
    trend->span = 1;
    return 0;
}

static mc_trend follow_operation(const mc_term *term, const mc_trend *a, const mc_trend *b)
{
    mc_trend trend = {.span = a->span < b->span ? a->span : b->span,
                      .fault = a->fault ? a->fault : b->fault};
    if (!trend.fault && !(compute(term, a->value, b->value, &trend.value) &&
                          (!term->may_wrap || fit(term, &trend.value)))) {
        trend.fault = term;
    }
    if (trend.fault) {
        trend.value = 0;
        trend.span = a->slope == 0 && b->slope == 0 ? trend.span : 1;
    } else if (trend.span > 1 && (a->slope != 0 || b->slope != 0)) {
        const mc_wide slope = follow_slope(&trend, term->op, a, b);
        if (slope > INT64_MAX || slope < -INT64_MAX) {
            trend.span = 1;
        } else if (term->may_wrap) {
            confine(&trend, trend.value, slope, mc_type_low(term->type), mc_type_high(term->type));
        }
        trend.slope = trend.span > 1 ? (int64_t)slope : 0;
    }
    return trend;
}

mc_trend mc_follow(const mc_formula *formula, const int64_t *counters, uint32_t depth)
{
    mc_trend trends[MC_MOST_STEPS];
    mc_trend trend = {0};
    trends[0] = trend;
    for (uint32_t i = 0; i < formula->count; i++) {
        const mc_term *term = formula->steps[i].term;
        const uint8_t *from = formula->steps[i].operands;
        if (term->op == MC_OP_LINEAR) {
            trend = (mc_trend){linear_value(term, counters), term->slope[depth], INT64_MAX, NULL};
        } else if (term->op == MC_OP_SELECT) {
            const mc_trend *condition = &trends[from[0]];
            trend = condition->fault ? *condition : trends[from[condition->value ? 1 : 2]];
            trend.span = condition->span < trend.span ? condition->span : trend.span;
        } else {
            trend = follow_operation(term, &trends[from[0]], &trends[from[1]]);
        }
        trends[i] = trend;
    }
    return trend;
}

const char *mc_fault_text(const mc_term *fault)
{
    switch (fault->op) {
    case MC_OP_REQUIRE:
        return fault->demand;
    case MC_OP_DIVIDE:
    case MC_OP_REMAINDER:
        return fault->may_wrap ? "this division overflows" : "division by zero";
    case MC_OP_SHIFT_LEFT:
    case MC_OP_SHIFT_RIGHT:
        return "this shift goes beyond its type";
    default:
        return fault->type.size == MC_INT.size ? "this overflows an int; use long"
                                               : "this overflows 64 bits";
    }
}

mc_digits mc_decimal(mc_wide value)
{
    mc_digits digits;
    snprintf(digits.text, sizeof digits.text, "%s%" PRIu64, value < 0 ? "-" : "",
             (uint64_t)(value < 0 ? -value : value));
    return digits;
}
