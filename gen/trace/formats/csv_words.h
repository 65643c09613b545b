/* The words by which a CSV trace names its columns and operations. */
#ifndef MC_GEN_TRACE_FORMATS_CSV_WORDS_H
#define MC_GEN_TRACE_FORMATS_CSV_WORDS_H

#include "misscast/stream.h"

typedef enum mc_csv_role {
    MC_CSV_ADDRESS,
    MC_CSV_OPERATION,
    MC_CSV_SIZE,
    MC_CSV_CORE,
    MC_CSV_THREAD,
    MC_CSV_ROLES
} mc_csv_role;

/* Besides the values of misscast_op. */
enum {
    MC_CSV_MODIFY = MISSCAST_BARRIER + 1, /* a read and then a write */
    MC_CSV_OPERATIONS
};

/* These give MC_CSV_ROLES and MC_CSV_OPERATIONS for an unknown word. */
mc_csv_role mc_csv_role_of(const char *cell);
size_t mc_csv_operation_of(const char *cell);

/* Writes the name without a NUL, and returns its end. */
char *mc_csv_print_operation(char *text, misscast_op op);

#endif
