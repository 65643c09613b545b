#include "gen/kernel/term.h"

enum {
    MOST_LANE_STEPS = 96
};

static bool is_natural(const mc_term *term)
{
    return term->low >= 0 && term->high <= UINT64_MAX;
}

/* Whether arithmetic modulo 2^64 gives the low bits of this operation. */
static bool is_modular(const mc_term *term)
{
    switch (term->op) {
    case MC_OP_DIVIDE:
    case MC_OP_REMAINDER:
        return is_natural(term->operands[0]) && is_natural(term->operands[1]);
    case MC_OP_SHIFT_LEFT:
    case MC_OP_SHIFT_RIGHT:
        return term->operands[1]->high < 64 &&
               (term->op == MC_OP_SHIFT_LEFT || is_natural(term->operands[0]));
    default:
        return term->op <= MC_OP_BIT_XOR || term->op == MC_OP_CONVERT || term->op == MC_OP_LINEAR;
    }
}

bool mc_fits_lanes(const mc_formula *formula)
{
    bool fits = formula->count <= MOST_LANE_STEPS;
    for (uint32_t i = 0; fits && i < formula->count; i++) {
        fits = is_modular(formula->steps[i].term);
    }
    return fits;
}

#define EACH_LANE(value)                                                                           \
    for (size_t i = 0; i < MC_LANES; i++) {                                                        \
        result[i] = (value);                                                                       \
    }                                                                                              \
    return

static void operate(mc_operator op, const uint64_t *restrict a, const uint64_t *restrict b,
                    uint64_t *restrict result)
{
    switch (op) {
    case MC_OP_ADD:
        EACH_LANE(a[i] + b[i]);
    case MC_OP_SUBTRACT:
        EACH_LANE(a[i] - b[i]);
    case MC_OP_MULTIPLY:
        EACH_LANE(a[i] * b[i]);
    case MC_OP_DIVIDE:
        EACH_LANE(b[i] ? a[i] / b[i] : 0);
    case MC_OP_REMAINDER:
        EACH_LANE(b[i] ? a[i] % b[i] : 0);
    case MC_OP_SHIFT_LEFT:
        EACH_LANE(a[i] << (b[i] & 63));
    case MC_OP_SHIFT_RIGHT:
        EACH_LANE(a[i] >> (b[i] & 63));
    case MC_OP_BIT_AND:
        EACH_LANE(a[i] & b[i]);
    case MC_OP_BIT_OR:
        EACH_LANE(a[i] | b[i]);
    case MC_OP_BIT_XOR:
        EACH_LANE(a[i] ^ b[i]);
    default:
        EACH_LANE(a[i]);
    }
}

static void wrap_lanes(mc_type type, uint64_t *result)
{
    const uint64_t mask = ((uint64_t)1 << 8 * type.size) - 1;
    const uint64_t sign = type.is_signed ? mask / 2 + 1 : 0;
    /* The analyser gives up on the loop that has filled the lanes.
     * NOLINTNEXTLINE(clang-analyzer-core.UndefinedBinaryOperatorResult) */
    EACH_LANE(((result[i] & mask) ^ sign) - sign);
}

static void count_up(uint64_t first, uint64_t step, uint64_t *result)
{
    EACH_LANE(first + i * step);
}

void mc_evaluate_lanes(const mc_formula *formula, const int64_t *counters, uint32_t depth,
                       uint64_t spacing, uint64_t values[MC_LANES])
{
    uint64_t earlier[MOST_LANE_STEPS][MC_LANES];
    for (uint32_t i = 0; i < formula->count; i++) {
        const mc_formula_step *step = &formula->steps[i];
        const mc_term *term = step->term;
        uint64_t *result = i + 1 == formula->count ? values : earlier[i];
        if (term->op == MC_OP_LINEAR) {
            count_up((uint64_t)mc_formula_value(&(mc_formula){.term = term}, counters),
                     (uint64_t)term->slope[depth] * spacing, result);
            continue;
        }
        operate(term->op, earlier[step->operands[0]], earlier[step->operands[1]], result);
        if (term->may_wrap && term->type.size < sizeof *result) {
            wrap_lanes(term->type, result);
        }
    }
}
