#include "sim/engine/crew.h"

#include "base/integer.h"
#include "base/progress.h"
#include "base/thread.h"

#include <errno.h>
#include <stdlib.h>

enum {
    MOMENT_US = 50000
};

typedef struct worker {
    mc_crew *crew;
    mc_crew_work *task;
    uint32_t member;
    pthread_t thread;
} worker;

/* With the lock held. */
static void stop(mc_crew *crew, const misscast_error *error)
{
    if (!atomic_exchange(&crew->stopped, true)) {
        crew->error = *error;
    }
}

static void *work(void *argument)
{
    const worker *self = argument;
    mc_crew *crew = self->crew;
    misscast_error error = {0};
    const bool done = self->task(crew, self->member, &error);
    pthread_mutex_lock(&crew->lock);
    if (!done) {
        stop(crew, &error);
    }
    crew->running--;
    pthread_cond_broadcast(&crew->changed);
    pthread_mutex_unlock(&crew->lock);
    return NULL;
}

/* Returns how many members there are. */
static uint32_t start_others(mc_crew *crew, worker *workers, uint32_t members)
{
    pthread_mutex_lock(&crew->lock);
    for (crew->running = 1; crew->running < members; crew->running++) {
        worker *next = &workers[crew->running];
        *next = (worker){.crew = crew, .task = workers->task, .member = crew->running};
        errno = mc_thread_start(&next->thread, work, next);
        if (errno != 0) {
            misscast_error error;
            MC_FAIL_ERRNO(&error, "cannot start thread %u of %u", next->member + 1, members);
            stop(crew, &error);
            break;
        }
    }
    const uint32_t started = crew->running;
    pthread_mutex_unlock(&crew->lock);
    return started;
}

bool mc_crew_run(mc_crew *crew, uint32_t members, mc_crew_work *task, misscast_error *error)
{
    worker *workers = calloc(members, sizeof *workers);
    if (!workers) {
        return MC_NO_MEMORY(error);
    }
    pthread_mutex_init(&crew->lock, NULL);
    pthread_cond_init(&crew->changed, NULL);
    workers[0] = (worker){.crew = crew, .task = task};
    const uint32_t started = start_others(crew, workers, members);
    work(workers);

    misscast_error own = {0};
    pthread_mutex_lock(&crew->lock);
    while (crew->running > 0 && !crew->stopped) {
        if (!mc_crew_wait(crew, 0, &own)) {
            stop(crew, &own);
        }
    }
    pthread_mutex_unlock(&crew->lock);
    for (uint32_t member = 1; member < started; member++) {
        pthread_join(workers[member].thread, NULL);
    }
    pthread_cond_destroy(&crew->changed);
    pthread_mutex_destroy(&crew->lock);
    free(workers);
    if (crew->stopped && error) {
        *error = crew->error;
    }
    return !crew->stopped;
}

bool mc_crew_tick(mc_crew *crew, uint32_t member, uint64_t records, misscast_error *error)
{
    const uint64_t handled = mc_min((crew->handled += records) / crew->passes, crew->records);
    if (member == 0) {
        const double done = crew->records == UINT64_MAX
                                ? crew->done
                                : (double)handled / (double)mc_max(crew->records, 1);
        if (!mc_report_progress(&crew->progress, done, handled, error)) {
            return false;
        }
    }
    return !crew->stopped || MC_CANCEL(error);
}

bool mc_crew_wait(mc_crew *crew, uint32_t member, misscast_error *error)
{
    if (!crew->stopped && !mc_wait_at_most(&crew->changed, &crew->lock, MOMENT_US)) {
        return mc_crew_tick(crew, member, 0, error);
    }
    return !crew->stopped || MC_CANCEL(error);
}
