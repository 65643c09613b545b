#include "measure/probe/core.h"

#include "base/array.h"
#include "base/integer.h"
#include "base/timer.h"

enum {
    TRIPS = 512,
    REGISTERS = 12, /* in EACH */
    WORD_BITS = 64
};

/* Real registers are named by number. Register 15 holds a little more than 1. */
#if defined(__x86_64__)
#define REAL(r) "xmm" #r
#define ARITHMETIC(x86, arm, r) x86 " %%xmm15, %%xmm" r "\n"
#define ROOT "sqrtsd %%xmm0, %%xmm0\n"
#define LOAD(r) "movsd 8*" r "(%[data]), %%xmm" r "\n"
#define STORE(r) "movsd %%xmm" r ", 8*" r "(%[data])\n"
#define INCREMENT "add %[trips], %[word]\n"
#define SQUARE "imul %[word], %[word]\n"
#define COUNT_IN_MEMORY "mov (%[data]), %[word]\n" INCREMENT "mov %[word], (%[data])\n"
#define BRANCH_ON_BIT "ror $1, %[word]\njc 2f\nnop\n2:\n"
#define NEXT_TRIP "sub $1, %[trips]\njnz 1b\n"
#elif defined(__aarch64__)
#define REAL(r) "v" #r
#define ARITHMETIC(x86, arm, r) arm " d" r ", d" r ", d15\n"
#define ROOT "fsqrt d0, d0\n"
#define LOAD(r) "ldr d" r ", [%[data], 8*" r "]\n"
#define STORE(r) "str d" r ", [%[data], 8*" r "]\n"
#define INCREMENT "add %[word], %[word], %[trips]\n"
#define SQUARE "mul %[word], %[word], %[word]\n"
#define COUNT_IN_MEMORY "ldr %[word], [%[data]]\n" INCREMENT "str %[word], [%[data]]\n"
#define BRANCH_ON_BIT "ror %[word], %[word], 1\ntbz %[word], 0, 2f\nnop\n2:\n"
#define NEXT_TRIP "subs %[trips], %[trips], 1\nb.ne 1b\n"
#endif

#define ADD(r) ARITHMETIC("addsd", "fadd", r)
#define MULTIPLY(r) ARITHMETIC("mulsd", "fmul", r)
#define DIVIDE(r) ARITHMETIC("divsd", "fdiv", r)
#define TIMES(count, text) ".rept " #count "\n" text ".endr\n"
#define EACH(instruction) ".irp r,0,1,2,3,4,5,6,7,8,9,10,11\n" instruction("\\r") ".endr\n"

/* It uses up `trips`, and works on `data` and `word`. */
#ifdef NEXT_TRIP
#define RUN(setup, body)                                                                           \
    __asm__ volatile(setup "1:\n" body NEXT_TRIP                                                   \
                     : [trips] "+&r"(trips), [word] "+&r"(word)                                    \
                     : [data] "r"(data)                                                            \
                     : "cc", "memory", REAL(0), REAL(1), REAL(2), REAL(3), REAL(4), REAL(5),       \
                       REAL(6), REAL(7), REAL(8), REAL(9), REAL(10), REAL(11), REAL(15))
#else
#define RUN(setup, body) ((void)trips, (void)word, (void)data)
#endif
#define ALIGNED ".p2align 6\n"
#define LOOP(body) RUN(EACH(LOAD) LOAD("15") ALIGNED, body)

/* Every bit of these counts, so no divider has a short cut. */
typedef struct operands {
    _Alignas(64) double values[16];
} operands;

static operands fresh_operands(void)
{
    operands made;
    for (size_t i = 0; i < MC_COUNT(made.values); i++) {
        made.values[i] = 1 + 1e-4 / 3;
    }
    return made;
}

