/* The processes that a launcher such as mpirun started. Rank 0 speaks for them all: it alone writes
 * results and messages. Without a launcher there is one rank. Only the main thread calls these. */
#ifndef MC_CLI_CLUSTER_H
#define MC_CLI_CLUSTER_H

#include "misscast/cluster.h"

#include "cli/mpi/plugin.h"
#include "cli/workload.h"

typedef enum mc_tag {
    MC_TAG_FAILED, /* these two never reach a caller */
    MC_TAG_STOP,
    MC_TAG_BYTES,
    MC_TAG_TASK,
    MC_TAG_ROW,
    MC_TAG_DONE
} mc_tag;

bool mc_cluster_join(misscast_error *error);

/* Waits for all ranks. Gives `done` on rank 0; the others tell it of a failure, and give true. */
bool mc_cluster_leave(bool done, const misscast_error *error);

/* Its functions fail as mc_cluster_poll does. */
const misscast_cluster *mc_cluster(void);

/* What --threads stands for: where it is 0, this rank's share of the host. */
uint32_t mc_cluster_threads(uint32_t asked);

/* Fails on a workload that several ranks cannot each read for themselves. */
bool mc_cluster_check(const mc_workload *workload, misscast_error *error);

/* Never waits. Fails on a `size` over MC_LARGEST_PARCEL. */
bool mc_cluster_post(uint32_t to, mc_tag tag, const void *bytes, size_t size,
                     misscast_error *error);

/* Never waits: `bytes` is NULL if nothing has come. Fails after an interrupt, on rank 0 when
 * another has failed, and on the others when rank 0 has left. */
bool mc_cluster_poll(mc_parcel *parcel, misscast_error *error);

#endif
