/* What the files that lower a syntax tree share. They run the region on symbols: each integer
 * variable holds a term, and each array element that is touched becomes an access. */
#ifndef MC_GEN_KERNEL_LOWERING_H
#define MC_GEN_KERNEL_LOWERING_H

#include "gen/kernel/plan.h"

/* Why a value is not known. Of two reasons, the later one here is told. */
typedef enum mc_mystery {
    MC_KNOWN,
    MC_MISSING, /* `variable` was never given a value */
    MC_REAL,
    MC_CARRIED, /* `variable` changes from one iteration to the next */
    MC_DATA     /* it comes from the array `variable` */
} mc_mystery;

typedef struct mc_symbolic {
    const mc_term *term; /* NULL unless it is known */
    mc_mystery mystery;
    const mc_variable *variable;
} mc_symbolic;

/* Where an array lies, or why that is not known. */
typedef struct mc_placement {
    bool placed;
    size_t array;
    mc_symbolic obstacle;
    mc_source_place place;
} mc_placement;

typedef struct mc_lowering {
    mc_algebra algebra;
    mc_build *build;
    misscast_kernel *kernel;
    mc_defines *defines;
    mc_symbolic *values; /* of each variable */
    mc_placement *placements;
    mc_plan_node *parent;
    mc_plan_node **tail; /* where the next node goes; NULL before the region, where none are made */
    uint32_t depth;
    bool in_team;   /* within `omp parallel` */
    bool has_owner; /* there, within `omp for` or `omp single` */
    /* While this is set, what is lowered runs only if data says so. */
    const mc_expr *gamble;
    mc_symbolic gamble_cause;
    bool gamble_may_read;
} mc_lowering;

/* One arm of a choice: statements, or an expression. */
typedef struct mc_arm {
    const mc_stmt *statements;
    const mc_expr *value;
} mc_arm;

/* lower.c */
void mc_lower_statements(mc_lowering *lower, const mc_stmt *list);
mc_symbolic mc_lower_choice(mc_lowering *lower, const mc_expr *condition, const mc_arm *arms,
                            mc_type type);
mc_plan_node *mc_add_node(mc_lowering *lower, mc_node_kind kind, const mc_term *term);
/* Refuses `what` if data decides whether it happens. */
void mc_refuse_gamble(const mc_lowering *lower, const char *what);

/* lower_expression.c */
mc_symbolic mc_lower_expression(mc_lowering *lower, const mc_expr *expr);
mc_symbolic mc_symbolic_as(mc_lowering *lower, mc_type type, mc_symbolic value);
_Noreturn void mc_refuse_unknown(const mc_lowering *lower, mc_source_place place, const char *what,
                                 mc_symbolic value);
/* These refuse what is not known, calling it `what`. */
const mc_term *mc_lower_known(mc_lowering *lower, const mc_expr *expr, const char *what);
mc_wide mc_fixed(const mc_lowering *lower, const mc_term *term, mc_source_place place,
                 const char *what);

/* lower_array.c */
void mc_place_array(mc_lowering *lower, const mc_variable *variable);
/* The subscripts of an element, worked out once for its read and its write. */
const mc_formula *mc_lower_subscripts(mc_lowering *lower, const mc_expr *element);
void mc_add_access(mc_lowering *lower, const mc_expr *element, const mc_formula *subscripts,
                   misscast_op op);

/* lower_loop.c */
void mc_lower_loop(mc_lowering *lower, const mc_stmt *stmt);

/* lower_header.c */

/* A variable that a loop's third clause advances. */
typedef struct mc_induction {
    const mc_variable *variable;
    mc_operator op; /* MC_OP_ADD, or a shift */
    const mc_term *first;
    const mc_term *step;
} mc_induction;

typedef struct mc_header {
    struct {
        mc_induction *items;
        size_t count;
    } inductions;
    const mc_term *trips;
} mc_header;

/* Runs the first clause, and leaves unknown all that the loop changes. */
mc_header mc_lower_header(mc_lowering *lower, const mc_stmt *loop);
const mc_term *mc_induction_at(mc_lowering *lower, const mc_induction *induction,
                               const mc_term *iteration);
void mc_forget_changed(mc_lowering *lower, const mc_stmt *list);

#endif