/* These two return how many of the things that they are named after a trip has. */
static double run_arithmetic(mc_loop_kind kind, operands *data)
{
    uint64_t trips = TRIPS;
    uint64_t word = 3;
    switch (kind) {
    case MC_LOOP_ADD_CHAIN:
        LOOP(TIMES(4, ADD("0")));
        return 4;
    case MC_LOOP_MULTIPLY_CHAIN:
        LOOP(TIMES(4, MULTIPLY("0")));
        return 4;
    case MC_LOOP_DIVIDE_CHAIN:
        LOOP(DIVIDE("0"));
        return 1;
    case MC_LOOP_ROOT_AND_MULTIPLY_CHAIN:
        LOOP(ROOT MULTIPLY("0"));
        return 1;
    case MC_LOOP_INTEGER_MULTIPLY_CHAIN:
        LOOP(TIMES(4, SQUARE));
        return 4;
    case MC_LOOP_MULTIPLIES:
        LOOP(EACH(MULTIPLY));
        return REGISTERS;
    default:
        LOOP(EACH(DIVIDE));
        return REGISTERS;
    }
}

static double run_others(mc_loop_kind kind, operands *data)
{
    uint64_t trips = TRIPS;
    uint64_t word = 3;
    switch (kind) {
    case MC_LOOP_LOADS:
        LOOP(TIMES(2, EACH(LOAD)));
        return 2 * REGISTERS;
    case MC_LOOP_STORES:
        LOOP(TIMES(2, EACH(STORE)));
        return 2 * REGISTERS;
    case MC_LOOP_FORWARD_CHAIN:
        LOOP(LOAD("0") STORE("0"));
        return 1;
    case MC_LOOP_INTEGER_FORWARD_AND_ADD_CHAIN:
        LOOP(COUNT_IN_MEMORY);
        return 1;
    case MC_LOOP_TRIP_OF_5:
        LOOP(TIMES(4, "nop\n"));
        return 1;
    case MC_LOOP_TRIP_OF_7:
        LOOP(TIMES(6, "nop\n"));
        return 1;
    case MC_LOOP_TRIP_OF_9:
        LOOP(TIMES(8, "nop\n"));
        return 1;
    default:
        LOOP(TIMES(47, "nop\n"));
        return 48;
    }
}

/* Half of the branches are taken either way. */
static double run_branches(uint64_t *seed, const operands *data)
{
    for (uint32_t i = 0; i < TRIPS / 8; i++) {
        uint64_t trips = 1;
        uint64_t word = seed ? mc_mix(++*seed) : UINT64_C(0x5555555555555555);
        RUN("", TIMES(64, BRANCH_ON_BIT));
    }
    return WORD_BITS / 8.0;
}

static double run_loop(mc_loop_kind kind, uint64_t *seed)
{
    operands data = fresh_operands();
    if (kind >= MC_LOOP_STEADY_BRANCHES) {
        return run_branches(kind == MC_LOOP_RANDOM_BRANCHES ? seed : NULL, &data);
    }
    return kind < MC_LOOP_LOADS ? run_arithmetic(kind, &data) : run_others(kind, &data);
}

double mc_time_loop(mc_loop_kind kind, uint64_t *seed)
{
    enum {
        RUNS = 8
    };
    double done = 0;
    const double start = mc_seconds();
    for (uint32_t run = 0; run < RUNS; run++) {
        done += TRIPS * run_loop(kind, seed);
    }
    return (mc_seconds() - start) / done;
}

__attribute__((no_sanitize("address", "thread", "undefined"))) double mc_time_trips(uint64_t count)
{
    const operands *data = NULL;
    const double start = mc_seconds();
    for (uint32_t run = 0; run < TRIPS; run++) {
        uint64_t trips = count;
        uint64_t word = 0;
        RUN(".p2align 4\n", "");
    }
    return (mc_seconds() - start) / TRIPS;
}

__attribute__((no_sanitize("address", "thread", "undefined"))) void
mc_chase_apart(const mc_chase_node *const *chases, size_t steps, uint64_t count, bool stores)
{
    operands room = fresh_operands();
    operands *data = &room;
    const mc_chase_node *at = chases[0];
    const mc_chase_node *other = chases[1];
    for (size_t step = 0; step < 2 * steps; step++) {
        const mc_chase_node *next = ((const volatile mc_chase_node *)at)->next;
        at = other;
        other = next;
        uint64_t trips = count;
        uint64_t word = 0;
        if (stores) {
            RUN("", STORE("0") STORE("1"));
        } else {
            RUN(LOAD("15"), LOAD("0") LOAD("1") ADD("0") ADD("1") INCREMENT);
        }
    }
}
