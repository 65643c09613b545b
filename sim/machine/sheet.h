/* What a machine file and its settings say: each value checked alone, and no default filled in. */
#ifndef MC_SIM_MACHINE_SHEET_H
#define MC_SIM_MACHINE_SHEET_H

#include "misscast/machine.h"

#include "sim/machine/keys.h"

enum {
    MC_LONGEST_SECTION_NAME = 31
};

typedef struct mc_sheet_value {
    bool given;
    uint32_t line; /* in the file; 0 from anywhere else */
    uint64_t number;
    char *text;    /* of a text key */
    char *comment; /* may be NULL */
} mc_sheet_value;

typedef struct mc_sheet_section {
    mc_section_kind kind;
    char name[MC_LONGEST_SECTION_NAME + 1];
    uint32_t line;          /* of the heading; 0 if the file has none */
    mc_sheet_value *values; /* one for each row of mc_keys */
} mc_sheet_section;

/* The sections with fixed names are always there. Levels and TLBs follow as they were added. */
typedef struct mc_sheet {
    mc_sheet_section sections[MC_SECTION_KINDS + MISSCAST_MAX_LEVELS + MISSCAST_MAX_TLBS];
    size_t count;
} mc_sheet;

/* Both fill a zeroed sheet, which must be freed whether or not they succeed. */
bool mc_sheet_start(mc_sheet *sheet, misscast_error *error);
bool mc_sheet_copy(mc_sheet *sheet, const mc_sheet *source, misscast_error *error);
void mc_sheet_free(mc_sheet *sheet);

mc_section_kind mc_section_kind_of(const char *name);

/* In any letter case; NULL if there is none. */
mc_sheet_section *mc_sheet_find(mc_sheet *sheet, const char *name);

/* NULL if there is none. */
const mc_sheet_section *mc_sheet_first(const mc_sheet *sheet, mc_section_kind kind);

/* Adds a level or a TLB, as its name says. */
mc_sheet_section *mc_sheet_add(mc_sheet *sheet, const char *name, misscast_error *error);

/* The section's key of that name, or NULL and a message with a suggestion. */
const mc_key *mc_section_key(const mc_sheet_section *section, const char *name,
                             misscast_error *error);

const mc_sheet_value *mc_section_value(const mc_sheet_section *section, const mc_key *key);

/* `name` is a key of that kind of section. */
const mc_sheet_value *mc_section_named(const mc_sheet_section *section, const char *name);

/* Replaces the value and its comment. */
bool mc_section_put(mc_sheet_section *section, const mc_key *key, const char *text,
                    const char *comment, uint32_t line, misscast_error *error);

#endif
