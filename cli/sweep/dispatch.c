#include "cli/sweep/dispatch.h"

#include "base/digest.h"
#include "base/integer.h"
#include "cli/progress.h"
#include "cli/sweep/tasks.h"

#include <math.h>
#include <stdlib.h>

/* Other ranks' parcels do not end a wait, so waits start short after any news. */
enum {
    SHORTEST_WAIT_US = 50,
    LONGEST_CLUSTER_WAIT_US = 4000,
    LONGEST_WAIT_US = 50000
};

/* What a rank says first. */
typedef struct greeting {
    uint64_t digest;
    uint64_t threads;
} greeting;

typedef struct host {
    uint64_t threads;
    uint64_t busy;
} host;

typedef struct dispatcher {
    mc_sweep_file *sweep_file;
    mc_workers *workers;
    mc_tasks tasks;
    host *hosts; /* by rank */
    uint64_t threads;
    size_t started;
    size_t finished;
    double started_cost;
    double finished_cost;
} dispatcher;

static greeting greeting_of(const mc_survey *survey)
{
    greeting own = {.threads = mc_cluster_threads(survey->space->options->run.library.threads)};
    for (size_t row = 0; row < survey->row_count; row++) {
        own.digest = mc_digest_number(own.digest, mc_survey_key(survey, row));
    }
    return own;
}

static bool greet_all(dispatcher *self, misscast_error *error)
{
    const misscast_cluster *cluster = mc_cluster();
    const greeting own = greeting_of(self->sweep_file->survey);
    for (uint32_t rank = 0; rank < cluster->ranks; rank++) {
        greeting other = own;
        if (rank > 0 && !cluster->receive(cluster->context, rank, &other, sizeof other, error)) {
            return false;
        }
        if (other.digest != own.digest) {
            return MC_REJECT(error,
                             "rank %u has another machine, workload or options than rank 0; where "
                             "hosts differ, save one with 'misscast machine host -o FILE'",
                             rank);
        }
        self->threads += self->hosts[rank].threads = other.threads;
    }
    return true;
}

/* A task gets the share of all threads that it has of the work not yet started, so that many small
 * ones run side by side, and a large one on all the threads of a rank. */
static bool hand_out(dispatcher *self, misscast_error *error)
{
    for (; self->started < self->tasks.count; self->started++) {
        const mc_planned *next = &self->tasks.items[self->started];
        const double share = next->cost / fmax(next->cost, self->tasks.cost - self->started_cost);
        uint32_t rank = 0;
        for (uint32_t other = 1; other < mc_cluster()->ranks; other++) {
            const host *best = &self->hosts[rank];
            const host *rival = &self->hosts[other];
            rank = rival->threads - rival->busy > best->threads - best->busy ? other : rank;
        }
        host *chosen = &self->hosts[rank];
        mc_task *task = next->task;
        task->threads = (uint32_t)mc_min(
            mc_max((uint64_t)llround(share * (double)self->threads), 1), chosen->threads);
        if (chosen->busy + task->threads > chosen->threads) {
            return true;
        }
        chosen->busy += task->threads;
        self->started_cost += next->cost;
        if (!(rank == 0
                  ? mc_workers_start(self->workers, task, error)
                  : mc_cluster_post(rank, MC_TAG_TASK, task, mc_task_size(task->count), error))) {
            return false;
        }
    }
    return true;
}

static bool take_news(dispatcher *self, const mc_parcel *news, misscast_error *error)
{
    char *rest = NULL;
    const uint64_t number = strtoull(news->bytes, &rest, 10);
    if (news->tag == MC_TAG_ROW) {
        return mc_sweep_file_add(self->sweep_file, number, rest + 1, error);
    }
    const mc_planned *done = &self->tasks.items[number];
    self->hosts[news->from].busy -= done->task->threads;
    self->finished_cost += done->cost;
    self->finished++;
    return true;
}

/* From another rank if there is any, and else from this one's workers. */
static bool await_news(mc_workers *workers, uint64_t *wait, mc_parcel *news, misscast_error *error)
{
    const bool ok = mc_cluster_poll(news, error) &&
                    (news->bytes || mc_workers_news(workers, *wait, news, error));
    const uint64_t longest = mc_cluster()->ranks > 1 ? LONGEST_CLUSTER_WAIT_US : LONGEST_WAIT_US;
    *wait = news->bytes ? SHORTEST_WAIT_US : mc_min(2 * *wait, longest);
    return ok;
}

static bool run_tasks(dispatcher *self, mc_listing *listing, misscast_error *error)
{
    mc_meter meter;
    const misscast_progress progress = mc_meter_start(&meter);
    bool ok = true;
    for (uint64_t wait = SHORTEST_WAIT_US; ok && self->finished < self->tasks.count;) {
        mc_parcel news = {0};
        ok = hand_out(self, error) && await_news(self->workers, &wait, &news, error) &&
             (!news.bytes || take_news(self, &news, error)) &&
             mc_sweep_file_sync(self->sweep_file, error);
        free(news.bytes);
        if (ok && listing && mc_listing_can_advance(listing)) {
            mc_meter_erase(&meter);
            ok = mc_listing_advance(listing, error);
        }
        const double done = self->finished_cost + mc_workers_progress(self->workers);
        progress.report(progress.context, done / self->tasks.cost, (uint64_t)fmin(done, 0x1p63));
    }
    mc_meter_erase(&meter);
    return ok;
}

bool mc_dispatch(mc_sweep_file *sweep_file, mc_listing *listing, misscast_error *error)
{
    const uint32_t ranks = mc_cluster()->ranks;
    dispatcher self = {.sweep_file = sweep_file,
                       .workers = mc_workers_create(sweep_file->survey->space, error),
                       .hosts = calloc(ranks, sizeof *self.hosts)};
    const bool ok = self.workers && (self.hosts || MC_NO_MEMORY(error)) &&
                    mc_tasks_plan(&self.tasks, sweep_file, ranks, error) &&
                    greet_all(&self, error) && run_tasks(&self, listing, error);
    mc_workers_free(self.workers);
    mc_tasks_free(&self.tasks);
    free(self.hosts);
    return ok;
}

bool mc_serve(const mc_survey *survey, misscast_error *error)
{
    const misscast_cluster *cluster = mc_cluster();
    const greeting own = greeting_of(survey);
    mc_workers *workers = mc_workers_create(survey->space, error);
    bool ok = workers && cluster->send(cluster->context, 0, &own, sizeof own, error);
    for (uint64_t wait = SHORTEST_WAIT_US; ok;) {
        mc_parcel news = {0};
        ok = await_news(workers, &wait, &news, error) &&
             (!news.bytes ||
              (news.tag == MC_TAG_TASK
                   ? mc_workers_start(workers, (const mc_task *)news.bytes, error)
                   : mc_cluster_post(0, (mc_tag)news.tag, news.bytes, news.size, error)));
        free(news.bytes);
    }
    mc_workers_free(workers);
    return false;
}
