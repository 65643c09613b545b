/* The tables that people read, in the terminal and on the page. */
#ifndef MC_CLI_EXPLAIN_SECTIONS_H
#define MC_CLI_EXPLAIN_SECTIONS_H

#include "cli/explain/report.h"
#include "cli/report/table.h"

typedef enum mc_topic {
    MC_OF_CAUSES,
    MC_OF_REMEDIES,
    MC_OF_ARRAYS,
    MC_OF_SITES,
    MC_OF_EVICTIONS,
    MC_OF_LINE_USE,
    MC_OF_REUSE,
    MC_OF_SETS,
    MC_TOPICS
} mc_topic;

/* A line of the kernel's source that belongs above a row. */
typedef struct mc_quote {
    size_t row;
    uint32_t line;
    double share; /* of the memory cycles */
} mc_quote;

typedef struct mc_explain_section {
    const char *title; /* NULL if the run has nothing on the topic */
    char lead[200];
    mc_table table;   /* its first row has the headings */
    mc_quote *quotes; /* NULL, or followed by a zero one */
    size_t quote_count;
} mc_explain_section;

/* Release the section whether or not this succeeds. */
bool mc_explain_section_init(mc_explain_section *section, const mc_diagnosis *diagnosis,
                             mc_topic topic, misscast_error *error);
void mc_explain_section_release(mc_explain_section *section);

const char *mc_eighths_name(uint32_t eighths);

/* A line of the kernel's source, from 1, as a string that the caller frees. It is empty past the
 * last, and NULL when memory runs out. */
char *mc_source_line(const misscast_kernel *kernel, uint32_t line);

#endif
