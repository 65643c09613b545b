/* A series whose measurements come from a file. */
#ifndef MC_CLI_MEASURING_STORED_H
#define MC_CLI_MEASURING_STORED_H

#include "cli/measuring/series.h"

typedef struct mc_stored_options {
    const char *path; /* NULL if there is no file */
    mc_words filters;
    mc_words columns;
} mc_stored_options;

/* Both fill an mc_stored_options: the first with --measured, the second with the rest. */
extern const mc_option_group mc_stored_path_group;
extern const mc_option_group mc_stored_group;

/* An option that the file also states selects its rows. One that it does not state fills the gap.
 */
bool mc_series_read(mc_series *series, const mc_stored_options *stored,
                    const mc_measure_options *options, misscast_error *error);

#endif
