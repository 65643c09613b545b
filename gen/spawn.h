/* Starting a program, without a shell. */
#ifndef MC_GEN_SPAWN_H
#define MC_GEN_SPAWN_H

#include <stddef.h>
#include <sys/types.h>

/* The program gets our descriptor `from` as its `to`. */
typedef struct mc_redirection {
    int from;
    int to;
} mc_redirection;

/* Searches the PATH for `words[0]`. Returns 0 or an error number, as posix_spawn does. */
int mc_spawn_redirected(char *const *words, const mc_redirection *redirections, size_t count,
                        pid_t *pid);

#endif
