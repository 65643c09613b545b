/* The plain twin of the generator. It shares the parser, and nothing after it. */
#include "tests/support/kernels.h"

#include "tests/support/check.h"

#include "base/array.h"
#include "base/integer.h"
#include "gen/kernel/plan.h"

typedef struct value {
    mc_wide number;
    bool known;
} value;

typedef struct machine {
    const misscast_kernel *kernel;
    uint32_t cores, turn;
    uint64_t shrink;
    value *values;
    interpretation result;
    /* In a parallel loop: where each iteration's records start. */
    size_t *starts;
    size_t start_count, start_capacity;
} machine;

static void run(machine *m, const mc_stmt *list);
static value evaluate(machine *m, const mc_expr *expr);

static value as(mc_type type, value v)
{
    if (!v.known || !mc_is_integer(type)) {
        return (value){0};
    }
    if (type.kind == MC_TYPE_BOOLEAN) {
        return (value){v.number != 0, true};
    }
    const mc_wide modulus = (mc_wide)1 << (8 * type.size);
    v.number &= modulus - 1;
    v.number -= type.is_signed && v.number >= modulus / 2 ? modulus : 0;
    return v;
}

static value operate(mc_operator op, mc_type left, mc_type right, value x, value y)
{
    const mc_type type = mc_working_type(op, left, right);
    if (!x.known || !y.known) {
        return (value){0};
    }
    const mc_wide a = as(type, x).number;
    const mc_wide b = as(type, y).number;
    REQUIRE(b != 0 || (op != MC_OP_DIVIDE && op != MC_OP_REMAINDER), "division by zero");
    const mc_wide results[] = {[MC_OP_ADD] = a + b,
                               [MC_OP_SUBTRACT] = a - b,
                               [MC_OP_MULTIPLY] = (mc_wide)((mc_uint128)a * (mc_uint128)b),
                               [MC_OP_DIVIDE] = b ? a / b : 0,
                               [MC_OP_REMAINDER] = b ? a % b : 0,
                               [MC_OP_SHIFT_LEFT] = (uint64_t)a << (b & 63),
                               [MC_OP_SHIFT_RIGHT] = a >> (b & 63),
                               [MC_OP_BIT_AND] = a & b,
                               [MC_OP_BIT_OR] = a | b,
                               [MC_OP_BIT_XOR] = a ^ b,
                               [MC_OP_MIN] = a < b ? a : b,
                               [MC_OP_MAX] = a > b ? a : b,
                               [MC_OP_LESS] = (a < b),
                               [MC_OP_LESS_EQUAL] = a <= b,
                               [MC_OP_GREATER] = (a > b),
                               [MC_OP_GREATER_EQUAL] = a >= b,
                               [MC_OP_EQUAL] = a == b,
                               [MC_OP_UNEQUAL] = a != b};
    return as(type, (value){results[op], true});
}

static void touch(machine *m, const mc_expr *element, bool reads, bool writes)
{
    const misscast_kernel_array *array = m->kernel->arrays.items;
    while (array->name != element->variable->name) {
        array++;
    }
    uint64_t index = 0;
    for (uint32_t i = 0; i < array->rank; i++) {
        const mc_wide subscript = evaluate(m, element->operands[i]).number;
        if (!m->result.stray && (subscript < 0 || subscript >= array->dimensions[i] - m->shrink)) {
            m->result.stray = element->text;
        }
        index = index * array->dimensions[i] + (uint64_t)subscript;
    }
    misscast_ref ref = {.address = array->address + index * array->element_size,
                        .size = (uint16_t)array->element_size};
    if (reads) {
        record_append(&m->result.records, ref);
    }
    ref.op = MISSCAST_WRITE;
    if (writes) {
        record_append(&m->result.records, ref);
    }
}

static value assign(machine *m, const mc_expr *expr)
{
    const mc_expr *target = expr->operands[0];
    value v = evaluate(m, expr->operands[1]);
    if (target->kind == MC_EXPR_ELEMENT) {
        touch(m, target, expr->op != MC_OP_NONE, true);
        return (value){0};
    }
    value *slot = &m->values[target->variable->index];
    const value before = *slot;
    if (expr->op != MC_OP_NONE) {
        v = operate(expr->op, target->type, expr->operands[1]->type, before, v);
    }
    *slot = as(target->type, v);
    return expr->postfix ? before : *slot;
}

static value binary(machine *m, const mc_expr *expr)
{
    const value a = evaluate(m, expr->operands[0]);
    const bool logical = expr->op == MC_OP_AND || expr->op == MC_OP_OR;
    if (logical && a.known && (a.number != 0) == (expr->op == MC_OP_OR)) {
        return (value){a.number != 0, true};
    }
    const value b = evaluate(m, expr->operands[1]);
    if (logical) {
        return (value){b.number != 0, a.known && b.known};
    }
    return expr->op == MC_OP_COMMA
               ? b
               : operate(expr->op, expr->operands[0]->type, expr->operands[1]->type, a, b);
}

