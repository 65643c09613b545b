/* Numbers as people read them. */
#ifndef MC_CLI_REPORT_NUMBERS_H
#define MC_CLI_REPORT_NUMBERS_H

#include "base/number.h"
#include "cli/report/record.h"

/* "1,234,567" */
mc_number_text mc_grouped(uint64_t count);

/* "12.50%", or "-" if the ratio is not available. Only none shows as 0, and only all as 100. */
mc_number_text mc_percent(mc_value ratio);

/* "12.34 ms" */
mc_number_text mc_format_seconds(double seconds);

#endif
