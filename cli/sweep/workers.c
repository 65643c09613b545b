#include "cli/sweep/workers.h"

#include "misscast/sweep.h"

#include "base/thread.h"
#include "cli/report/json.h"
#include "cli/sweep/sweep_file.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

typedef struct worker {
    struct worker *next;
    mc_workers *all;
    pthread_t thread;
    mc_task *task;
    mc_open_task open;
    bool told[MC_LARGEST_TASK]; /* by place in the task */
    /* The machines that are being simulated, and their places. */
    const misscast_machine *machines[MC_LARGEST_TASK];
    uint32_t places[MC_LARGEST_TASK];
    uint64_t records;
    _Atomic double progress;
    misscast_error report_error; /* why a report cancelled the task, if one did */
} worker;

typedef struct item {
    struct item *next;
    mc_parcel parcel;
    worker *ended; /* or NULL */
} item;

struct mc_workers {
    const mc_space *space;
    worker *running;
    atomic_bool stopping;
    pthread_mutex_t lock; /* for the rest */
    pthread_cond_t changed;
    item *news;
    item **end;
    misscast_error error; /* the first */
};

static bool tell(worker *self, mc_tag tag, uint32_t number, const char *text, misscast_error *error)
{
    item *news = calloc(1, sizeof *news);
    const int size = news ? asprintf(&news->parcel.bytes, "%u %s", number, text) : -1;
    if (size < 0) {
        free(news);
        return MC_NO_MEMORY(error);
    }
    news->parcel.tag = tag;
    news->parcel.size = (size_t)size;
    news->ended = tag == MC_TAG_DONE ? self : NULL;
    mc_workers *all = self->all;
    pthread_mutex_lock(&all->lock);
    *all->end = news;
    all->end = &news->next;
    pthread_cond_signal(&all->changed);
    pthread_mutex_unlock(&all->lock);
    return true;
}

/* What `sim --format json` gives, and the capacity. The caller frees it. */
static char *result_of(const worker *self, const mc_design *design, const misscast_counts *counts,
                       misscast_error *error)
{
    const mc_simulation run = {.workload = &self->open.load.workload,
                               .workload_options = &self->open.load.options,
                               .machine = design->machine,
                               .settings = &design->settings,
                               .options = &self->all->space->options->run};
    mc_notes notes = {0};
    const bool ok = mc_take_machine_notes(&notes, design->machine, error) &&
                    mc_notes_take(&notes, &self->open.load.notes, error);
    mc_record record = {0};
    mc_record_inputs(&record, &run, counts);
    mc_record_add(&record, "capacity", mc_count(mc_capacity(design->machine)));
    mc_record_figures(&record, design->machine, counts, MISSCAST_ALL_CORES,
                      mc_run_iterations(&run, counts));
    mc_record_add(&record, "notes", mc_notes_value(&notes));
    char *text = ok ? mc_json_line(mc_json_from(&record, error), error) : NULL;
    mc_record_free(&record);
    mc_notes_free(&notes);
    return text;
}

static bool report_row(void *context, size_t machine, const misscast_counts *counts)
{
    worker *self = context;
    const uint32_t place = self->places[machine];
    char *result = result_of(self, &self->open.designs[place], counts, &self->report_error);
    self->told[place] =
        result && tell(self, MC_TAG_ROW, self->task->rows[place], result, &self->report_error);
    free(result);
    return self->told[place];
}

static bool report_progress(void *context, double done, __attribute__((unused)) uint64_t records)
{
    worker *self = context;
    self->progress = done * (double)self->records * self->task->count;
    return !self->all->stopping;
}

bool mc_task_open(mc_open_task *open, const mc_space *space, const mc_task *task,
                  misscast_error *error)
{
    *open = (mc_open_task){.designs = calloc(task->count, sizeof *open->designs),
                           .machines = calloc(task->count, sizeof(misscast_machine *))};
    bool ok = mc_space_load_open(&open->load, space, task->rows[0] / space->design_count, error) &&
              ((open->machines && open->designs) || MC_NO_MEMORY(error));
    for (; ok && open->count < task->count; open->count++) {
        mc_design *design = &open->designs[open->count];
        ok = mc_design_open(design, space, task->rows[open->count] % space->design_count, error);
        open->machines[open->count] = design->machine;
    }
    return ok;
}

void mc_task_close(mc_open_task *open)
{
    for (size_t i = 0; i < open->count; i++) {
        mc_design_close(&open->designs[i]);
    }
    free(open->designs);
    free(open->machines);
    mc_space_load_close(&open->load);
}

/* `error` says why the row cannot run. */
static bool refuse(worker *self, uint32_t row, misscast_error *error)
{
    const mc_space *space = self->all->space;
    mc_space_blame(space, row, MC_ALL_INPUTS, error);
    if (!space->options->skip_invalid) {
        return mc_refuse_row(*error, space->design_count > 1, error);
    }
    char text[sizeof MC_REFUSAL_MARK + sizeof error->message];
    snprintf(text, sizeof text, MC_REFUSAL_MARK "%s", error->message);
    return tell(self, MC_TAG_ROW, row, text, error);
}

