/* The threads of one process that simulate a sweep's rows. */
#ifndef MC_CLI_SWEEP_WORKERS_H
#define MC_CLI_SWEEP_WORKERS_H

#include "cli/cluster.h"
#include "cli/sweep/space.h"

enum {
    MC_LARGEST_TASK = 4096 /* rows */
};

/* Rows of one load. It travels between ranks as it is. */
typedef struct mc_task {
    uint32_t number;
    uint32_t threads;
    uint32_t count;
    uint32_t rows[];
} mc_task;

static inline size_t mc_task_size(size_t rows)
{
    return sizeof(mc_task) + rows * sizeof(uint32_t);
}

/* What a task runs. It must not move while it is open. */
typedef struct mc_open_task {
    mc_space_load load;
    mc_design *designs;
    const misscast_machine **machines;
    size_t count;
} mc_open_task;

/* Any thread may call these. Close it whether or not opening succeeds. */
bool mc_task_open(mc_open_task *open, const mc_space *space, const mc_task *task,
                  misscast_error *error);
void mc_task_close(mc_open_task *open);

typedef struct mc_workers mc_workers;

/* Only the main thread calls the rest. */
mc_workers *mc_workers_create(const mc_space *space, misscast_error *error);

/* Cancels the tasks that still run, and waits for them. */
void mc_workers_free(mc_workers *workers);

/* Starts a copy of the task at once. */
bool mc_workers_start(mc_workers *workers, const mc_task *task, misscast_error *error);

/* Waits at most `microseconds` for news, and else leaves `bytes` NULL. An MC_TAG_ROW holds the
 * row's number, a space and its result, as mc_sweep_file_add takes it; an MC_TAG_DONE holds the
 * task's number. Fails if a task has. */
bool mc_workers_news(mc_workers *workers, uint64_t microseconds, mc_parcel *news,
                     misscast_error *error);

/* How far the running tasks are, in records times rows. */
double mc_workers_progress(mc_workers *workers);

#endif
