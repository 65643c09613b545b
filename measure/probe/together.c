#include "measure/probe/together.h"

#include "base/integer.h"
#include "base/thread.h"
#include "base/timer.h"
#include "measure/probe/statistics.h"

#include <math.h>

enum {
    MOST_THREADS = 64, /* far more than it takes to fill a memory's channels */
    SLICE_BYTES = 256 << 10,
    KEPT_SLICES = 256
};

/* Long enough for all threads to have started, and to have gone round their parts. */
static const double seconds_together = 0.15;

typedef struct member {
    pthread_t thread;
    const mc_pinning *pinning;
    char *bytes;
    size_t size;
    size_t line;
    double until;
    double seconds; /* a byte */
    uint32_t core;
    bool writes;
} member;

static void *take_part(void *context)
{
    member *self = context;
    if (!mc_pin(self->pinning, self->core, NULL)) {
        return NULL;
    }
    double slices[KEPT_SLICES];
    size_t count = 0;
    for (double start = mc_seconds(); start < self->until || count == 0; count++) {
        mc_go_through(self->bytes + count * SLICE_BYTES % self->size, SLICE_BYTES, 1,
                      self->writes ? self->line : 0);
        const double end = mc_seconds();
        slices[count % KEPT_SLICES] = (end - start) / SLICE_BYTES;
        start = end;
    }
    self->seconds = mc_median(slices, mc_min(count, KEPT_SLICES));
    return NULL;
}

double mc_time_together(const mc_pinning *pinning, const mc_probe_bench *bench, bool writes)
{
    member members[MOST_THREADS];
    const uint32_t cores = mc_pinning_cores(pinning);
    const uint32_t count = (uint32_t)mc_min(cores, MOST_THREADS);
    const size_t size = bench->huge.size / count / SLICE_BYTES * SLICE_BYTES;
    const double until = mc_seconds() + seconds_together;
    uint32_t started = 0;
    for (; started < count; started++) {
        member *next = &members[started];
        *next = (member){.pinning = pinning,
                         .core = started * cores / count,
                         .bytes = bench->huge.bytes + started * size,
                         .size = size,
                         .line = bench->line,
                         .writes = writes,
                         .until = until,
                         .seconds = NAN};
        if (mc_thread_start(&next->thread, take_part, next) != 0) {
            break;
        }
    }
    double rate = 0;
    for (uint32_t i = 0; i < started; i++) {
        pthread_join(members[i].thread, NULL);
        rate += 1 / members[i].seconds;
    }
    return started == count ? 1 / rate : (double)NAN;
}
