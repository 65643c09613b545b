#include "cli/cluster.h"

#include "base/array.h"
#include "base/integer.h"
#include "base/thread.h"
#include "cli/interrupt.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    SHORTEST_PAUSE_US = 20,
    LONGEST_PAUSE_US = 2000
};

static bool send_bytes(void *context, uint32_t to, const void *bytes, size_t size,
                       misscast_error *error);
static bool receive_bytes(void *context, uint32_t from, void *bytes, size_t size,
                          misscast_error *error);

static const mc_mpi *mpi;
static misscast_cluster cluster = {.ranks = 1, .send = send_bytes, .receive = receive_bytes};
static uint32_t neighbours = 1;

/* Parcels that came while another rank's was awaited, the oldest first. */
static mc_parcel *early;
static size_t early_count;
static size_t early_capacity;

/* As the launchers of Open MPI, of MPICH and its kin, and Slurm's srun with PMIx tell it. */
static uint64_t launched_ranks(void)
{
    const char *use = getenv("MISSCAST_MPI");
    const char *size = getenv("OMPI_COMM_WORLD_SIZE");
    size = size ? size : getenv("PMI_SIZE");
    size = size || !getenv("PMIX_RANK") ? size : getenv("SLURM_STEP_NUM_TASKS");
    return size && !(use && strcmp(use, "off") == 0) ? strtoull(size, NULL, 10) : 1;
}

static bool load_plugin(misscast_error *error)
{
    static const char *const places[] = {"", "../lib/misscast/"};
    char folder[PATH_MAX];
    if (!realpath("/proc/self/exe", folder)) {
        return MC_FAIL_ERRNO(error, "cannot tell where this program lies, to find " MC_MPI_FILE);
    }
    *strrchr(folder, '/') = '\0';
    for (size_t i = 0; i < MC_COUNT(places); i++) {
        char path[PATH_MAX + 64];
        snprintf(path, sizeof path, "%s/%s" MC_MPI_FILE, folder, places[i]);
        if (access(path, F_OK) == 0) {
            /* MPI's own plug-ins look for its symbols. */
            void *library = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
            mpi = library ? dlsym(library, MC_MPI_SYMBOL) : NULL;
            return mpi ||
                   MC_REJECT(error, "cannot use MPI: %s; install MPI and build misscast again",
                             dlerror());
        }
    }
    return MC_REJECT(
        error,
        "this misscast was built without MPI (no " MC_MPI_FILE " for %s); install "
        "libopenmpi-dev and run make again, or use sweep --shard with MISSCAST_MPI=off",
        folder);
}

bool mc_cluster_join(misscast_error *error)
{
    const uint64_t launched = launched_ranks();
    if (launched <= 1) {
        return true;
    }
    if (!load_plugin(error)) {
        return false;
    }
    const mc_mpi_place place = mpi->start();
    cluster.rank = place.rank;
    cluster.ranks = place.ranks;
    neighbours = place.neighbours;
    if (!place.allows_threads) {
        return MC_REJECT(error, "this MPI allows no threads in a process; build misscast with one "
                                "that does, or use sweep --shard with MISSCAST_MPI=off");
    }
    return place.ranks == launched ||
           MC_REJECT(error, "the launcher belongs to another MPI than misscast was built with; "
                            "build it again, with MPICC set to that MPI's compiler");
}

bool mc_cluster_leave(bool done, const misscast_error *error)
{
    /* A process that ends by a signal makes the launcher end the rest, and so does one that leaves
     * without stopping MPI. */
    if (!mpi || mc_interrupted()) {
        return done;
    }
    bool told = done || cluster.rank == 0 || mpi->post(0, MC_TAG_FAILED, error, sizeof *error);
    for (uint32_t rank = 1; cluster.rank == 0 && rank < cluster.ranks; rank++) {
        told &= mpi->post(rank, MC_TAG_STOP, "", 0);
    }
    if (told) {
        mpi->stop();
    }
    while (early_count > 0) {
        free(early[--early_count].bytes);
    }
    free(early);
    return done || (told && cluster.rank > 0);
}

