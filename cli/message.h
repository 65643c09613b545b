/* Errors and notes: one line each, on standard error. */
#ifndef MC_CLI_MESSAGE_H
#define MC_CLI_MESSAGE_H

#include "base/notes.h"

void mc_print_error(const misscast_error *error);

/* A command prints its notes once it has succeeded, so that a failure has just one message. */
void mc_print_notes(const mc_notes *notes);

#endif
