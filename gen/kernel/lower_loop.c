/* Lowering loops. Those that `collapse` joins become one, whose counter is divided among them. */
#include "gen/kernel/lowering.h"

static int64_t clause_value(mc_lowering *lower, const mc_expr *expr, const char *what, int64_t most)
{
    const mc_wide value = mc_fixed(lower, mc_lower_known(lower, expr, what), expr->place, what);
    if (value < 1 || value > most) {
        mc_refuse(lower->build, expr->place, "%s is %s, and must be from 1 to %s", what,
                  mc_decimal(value).text, mc_decimal(most).text);
    }
    return (int64_t)value;
}

static const mc_stmt *only_loop_in(const mc_lowering *lower, const mc_stmt *loop)
{
    const mc_stmt *inner = loop->body;
    while (inner && inner->kind == MC_STMT_BLOCK && !inner->next) {
        inner = inner->body;
    }
    if (!inner || inner->kind != MC_STMT_FOR || inner->next || inner->sharing.split) {
        mc_refuse(lower->build, loop->place,
                  "collapse needs this loop to hold just one plain loop");
    }
    return inner;
}

static void set_counters(mc_lowering *lower, mc_loop *loop, const mc_header *header,
                         const mc_term *iteration)
{
    for (size_t i = 0; i < header->inductions.count; i++) {
        const mc_induction *induction = &header->inductions.items[i];
        const mc_term *value = mc_induction_at(lower, induction, iteration);
        lower->values[induction->variable->index] = (mc_symbolic){.term = value};
        if (loop) {
            const mc_named_counter name = {induction->variable->name,
                                           mc_compile(lower->build, value)};
            MC_APPEND(lower->build, kept, loop->names, mc_named_counter, name);
        }
    }
}

static void enter(mc_lowering *lower, mc_plan_node *node, const mc_header *headers, size_t count)
{
    mc_algebra *algebra = &lower->algebra;
    const mc_wide most = node->formula.term->high;
    node->loop.depth = lower->depth++;
    algebra->last[node->loop.depth] = most > 0 ? (int64_t)(most - 1) : 0;
    const mc_term *iterations[MC_MOST_DEPTH];
    const mc_term *rest = mc_counter(algebra, node->loop.depth);
    for (size_t i = count - 1; i > 0; i--) {
        const mc_term *divisor = mc_exact_with(algebra, MC_OP_MAX, headers[i].trips, 1);
        iterations[i] = mc_exact(algebra, MC_OP_REMAINDER, rest, divisor);
        rest = mc_exact(algebra, MC_OP_DIVIDE, rest, divisor);
    }
    iterations[0] = rest;
    for (size_t i = 0; i < count; i++) {
        set_counters(lower, &node->loop, &headers[i], iterations[i]);
    }
    lower->parent = node;
    lower->tail = &node->body;
}

void mc_lower_loop(mc_lowering *lower, const mc_stmt *stmt)
{
    mc_algebra *algebra = &lower->algebra;
    const mc_omp_directive *sharing = &stmt->sharing;
    mc_refuse_gamble(lower, "a loop");
    if (lower->depth == MC_MOST_DEPTH) {
        mc_refuse(lower->build, stmt->place, "loops nest at most %d deep", MC_MOST_DEPTH);
    }
    const int64_t chunk =
        sharing->chunk ? clause_value(lower, sharing->chunk, "the chunk", INT32_MAX) : 0;
    const size_t count = sharing->collapse ? (size_t)clause_value(lower, sharing->collapse,
                                                                  "collapse", MC_MOST_DEPTH)
                                           : 1;
    mc_header headers[MC_MOST_DEPTH] = {mc_lower_header(lower, stmt)};
    const mc_term *trips = headers[0].trips;
    const mc_stmt *innermost = stmt;
    for (size_t i = 1; i < count; i++) {
        innermost = only_loop_in(lower, innermost);
        headers[i] = mc_lower_header(lower, innermost);
        trips = mc_exact(algebra, MC_OP_MULTIPLY, trips, headers[i].trips);
    }
    trips = mc_require(algebra, trips, mc_exact_with(algebra, MC_OP_LESS_EQUAL, trips, INT64_MAX),
                       "this loop runs 2^63 times or more");
    mc_plan_node *node = mc_add_node(lower, MC_NODE_LOOP, mc_narrow(algebra, MC_LONG, trips));
    node->loop.source = stmt;
    node->loop.source_body = innermost->body;
    node->loop.parallel = sharing->split;
    node->loop.chunk = chunk;
    if (sharing->split) {
        const mc_split split = {stmt, (uint32_t)count};
        MC_APPEND(lower->build, kept, lower->kernel->splits, mc_split, split);
    }
    enter(lower, node, headers, count);
    mc_lower_statements(lower, innermost->body);
    lower->depth--;
    lower->parent = node->parent;
    lower->tail = &node->next;
    mc_forget_changed(lower, stmt->body);
    set_counters(lower, NULL, &headers[0], headers[0].trips);
}
