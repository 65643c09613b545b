/* Which scalars a part of the syntax tree uses, and a line of C for each. */
#include "gen/kernel/writer.h"

static void set_mark(void *context, const mc_variable *variable, bool marked)
{
    if (variable && variable->rank == 0) {
        ((mc_c_writer *)context)->scalars[variable->index].marked = marked;
    }
}

static void mark_declared(void *context, const mc_stmt *stmt)
{
    set_mark(context, stmt->variable, true);
}

static void mark_named(void *context, const mc_expr *expr)
{
    set_mark(context, expr->variable, true);
}

static void mark_target(void *context, const mc_expr *expr)
{
    set_mark(context, mc_assigned_scalar(expr), true);
}

static void unmark_target(void *context, const mc_expr *expr)
{
    set_mark(context, mc_assigned_scalar(expr), false);
}

static void unmark_counters(void *context, const mc_stmt *stmt)
{
    mc_visit_expression(&(mc_visitor){.expression = unmark_target, .context = context}, stmt->step);
}

static void clear_marks(const mc_c_writer *writer)
{
    for (uint32_t i = 0; i < writer->kernel->syntax.variable_count; i++) {
        writer->scalars[i].marked = false;
    }
}

void mc_mark_mentioned(mc_c_writer *writer, const mc_stmt *stmt)
{
    clear_marks(writer);
    mc_visit_statement(&(mc_visitor){mark_declared, mark_named, writer}, stmt);
}

void mc_mark_assigned(mc_c_writer *writer, const mc_stmt *list, const mc_expr *expr)
{
    const mc_visitor targets = {.expression = mark_target, .context = writer};
    clear_marks(writer);
    mc_visit_list(&targets, list);
    mc_visit_list(&(mc_visitor){.statement = unmark_counters, .context = writer}, list);
    mc_visit_expression(&targets, expr);
}

void mc_write_marked(const mc_c_writer *writer, const char *pattern)
{
    for (uint32_t i = 0; i < writer->kernel->syntax.variable_count; i++) {
        const mc_scalar *scalar = &writer->scalars[i];
        if (!scalar->marked) {
            continue;
        }
        mc_write_line(writer, "%s", "");
        for (const char *at = pattern; *at; at++) {
            if (*at == '@') {
                mc_write_name(writer, scalar->variable);
            } else if (*at == '#') {
                fputs(mc_type_name(scalar->type), writer->file);
            } else {
                fputc(*at, writer->file);
            }
        }
    }
}
