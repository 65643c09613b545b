/* Short ways to set up a simulation and to state what it must count. */
#ifndef TESTS_SUPPORT_SIMULATION_H
#define TESTS_SUPPORT_SIMULATION_H

#include "misscast/sim.h"

#include "tests/support/kernels.h"
#include "tests/support/streams.h"

/* Fully associative levels for machine_of. More keys may follow each. */
#define L1(size) " [L1] ways=full latency=1 size=" #size " "
#define L2(size) " [L2] ways=full latency=10 size=" #size " "

/* A machine file with spaces for newlines, to which a memory of 100 cycles is added. */
__attribute__((format(printf, 1, 2))) misscast_machine *machine_of(const char *format, ...);

/* "A" reads 8 bytes of the 64-byte line 0, "B" of line 1, and lower case writes. A digit changes
 * the core, and "|" is a barrier. "(r 60 8)" is any record: one of "rwimcv" in the order of
 * misscast_op, an address and a size. */
record_list script_records(const char *script);

/* These must succeed. The first closes the stream. */
misscast_counts *simulate_stream(const misscast_machine *machine, misscast_stream *stream,
                                 const misscast_run_options *options);
misscast_counts *simulate_kernel(const misscast_machine *machine, const char *name,
                                 const char *defines, uint32_t cores);
misscast_counts *simulate_data_trace(const misscast_machine *machine, const char *name,
                                     const misscast_run_options *options);

/* `key` is such as "cycles", "L1.misses", or for one core "1:L1.misses". */
uint64_t figure_named(const misscast_machine *machine, const misscast_counts *counts,
                      const char *key);

/* `expected` is such as "L1.misses=3 cycles=302". A failure mentions `what`. */
void assert_figures(const misscast_machine *machine, const misscast_counts *counts,
                    const char *expected, const char *what);

#endif
