/* Hardware counters through PAPI, each thread counting for itself. */
#ifndef MC_MEASURE_COUNTERS_COUNTERS_H
#define MC_MEASURE_COUNTERS_COUNTERS_H

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

enum {
    MC_MOST_EVENTS = 16
};

/* Starts PAPI, which keeps state for the whole process. Call it before any thread counts, and never
 * from two at once: PAPI then hangs. */
bool mc_counters_init(misscast_error *error);

/* In the child, call this first: PAPI would go on counting the parent's thread. */
void mc_counters_forget_parent(void);

/* Events that are counted together, used only by the thread that opened them. */
typedef struct mc_counters {
    int set;
    size_t count; /* 0 while closed, and starting and stopping then do nothing */
} mc_counters;

/* A failure leaves the counters closed. */
bool mc_counters_open(mc_counters *counters, const char *const *events, size_t count,
                      misscast_error *error);
bool mc_counters_start(const mc_counters *counters, misscast_error *error);

/* Adds what each event counted since the start to its total. */
bool mc_counters_stop(const mc_counters *counters, uint64_t *totals, misscast_error *error);
void mc_counters_close(mc_counters *counters);

/* A thread that has counted calls this before it ends, since its id may be used again. */
void mc_counters_leave_thread(void);

/* Whether these events can be counted together. It tries, since asking PAPI proves nothing. */
bool mc_counters_work(const char *const *events, size_t count, misscast_error *error);

typedef struct mc_counting_pass {
    const char *events[MC_MOST_EVENTS];
    size_t owners[MC_MOST_EVENTS];
    size_t count;
} mc_counting_pass;

/* Events in as few passes as a first fit finds. Zero-initialised, it is empty. */
typedef struct mc_schedule {
    mc_counting_pass passes[MC_MOST_EVENTS];
    size_t count;
} mc_schedule;

/* Fails if `event` cannot be counted even alone. `owner` is the caller's own tag for it. */
bool mc_schedule_add(mc_schedule *schedule, const char *event, size_t owner, misscast_error *error);

/* Why events do not count on this machine, and what would make them: static text. */
const char *mc_counters_advice(void);

#endif
