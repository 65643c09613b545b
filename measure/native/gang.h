/* Pinned threads that spin until the first of them hands out work, as OpenMP's do. */
#ifndef MC_MEASURE_NATIVE_GANG_H
#define MC_MEASURE_NATIVE_GANG_H

#include "gen/kernel/write.h"
#include "measure/probe/pin.h"

typedef struct mc_gang mc_gang;

/* The calling thread becomes core 0. A gang lives until its process ends. */
mc_gang *mc_gang_start(const mc_pinning *pinning, uint32_t cores, misscast_error *error);

/* An mc_fork. */
void mc_gang_run(void *gang, mc_share_work *share, void *context);

/* The same for work that can fail. */
typedef bool mc_gang_task(void *context, uint32_t core, misscast_error *error);
bool mc_gang_try(mc_gang *gang, mc_gang_task *task, void *context, misscast_error *error);

#endif
