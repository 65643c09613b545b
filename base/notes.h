/* Sentences kept for the user, since the library never prints. */
#ifndef MC_BASE_NOTES_H
#define MC_BASE_NOTES_H

#include "base/error.h"

#include <stddef.h>

/* Zero-initialised, it is empty. */
typedef struct mc_notes {
    char **texts;
    size_t count;
    size_t capacity;
} mc_notes;

/* A note that is there already is not added again. */
bool mc_notes_add(mc_notes *notes, misscast_error *error, const char *format, ...) MC_PRINTF(3, 4);

bool mc_notes_take(mc_notes *notes, const mc_notes *more, misscast_error *error);

/* The same from number `*seen` on, which it updates. */
bool mc_notes_inherit(mc_notes *notes, const mc_notes *from, size_t *seen, misscast_error *error);

/* NULL past the last. */
const char *mc_notes_at(const mc_notes *notes, size_t index);

void mc_notes_free(mc_notes *notes);

#endif
