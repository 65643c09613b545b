/* A program that runs under Valgrind's lackey, as an input. */
#include "base/array.h"
#include "gen/spawn.h"
#include "gen/trace/input.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    LOG_DESCRIPTOR = 199, /* far from those that programs and shells pick for themselves */
    PIPE_SIZE = 1024 * 1024,
    PATIENCE_MILLISECONDS = 50,
    CHILD_FAULTS_FIELD = 9, /* of /proc/PID/stat, counted from the name */
    TRICKLE = 4096          /* bytes */
};

typedef struct program {
    mc_input input;
    int log; /* -1 once it has ended */
    mc_stop stop;
    pid_t pid; /* 0 once it has been waited for */
    int status;
    char tail[64]; /* the latest bytes of the log */
} program;

/* Linux adds up the page faults of the children that a process has waited for. */
static bool had_children(pid_t pid)
{
    char text[256];
    snprintf(text, sizeof text, "/proc/%d/stat", pid);
    FILE *file = fopen(text, "re");
    if (!file) {
        return false;
    }
    const char *field = fgets(text, sizeof text, file) ? strrchr(text, ')') : NULL;
    fclose(file);
    for (int i = 0; field && i < CHILD_FAULTS_FIELD; i++) {
        field = strchr(field + 1, ' ');
    }
    return field && field[1] != '0';
}

/* Clears `pid` if the program has ended. */
static bool check_on(program *self, misscast_error *error)
{
    siginfo_t ending = {0};
    if (waitid(P_PID, (id_t)self->pid, &ending, WEXITED | WNOHANG | WNOWAIT) != 0) {
        self->pid = 0;
        return MC_FAIL_ERRNO(error, "cannot learn how the program ended");
    }
    if (ending.si_pid == 0) {
        return true;
    }
    const bool forked = had_children(self->pid);
    waitpid(self->pid, &self->status, WNOHANG);
    self->pid = 0;
    return !forked || mc_notes_add(&self->input.notes, error,
                                   "the program started other processes, which were not traced");
}

static void keep_tail(program *self, const uint8_t *bytes, size_t size)
{
    const size_t fresh = size < sizeof self->tail ? size : sizeof self->tail;
    const size_t kept = sizeof self->tail - fresh;
    memmove(self->tail, self->tail + fresh, kept);
    memcpy(self->tail + kept, bytes + size - fresh, fresh);
}

static bool judge_ending(program *self, misscast_error *error)
{
    static const char last_words[] = "Exit code:";
    if (WIFSIGNALED(self->status)) {
        const int number = WTERMSIG(self->status);
        return MC_FAIL(error,
                       "the program was killed by signal %d (%s), so its trace is incomplete",
                       number, strsignal(number));
    }
    const int status = WEXITSTATUS(self->status);
    if (memmem(self->tail, sizeof self->tail, last_words, strlen(last_words))) {
        return status == 0 ||
               mc_notes_add(&self->input.notes, error, "the program exited with status %d", status);
    }
    if (self->input.produced < TRICKLE) {
        return MC_FAIL(error, "Valgrind could not run the program, and exited with status %d",
                       status);
    }
    return MC_FAIL(error,
                   "the trace stops before the end (exit status %d): Valgrind gave up, or the "
                   "program replaced itself with another, as wrappers do; name that one directly",
                   status);
}

static bool produce(mc_input *input, uint8_t *into, size_t room, size_t *size,
                    misscast_error *error)
{
    program *self = (program *)input;
    /* The log may end before the program, or be kept open after it by a child. */
    while (*size == 0) {
        const bool exited = self->pid == 0;
        const int patience = self->log < 0 ? 1 : PATIENCE_MILLISECONDS;
        bool idle = false;
        if (!mc_pipe_read(self->log, self->stop, exited ? 0 : patience, into, room, size, &idle,
                          error)) {
            return false;
        }
        if (*size == 0 && exited) {
            return judge_ending(self, error);
        }
        if (*size == 0 && !idle) {
            close(self->log);
            self->log = -1;
        }
        if (*size == 0 && !check_on(self, error)) {
            return false;
        }
    }
    keep_tail(self, into, *size);
    /* Lackey writes a line at a time. Waking for each would cost more than the line itself. */
    if (*size < TRICKLE) {
        nanosleep(&(struct timespec){.tv_nsec = 500000}, NULL);
    }
    return true;
}

