#include "cli/sweep/tasks.h"

#include "misscast/sweep.h"

#include "base/array.h"

#include <math.h>
#include <stdlib.h>

enum {
    TASKS_A_RANK = 4 /* a task larger than its part of these is cut up */
};

/* Takes those of `rows` that are in `group`, or all without `groups`. */
static bool add_task(mc_tasks *tasks, const mc_survey *survey, const uint32_t *rows, size_t count,
                     const size_t *groups, size_t group, misscast_error *error)
{
    size_t size = 0;
    for (size_t i = 0; i < count; i++) {
        size += !groups || groups[i] == group;
    }
    if (size == 0) {
        return true;
    }
    mc_planned *items = mc_grow(tasks->items, &tasks->capacity, tasks->count + 1, sizeof *items);
    tasks->items = items ? items : tasks->items;
    mc_task *task = items ? calloc(1, mc_task_size(size)) : NULL;
    if (!task) {
        return MC_NO_MEMORY(error);
    }
    for (size_t i = 0; i < count; i++) {
        if (!groups || groups[i] == group) {
            task->rows[task->count++] = rows[i];
        }
    }
    const uint64_t records = survey->loads[rows[0] / survey->space->design_count].size;
    items[tasks->count++] = (mc_planned){task, (double)(records + 1) * (double)size};
    tasks->cost += items[tasks->count - 1].cost;
    return true;
}

static bool add_whole_loads(mc_tasks *tasks, const mc_sweep_file *sweep_file, misscast_error *error)
{
    const mc_survey *survey = sweep_file->survey;
    uint32_t rows[MC_LARGEST_TASK];
    size_t count = 0;
    bool ok = true;
    for (uint32_t row = 0; ok && row < survey->row_count; row++) {
        rows[count] = row;
        count += mc_sweep_file_awaits(sweep_file, row);
        if (count == MC_LARGEST_TASK || (row + 1) % survey->space->design_count == 0) {
            ok = add_task(tasks, survey, rows, count, NULL, 0, error);
            count = 0;
        }
    }
    return ok;
}

/* Only where that loses little shared work. */
static bool add_parts(mc_tasks *tasks, const mc_survey *survey, const mc_task *whole,
                      uint32_t workers, misscast_error *error)
{
    size_t *groups = calloc(whole->count, sizeof *groups);
    mc_open_task open;
    misscast_run_options options = survey->space->options->run.library;
    options.threads = workers;
    bool ok = mc_task_open(&open, survey->space, whole, error) && (groups || MC_NO_MEMORY(error)) &&
              misscast_sweep_groups(open.machines, whole->count, open.load.workload.stream,
                                    &options, groups, error);
    for (size_t group = 0; ok && group < whole->count; group++) {
        ok = add_task(tasks, survey, whole->rows, whole->count, groups, group, error);
    }
    mc_task_close(&open);
    free(groups);
    return ok;
}

static int compare_costs(const void *left, const void *right)
{
    const mc_planned *a = left;
    const mc_planned *b = right;
    return a->cost == b->cost ? (int)a->task->rows[0] - (int)b->task->rows[0]
                              : (a->cost < b->cost) - (a->cost > b->cost);
}

/* Ranks cannot join forces on the last task as threads do, so the largest go first. */
static bool spread(mc_tasks *tasks, const mc_survey *survey, uint32_t ranks, misscast_error *error)
{
    mc_tasks whole = *tasks;
    bool ok = true;
    *tasks = (mc_tasks){0};
    for (const mc_planned *item = whole.items; ok && item < whole.items + whole.count; item++) {
        const double workers = ranks * item->cost / whole.cost;
        ok = workers * TASKS_A_RANK > 1
                 ? add_parts(tasks, survey, item->task, (uint32_t)ceil(workers), error)
                 : add_task(tasks, survey, item->task->rows, item->task->count, NULL, 0, error);
    }
    mc_tasks_free(&whole);
    if (tasks->count > 0) {
        qsort(tasks->items, tasks->count, sizeof *tasks->items, compare_costs);
    }
    return ok;
}

bool mc_tasks_plan(mc_tasks *tasks, const mc_sweep_file *sweep_file, uint32_t ranks,
                   misscast_error *error)
{
    *tasks = (mc_tasks){0};
    const bool ok =
        add_whole_loads(tasks, sweep_file, error) &&
        (ranks == 1 || tasks->count == 0 || spread(tasks, sweep_file->survey, ranks, error));
    for (uint32_t i = 0; i < tasks->count; i++) {
        tasks->items[i].task->number = i;
    }
    return ok;
}

void mc_tasks_free(mc_tasks *tasks)
{
    for (size_t i = 0; i < tasks->count; i++) {
        free(tasks->items[i].task);
    }
    free(tasks->items);
}