/* A refusal does not say whose it is, so the machines that are left are halved until one is. */
static bool simulate_places(worker *self, uint32_t first, uint32_t end, misscast_error *error)
{
    const mc_space *space = self->all->space;
    size_t count = 0;
    for (uint32_t place = first; place < end; place++) {
        self->machines[count] = self->open.machines[place];
        self->places[count] = place;
        count += !self->told[place];
    }
    misscast_run_options options = space->options->run.library;
    options.threads = self->task->threads;
    options.progress = (misscast_progress){report_progress, self};
    if (misscast_sweep(self->machines, count, self->open.load.workload.stream, &options,
                       (misscast_sweep_results){report_row, self}, error)) {
        return true;
    }
    if (error->status != MISSCAST_BAD_INPUT || count == 0 || self->all->stopping) {
        return mc_space_blame(space, self->task->rows[0], MC_LOAD_INPUTS, error);
    }
    const uint32_t middle = self->places[count / 2];
    return count == 1 ? refuse(self, self->task->rows[middle], error)
                      : simulate_places(self, first, middle, error) &&
                            simulate_places(self, middle, end, error);
}

static bool simulate(worker *self, misscast_error *error)
{
    const mc_space *space = self->all->space;
    const bool ok = (mc_task_open(&self->open, space, self->task, error) ||
                     mc_space_blame(space, self->task->rows[0], MC_LOAD_INPUTS, error)) &&
                    misscast_stream_seekable(self->open.load.workload.stream, &self->records) &&
                    simulate_places(self, 0, self->task->count, error);
    mc_task_close(&self->open);
    return ok;
}

static void *work(void *argument)
{
    worker *self = argument;
    mc_workers *all = self->all;
    misscast_error error = {0};
    if (!simulate(self, &error) || !tell(self, MC_TAG_DONE, self->task->number, "", &error)) {
        pthread_mutex_lock(&all->lock);
        if (all->error.status == MISSCAST_OK) {
            all->error = self->report_error.status == MISSCAST_OK ? error : self->report_error;
        }
        pthread_cond_signal(&all->changed);
        pthread_mutex_unlock(&all->lock);
    }
    return NULL;
}

mc_workers *mc_workers_create(const mc_space *space, misscast_error *error)
{
    mc_workers *workers = calloc(1, sizeof *workers);
    if (!workers) {
        MC_NO_MEMORY(error);
        return NULL;
    }
    workers->space = space;
    workers->end = &workers->news;
    pthread_mutex_init(&workers->lock, NULL);
    pthread_cond_init(&workers->changed, NULL);
    return workers;
}

static void retire(mc_workers *workers, worker *ended)
{
    worker **link = &workers->running;
    while (*link != ended) {
        link = &(*link)->next;
    }
    *link = ended->next;
    pthread_join(ended->thread, NULL);
    free(ended->task);
    free(ended);
}

void mc_workers_free(mc_workers *workers)
{
    if (!workers) {
        return;
    }
    workers->stopping = true;
    while (workers->running) {
        retire(workers, workers->running);
    }
    for (item *next = NULL; workers->news; workers->news = next) {
        next = workers->news->next;
        free(workers->news->parcel.bytes);
        free(workers->news);
    }
    pthread_cond_destroy(&workers->changed);
    pthread_mutex_destroy(&workers->lock);
    free(workers);
}

bool mc_workers_start(mc_workers *workers, const mc_task *task, misscast_error *error)
{
    worker *added = calloc(1, sizeof *added);
    mc_task *copy = added ? malloc(mc_task_size(task->count)) : NULL;
    errno = ENOMEM;
    if (copy) {
        added->next = workers->running;
        added->all = workers;
        added->task = memcpy(copy, task, mc_task_size(task->count));
        errno = mc_thread_start(&added->thread, work, added);
    }
    if (!copy || errno != 0) {
        MC_FAIL_ERRNO(error, "cannot start a thread");
        free(copy);
        free(added);
        return false;
    }
    workers->running = added;
    return true;
}

bool mc_workers_news(mc_workers *workers, uint64_t microseconds, mc_parcel *news,
                     misscast_error *error)
{
    pthread_mutex_lock(&workers->lock);
    if (!workers->news && workers->error.status == MISSCAST_OK && microseconds > 0) {
        mc_wait_at_most(&workers->changed, &workers->lock, microseconds);
    }
    item *first = workers->news;
    const bool ok = first || workers->error.status == MISSCAST_OK;
    if (first) {
        workers->news = first->next;
        workers->end = first->next ? workers->end : &workers->news;
    } else if (!ok) {
        *error = workers->error;
    }
    pthread_mutex_unlock(&workers->lock);
    *news = first ? first->parcel : (mc_parcel){0};
    if (first && first->ended) {
        retire(workers, first->ended);
    }
    free(first);
    return ok;
}

double mc_workers_progress(mc_workers *workers)
{
    double sum = 0;
    for (worker *each = workers->running; each; each = each->next) {
        sum += each->progress;
    }
    return sum;
}
