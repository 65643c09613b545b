/* Streams for tests. Close them with misscast_stream_close. */
#ifndef TESTS_SUPPORT_STREAMS_H
#define TESTS_SUPPORT_STREAMS_H

#include "misscast/stream.h"

#include <stdatomic.h>

/* Gives the records, which must outlive it, at most `batch` at a time. It can seek and be cloned.
 */
misscast_stream *stream_of_records(const misscast_ref *refs, size_t count, size_t batch);

/* Takes `inner` over, and gives its records once, as a pipe would. */
misscast_stream *stream_unseekable(misscast_stream *inner);

/* Takes `inner` over, gives its records a few at a time, and adds to `*read` how many it and its
 * clones gave. */
misscast_stream *stream_counting(misscast_stream *inner, _Atomic uint64_t *read);

#endif