static value evaluate(machine *m, const mc_expr *expr)
{
    value v = {0};
    uint32_t next = 0;
    switch (expr->kind) {
    case MC_EXPR_INTEGER:
        return (value){expr->integer, true};
    case MC_EXPR_VARIABLE:
        return m->values[expr->variable->index];
    case MC_EXPR_ELEMENT:
        touch(m, expr, true, false);
        return v;
    case MC_EXPR_BINARY:
        return binary(m, expr);
    case MC_EXPR_ASSIGN:
        return assign(m, expr);
    case MC_EXPR_CHOICE:
        v = evaluate(m, expr->operands[next++]);
        if (v.known) {
            return as(expr->type, evaluate(m, expr->operands[v.number ? 1 : 2]));
        }
        break;
    default:
        run(m, expr->body);
    }
    while (next < expr->count) {
        v = as(expr->type, evaluate(m, expr->operands[next++]));
    }
    v.number = expr->kind == MC_EXPR_CALL && v.number < 0 ? -v.number : v.number;
    v.known &= expr->kind != MC_EXPR_CHOICE;
    return v;
}

static const mc_stmt *first_loop(const mc_stmt *list)
{
    const mc_stmt *found = NULL;
    for (; list && !found; list = list->next) {
        found = list->kind == MC_STMT_FOR ? list : first_loop(list->body);
        found = found ? found : first_loop(list->otherwise);
    }
    return found;
}

static void mark_iteration(machine *m)
{
    m->starts = mc_grow(m->starts, &m->start_capacity, m->start_count + 1, sizeof *m->starts);
    REQUIRE(m->starts, "out of memory");
    m->starts[m->start_count++] = m->result.records.count;
}

/* The iterations that cores share are those `levels` loops deep. */
static void loop(machine *m, const mc_stmt *stmt, int levels)
{
    const mc_stmt *inner = first_loop(stmt->body);
    for (run(m, stmt->start); evaluate(m, stmt->value).number; evaluate(m, stmt->step)) {
        m->result.iterations += !inner;
        if (levels == 1) {
            mark_iteration(m);
        }
        if (levels > 1 && inner) {
            loop(m, inner, levels - 1);
        } else {
            run(m, stmt->body);
        }
    }
}

static void barrier(record_list *list)
{
    if (list->count == 0 || list->refs[list->count - 1].op != MISSCAST_BARRIER) {
        record_append(list, (misscast_ref){.op = MISSCAST_BARRIER});
    }
}

static void parallel_loop(machine *m, const mc_stmt *stmt)
{
    const mc_omp_directive *sharing = &stmt->sharing;
    const size_t chunk = sharing->chunk ? (size_t)evaluate(m, sharing->chunk).number : 0;
    record_list *all = &m->result.records;
    record_list *own = calloc(m->cores, sizeof *own);
    REQUIRE(own, "out of memory");
    barrier(all);
    const size_t first = all->count;
    m->start_count = 0;
    loop(m, stmt, sharing->collapse ? (int)evaluate(m, sharing->collapse).number : 1);
    const size_t count = m->start_count;
    const size_t end = all->count;
    mark_iteration(m);
    for (size_t i = 0, core = 0, taken = 0; i < count; i++, taken++) {
        if (taken == (chunk ? chunk : count / m->cores + (core < count % m->cores))) {
            core = (core + 1) % m->cores;
            taken = 0;
        }
        for (size_t r = m->starts[i]; r < m->starts[i + 1]; r++) {
            all->refs[r].core = (uint16_t)core;
            record_append(&own[core], all->refs[r]);
        }
    }
    all->count = first;
    for (size_t done = 0; all->count < end; done += m->turn) {
        for (size_t core = 0; core < m->cores; core++) {
            for (size_t r = done; r < done + m->turn && r < own[core].count; r++) {
                record_append(all, own[core].refs[r]);
            }
        }
    }
    barrier(all);
    for (size_t core = 0; core < m->cores; core++) {
        free(own[core].refs);
    }
    free(own);
}

static void run(machine *m, const mc_stmt *list)
{
    for (const mc_stmt *stmt = list; stmt; stmt = stmt->next) {
        if (stmt->kind == MC_STMT_FOR && stmt->sharing.split && m->cores > 1) {
            parallel_loop(m, stmt);
        } else if (stmt->kind == MC_STMT_FOR) {
            loop(m, stmt, 0);
        } else if (stmt->kind == MC_STMT_DECLARE) {
            const mc_variable *variable = stmt->variable;
            const mc_expr *first = variable->given ? variable->given : stmt->value;
            m->values[variable->index] =
                first ? as(variable->type, evaluate(m, first)) : (value){0};
        } else {
            const bool holds = !stmt->value || evaluate(m, stmt->value).number != 0;
            run(m, holds ? stmt->body : stmt->otherwise);
        }
    }
}

interpretation interpret(const misscast_kernel *kernel, uint32_t cores, uint32_t turn,
                         uint64_t shrink)
{
    machine m = {.kernel = kernel, .cores = cores, .turn = turn, .shrink = shrink};
    m.values = calloc(kernel->syntax.variable_count + 1, sizeof *m.values);
    REQUIRE(m.values, "out of memory");
    run(&m, kernel->syntax.prologue);
    run(&m, kernel->syntax.region);
    free(m.values);
    free(m.starts);
    return m.result;
}