static void release(mc_input *input)
{
    program *self = (program *)input;
    if (self->pid > 0) {
        kill(self->pid, SIGKILL);
        TEMP_FAILURE_RETRY(waitpid(self->pid, NULL, 0));
    }
    if (self->log >= 0) {
        close(self->log);
    }
}

static bool is_runnable(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

static bool find_program(const char *name, misscast_error *error)
{
    if (strchr(name, '/')) {
        if (access(name, X_OK) != 0) {
            return MC_REJECT_ERRNO(error, "cannot run %s", name);
        }
        return is_runnable(name) || MC_REJECT(error, "cannot run %s: it is not a file", name);
    }
    for (const char *folder = getenv("PATH"); folder;) {
        const int length = (int)strcspn(folder, ":");
        char path[4096];
        snprintf(path, sizeof path, "%.*s%s%s", length, folder, length ? "/" : "", name);
        if (is_runnable(path)) {
            return true;
        }
        folder = folder[length] ? folder + length + 1 : NULL;
    }
    return MC_REJECT(error, "no program '%s' is on the PATH; give its path, such as ./%s", name,
                     name);
}

static bool start_valgrind(program *self, const char *const *argv, int log, misscast_error *error)
{
    char log_option[32];
    snprintf(log_option, sizeof log_option, "--log-fd=%d", LOG_DESCRIPTOR);
    const char *const front[] = {
        "valgrind",  "--command-line-only=yes",       "--tool=lackey", "--trace-mem=yes",
        "--vgdb=no", "--child-silent-after-fork=yes", log_option,      "--"};
    size_t count = 0;
    while (argv[count]) {
        count++;
    }
    char **arguments = calloc(MC_COUNT(front) + count + 1, sizeof *arguments);
    if (!arguments) {
        return MC_NO_MEMORY(error);
    }
    memcpy(arguments, front, sizeof front);
    memcpy(arguments + MC_COUNT(front), argv, count * sizeof *argv);
    pid_t pid = 0;
    const mc_redirection outputs[] = {{log, LOG_DESCRIPTOR}, {STDERR_FILENO, STDOUT_FILENO}};
    const int result = mc_spawn_redirected(arguments, outputs, MC_COUNT(outputs), &pid);
    free(arguments);
    if (result == ENOENT) {
        return MC_FAIL(error, "tracing a program needs Valgrind, which is not on the PATH; install "
                              "it (on Debian: apt install valgrind)");
    }
    self->pid = result == 0 ? pid : 0;
    errno = result;
    return result == 0 || MC_FAIL_ERRNO(error, "cannot start valgrind");
}

mc_input *mc_program_open(const char *const *argv, mc_stop stop, misscast_error *error)
{
    static const mc_input_methods methods = {produce, release};
    if (!find_program(argv[0], error)) {
        return NULL;
    }
    program *self = (program *)mc_input_new(sizeof *self, &methods, NULL, error);
    if (!self) {
        return NULL;
    }
    int ends[2] = {-1, -1};
    bool started = pipe2(ends, O_CLOEXEC) == 0 || MC_FAIL_ERRNO(error, "cannot make a pipe");
    self->log = ends[0];
    self->stop = stop;
    if (started) {
        fcntl(ends[0], F_SETPIPE_SZ, PIPE_SIZE); /* only faster, so a refusal does no harm */
        started = start_valgrind(self, argv, ends[1], error);
        close(ends[1]);
    }
    if (!started) {
        mc_input_close(&self->input);
        return NULL;
    }
    return &self->input;
}