const misscast_cluster *mc_cluster(void)
{
    return &cluster;
}

uint32_t mc_cluster_threads(uint32_t asked)
{
    const uint64_t share = (uint64_t)sysconf(_SC_NPROCESSORS_ONLN) / neighbours;
    return asked ? asked : (uint32_t)mc_max(1, mc_min(mc_allowed_cpus(), share));
}

bool mc_cluster_check(const mc_workload *workload, misscast_error *error)
{
    return cluster.ranks == 1 || mc_workload_can_repeat(workload) ||
           MC_REJECT(error, "under MPI every rank reads the workload, which a pipe or a program "
                            "does not allow; save its trace first, with 'misscast gen'");
}

bool mc_cluster_post(uint32_t to, mc_tag tag, const void *bytes, size_t size, misscast_error *error)
{
    if (size > MC_LARGEST_PARCEL) {
        return MC_FAIL(error, "cannot send %zu bytes to rank %u at once; the most is %d", size, to,
                       MC_LARGEST_PARCEL);
    }
    return mpi->post(to, tag, bytes, size) || MC_NO_MEMORY(error);
}

bool mc_cluster_poll(mc_parcel *parcel, misscast_error *error)
{
    *parcel = (mc_parcel){0};
    if (mc_interrupted()) {
        return MC_CANCEL(error);
    }
    if (mpi && !mpi->poll(parcel)) {
        return MC_NO_MEMORY(error);
    }
    if (!parcel->bytes || parcel->tag > MC_TAG_STOP) {
        return true;
    }
    MC_CANCEL(error);
    if (parcel->tag == MC_TAG_FAILED && parcel->size == sizeof *error) {
        memcpy(error, parcel->bytes, sizeof *error);
        mc_error_prepend(error, "rank %u: ", parcel->from);
    }
    free(parcel->bytes);
    parcel->bytes = NULL;
    return false;
}

static bool send_bytes(__attribute__((unused)) void *context, uint32_t to, const void *bytes,
                       size_t size, misscast_error *error)
{
    bool ok = true;
    for (size_t done = 0; ok && done < size; done += MC_LARGEST_PARCEL) {
        ok = mc_cluster_post(to, MC_TAG_BYTES, (const char *)bytes + done,
                             mc_min(size - done, MC_LARGEST_PARCEL), error);
    }
    return ok;
}

static bool await_any(misscast_error *error)
{
    mc_parcel *grown = mc_grow(early, &early_capacity, early_count + 1, sizeof *early);
    if (!grown) {
        return MC_NO_MEMORY(error);
    }
    early = grown;
    for (uint64_t pause = SHORTEST_PAUSE_US; mc_cluster_poll(&early[early_count], error);
         pause = mc_min(2 * pause, LONGEST_PAUSE_US)) {
        if (early[early_count].bytes) {
            early_count++;
            return true;
        }
        usleep((useconds_t)pause);
    }
    return false;
}

static bool receive_parcel(uint32_t from, char *bytes, size_t size, misscast_error *error)
{
    size_t index = 0;
    for (; index == early_count || early[index].from != from; index += early[index].from != from) {
        if (index == early_count && !await_any(error)) {
            return false;
        }
    }
    const mc_parcel parcel = early[index];
    memmove(early + index, early + index + 1, (--early_count - index) * sizeof *early);
    const bool fits = parcel.tag == MC_TAG_BYTES && parcel.size == size;
    if (fits) {
        memcpy(bytes, parcel.bytes, size);
    }
    free(parcel.bytes);
    return fits || MC_REJECT(error, "rank %u runs another command, or another misscast", from);
}

static bool receive_bytes(__attribute__((unused)) void *context, uint32_t from, void *bytes,
                          size_t size, misscast_error *error)
{
    bool ok = true;
    for (size_t done = 0; ok && done < size; done += MC_LARGEST_PARCEL) {
        ok = receive_parcel(from, (char *)bytes + done, mc_min(size - done, MC_LARGEST_PARCEL),
                            error);
    }
    return ok;
}
