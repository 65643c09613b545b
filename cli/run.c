#include "cli/run.h"

#include "base/array.h"

enum {
    MOST_THREADS = 4096,
    MOST_EFFORT = 10000
};

static const mc_option options[] = {
    {"--reads-only", NULL, "drop the stores", MC_OPTION_FLAG,
     .offset = offsetof(mc_run_options, library.reads_only)},
    {"--ignore-sizes", NULL, "let a reference touch only its first byte", MC_OPTION_FLAG,
     .offset = offsetof(mc_run_options, library.ignore_sizes)},
    {"--flush", NULL, "write dirty lines back at the end, and count that", MC_OPTION_FLAG,
     .offset = offsetof(mc_run_options, library.flush)},
    {"--timing", "adjusted|perfect|nominal|full", "the timing model; never changes a miss",
     MC_OPTION_CHOICE, .offset = offsetof(mc_run_options, library.timing)},
    {"--estimate", NULL, "simulate a sample, and give a 95% interval for each figure",
     MC_OPTION_FLAG, .offset = offsetof(mc_run_options, library.estimate.wanted)},
    {"--estimate-effort", "TIMES", "let the sample take this many times the usual work (1)",
     MC_OPTION_NUMBER, .offset = offsetof(mc_run_options, library.estimate.effort), .least = 1,
     .most = MOST_EFFORT},
    {"--estimate-seed", "SEED", "choose another sample (0)", MC_OPTION_COUNT,
     .offset = offsetof(mc_run_options, library.estimate.seed)},
    {"--threads", "T", "host threads at most (all); never changes a count", MC_OPTION_NUMBER,
     .offset = offsetof(mc_run_options, library.threads), .least = 1, .most = MOST_THREADS},
    {"--engine", MC_ENGINE_NAMES, "how to simulate; never changes a count", MC_OPTION_CHOICE,
     .offset = offsetof(mc_run_options, library.engine)},
    {"--device", "DEVICE", "for --engine opencl: a number or a name from 'misscast devices'",
     MC_OPTION_TEXT, .offset = offsetof(mc_run_options, library.device)},
    {"--simd", "auto|portable", "the code that searches caches; never changes a count",
     MC_OPTION_CHOICE, .offset = offsetof(mc_run_options, library.simd)},
};

const mc_option_group mc_run_group = {"Run", options, MC_COUNT(options)};

static const mc_option window_options[] = {
    {"--skip", "COUNT", "pass over this many references first, as in 1e6 or 10M", MC_OPTION_COUNT,
     .offset = offsetof(mc_run_options, library.skip)},
    {"--warm-up", "COUNT", "then simulate this many without counting", MC_OPTION_COUNT,
     .offset = offsetof(mc_run_options, library.warm_up)},
    {"--max", "COUNT", "then count at most this many (all)", MC_OPTION_COUNT,
     .offset = offsetof(mc_run_options, library.limit), .least = 1},
};

const mc_option_group mc_window_group = {"Run", window_options, MC_COUNT(window_options)};
