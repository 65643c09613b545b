/* The typed syntax tree of a kernel's region. */
#ifndef MC_GEN_KERNEL_SYNTAX_H
#define MC_GEN_KERNEL_SYNTAX_H

#include "gen/kernel/preprocess.h"

enum {
    MC_MOST_RANK = 8
};

typedef enum mc_type_kind {
    MC_TYPE_INTEGER,
    MC_TYPE_BOOLEAN,
    MC_TYPE_REAL,
    MC_TYPE_COMPLEX,
    MC_TYPE_OTHER /* void, pointers, structures and vectors; the size is 0 */
} mc_type_kind;

typedef struct mc_type {
    mc_type_kind kind;
    uint8_t size;
    bool is_signed;
} mc_type;

#define MC_INT ((mc_type){MC_TYPE_INTEGER, 4, true})
#define MC_LONG ((mc_type){MC_TYPE_INTEGER, 8, true})
#define MC_SIZE ((mc_type){MC_TYPE_INTEGER, 8, false})
#define MC_DOUBLE ((mc_type){MC_TYPE_REAL, 8, true})

static inline bool mc_is_integer(mc_type type)
{
    return type.kind <= MC_TYPE_BOOLEAN;
}

/* C's usual arithmetic conversions. */
mc_type mc_common_type(mc_type a, mc_type b);

/* Unary operators are written with these: -x is 0 - x, ~x is x ^ -1, and !x is x == 0. */
typedef enum mc_operator {
    MC_OP_NONE,
    MC_OP_ADD,
    MC_OP_SUBTRACT,
    MC_OP_MULTIPLY,
    MC_OP_DIVIDE,
    MC_OP_REMAINDER,
    MC_OP_SHIFT_LEFT,
    MC_OP_SHIFT_RIGHT,
    MC_OP_BIT_AND,
    MC_OP_BIT_OR,
    MC_OP_BIT_XOR,
    MC_OP_MIN,
    MC_OP_MAX,
    MC_OP_LESS,
    MC_OP_LESS_EQUAL,
    MC_OP_GREATER,
    MC_OP_GREATER_EQUAL,
    MC_OP_EQUAL,
    MC_OP_UNEQUAL,
    MC_OP_AND,
    MC_OP_OR,
    MC_OP_COMMA,
    /* The rest appear only in terms. */
    MC_OP_CONVERT,
    MC_OP_SELECT,
    MC_OP_REQUIRE, /* the first operand; a fault unless the second is true */
    MC_OP_LINEAR   /* a constant plus multiples of counters */
} mc_operator;

static inline bool mc_compares(mc_operator op)
{
    return op >= MC_OP_LESS && op <= MC_OP_UNEQUAL;
}

/* The type in which `op` works on such operands. */
mc_type mc_working_type(mc_operator op, mc_type left, mc_type right);

typedef struct mc_expr mc_expr;
typedef struct mc_stmt mc_stmt;

typedef struct mc_variable {
    const char *name;
    mc_source_place place;
    uint32_t index; /* among the kernel's variables */
    mc_type type;   /* of an element, in an array */
    uint32_t rank;
    const mc_expr *extents[MC_MOST_RANK]; /* NULL where the source gives none */
    const mc_expr *given;                 /* its value from -D */
    bool is_parameter;
    bool is_bound;    /* not in the source: it keeps an extent as it was when declared */
    bool is_external; /* only a block's `extern` has declared it so far */
    bool overwritten; /* by code outside the region */
} mc_variable;

typedef enum mc_expr_kind {
    MC_EXPR_INTEGER,  /* `integer` */
    MC_EXPR_LITERAL,  /* `text`: a real number or a string */
    MC_EXPR_VARIABLE, /* `variable` */
    MC_EXPR_ELEMENT,  /* `variable`, with the operands as subscripts; `text` as it was written */
    MC_EXPR_BINARY,   /* `op` */
    MC_EXPR_CHOICE,   /* ?: */
    MC_EXPR_CAST,
    MC_EXPR_ASSIGN, /* to the first operand; `op` if compound; `postfix` for x++ and x-- */
    MC_EXPR_CALL,   /* of the mathematical function `text` */
    MC_EXPR_INLINE  /* of the file's function `text`: `body`, then the operand that it returns */
} mc_expr_kind;

struct mc_expr {
    mc_expr_kind kind;
    mc_source_place place;
    mc_type type;
    mc_operator op;
    bool postfix;
    uint64_t integer;
    const char *text;
    const mc_variable *variable;
    const mc_stmt *body;
    uint32_t count;
    const mc_expr *operands[MC_MOST_RANK];
};

typedef enum mc_stmt_kind {
    MC_STMT_EXPRESSION, /* `value` */
    MC_STMT_DECLARE,    /* `variable`, with `value` if it is initialised */
    MC_STMT_BLOCK,      /* `body` */
    MC_STMT_IF,         /* `value`, `body`, `otherwise` */
    MC_STMT_FOR         /* `start`, `value`, `step`, `body` */
} mc_stmt_kind;

/* What an OpenMP pragma says of the statement after it. */
typedef struct mc_omp_directive {
    bool team;   /* parallel */
    bool split;  /* for */
    bool single; /* single or master */
    const mc_expr *chunk;
    const mc_expr *collapse;
} mc_omp_directive;

struct mc_stmt {
    mc_stmt_kind kind;
    mc_source_place place;
    const mc_stmt *next;
    const mc_variable *variable;
    const mc_expr *value;
    const mc_expr *step;
    const mc_stmt *start;
    const mc_stmt *body;
    const mc_stmt *otherwise;
    mc_omp_directive sharing;
};

typedef struct mc_syntax {
    const mc_stmt *prologue; /* the declarations that the region sees; they make no references */
    const mc_stmt *region;
    uint32_t variable_count;
} mc_syntax;

mc_syntax mc_parse(mc_build *build, const mc_unit *unit);

/* The expression of an #if, up to an MC_TOKEN_END. */
const mc_expr *mc_parse_condition(mc_build *build, const mc_token *tokens);
bool mc_condition_holds(mc_build *build, const mc_expr *condition);

#endif
