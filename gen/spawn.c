#include "gen/spawn.h"

#include <spawn.h>
#include <unistd.h>

int mc_spawn_redirected(char *const *words, const mc_redirection *redirections, size_t count,
                        pid_t *pid)
{
    posix_spawn_file_actions_t actions;
    int result = posix_spawn_file_actions_init(&actions);
    if (result != 0) {
        return result;
    }
    for (size_t i = 0; i < count && result == 0; i++) {
        result =
            posix_spawn_file_actions_adddup2(&actions, redirections[i].from, redirections[i].to);
    }
    if (result == 0) {
        result = posix_spawnp(pid, words[0], &actions, NULL, words, environ);
    }
    posix_spawn_file_actions_destroy(&actions);
    return result;
}
