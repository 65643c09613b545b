/* Memory to measure on: transparent huge pages, or pages that are sure to be small. */
#ifndef MC_MEASURE_PROBE_PAGES_H
#define MC_MEASURE_PROBE_PAGES_H

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

typedef enum mc_page_kind {
    MC_PAGES_HUGE,
    MC_PAGES_SMALL
} mc_page_kind;

typedef struct mc_pages {
    char *bytes;      /* zeros, aligned to a huge page */
    size_t size;      /* whole huge pages */
    size_t page_size; /* that of a huge page only if nine tenths of the memory got them */
    bool huge;        /* the same, as a flag; a hypervisor may still split them */
} mc_pages;

size_t mc_small_page_size(void);
uint64_t mc_physical_memory(void); /* bytes */

/* Every page is touched, so pin the thread first. To be denied huge pages is no failure. */
bool mc_pages_map(mc_pages *pages, size_t size, mc_page_kind kind, misscast_error *error);

/* The same in steps, for a caller that watches the time: nothing is touched until mc_pages_touch,
 * and mc_pages_check then looks at the first `touched` bytes. */
bool mc_pages_reserve(mc_pages *pages, size_t size, mc_page_kind kind, misscast_error *error);
void mc_pages_touch(const mc_pages *pages, size_t from, size_t to);
void mc_pages_check(mc_pages *pages, size_t touched);

/* Harmless after a failure, and on a zeroed structure. */
void mc_pages_unmap(mc_pages *pages);

#endif
