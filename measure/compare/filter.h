/* Which rows of a measured table are wanted. */
#ifndef MC_MEASURE_COMPARE_FILTER_H
#define MC_MEASURE_COMPARE_FILTER_H

#include "measure/compare/import.h"

/* Sets a flag for each row that the filters let through. Fails if there is none. */
bool mc_select_rows(const mc_import *import, const mc_dataset *table, bool *wanted,
                    misscast_error *error);

#endif
