/* The rows that are still to do, cut into tasks. */
#ifndef MC_CLI_SWEEP_TASKS_H
#define MC_CLI_SWEEP_TASKS_H

#include "cli/sweep/sweep_file.h"
#include "cli/sweep/workers.h"

typedef struct mc_planned {
    mc_task *task;
    double cost; /* records times rows */
} mc_planned;

typedef struct mc_tasks {
    mc_planned *items; /* in the order to start them, which is also their number */
    size_t count;
    size_t capacity;
    double cost;
} mc_tasks;

/* Free the tasks whether or not this succeeds. */
bool mc_tasks_plan(mc_tasks *tasks, const mc_sweep_file *sweep_file, uint32_t ranks,
                   misscast_error *error);
void mc_tasks_free(mc_tasks *tasks);

#endif
