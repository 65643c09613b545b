#ifndef MC_BASE_PROGRESS_H
#define MC_BASE_PROGRESS_H

#include "misscast/stream.h"

#include "base/error.h"

/* Tells the caller, if it listens. False if it wants the work to end. */
static inline bool mc_report_progress(const misscast_progress *progress, double done,
                                      uint64_t records, misscast_error *error)
{
    return !progress->report || progress->report(progress->context, done, records) ||
           MC_CANCEL(error);
}

#endif
