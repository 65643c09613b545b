#include "tests/support/simulation.h"

#include "misscast/trace.h"

#include "tests/support/check.h"
#include "tests/support/scratch.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

misscast_machine *machine_of(const char *format, ...)
{
    char keys[1024];
    char text[sizeof keys + 32];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(keys, sizeof keys, format, arguments);
    va_end(arguments);
    snprintf(text, sizeof text, "%s [memory] latency=100", keys);
    for (char *space = strchr(text, ' '); space; space = strchr(space, ' ')) {
        *space = '\n';
    }
    misscast_error error;
    misscast_machine *machine = misscast_machine_parse("test", text, &error);
    REQUIRE(machine, "%s: %s", keys, error.message);
    return machine;
}

record_list script_records(const char *script)
{
    static const char operations[] = "rwimcv";
    record_list list = {0};
    uint16_t core = 0;
    for (const char *at = script; *at; at++) {
        misscast_ref ref = {.core = core, .size = 8};
        if (isdigit(*at)) {
            core = (uint16_t)(*at - '0');
            continue;
        }
        if (*at == '|') {
            ref = (misscast_ref){.op = MISSCAST_BARRIER};
        } else if (*at == '(') {
            char *end = NULL;
            ref.op = (uint16_t)(strchr(operations, at[1]) - operations);
            ref.address = strtoull(at + 2, &end, 0);
            ref.size = (uint16_t)strtoul(end, &end, 0);
            at = end;
        } else {
            ref.op = islower(*at) ? MISSCAST_WRITE : MISSCAST_READ;
            ref.address = UINT64_C(64) * (uint64_t)(toupper(*at) - 'A');
        }
        record_append(&list, ref);
    }
    return list;
}

misscast_counts *simulate_stream(const misscast_machine *machine, misscast_stream *stream,
                                 const misscast_run_options *options)
{
    misscast_error error;
    misscast_counts *counts = misscast_simulate(machine, stream, options, &error);
    misscast_stream_close(stream);
    ASSERT_OK(counts, error);
    return counts;
}

misscast_counts *simulate_kernel(const misscast_machine *machine, const char *name,
                                 const char *defines, uint32_t cores)
{
    misscast_error error;
    misscast_kernel *kernel = kernel_from(name, defines);
    misscast_stream *stream = misscast_kernel_stream(kernel, cores, 1, &error);
    ASSERT_OK(stream, error);
    misscast_counts *counts = simulate_stream(machine, stream, NULL);
    misscast_kernel_free(kernel);
    return counts;
}

misscast_counts *simulate_data_trace(const misscast_machine *machine, const char *name,
                                     const misscast_run_options *options)
{
    misscast_error error;
    const char *path = data_path(name);
    misscast_stream *stream = misscast_trace_open(&path, 1, NULL, &error);
    ASSERT_OK(stream, error);
    return simulate_stream(machine, stream, options);
}

static bool is_key(const char *key, const char *owner, const char *figure)
{
    char joined[96];
    snprintf(joined, sizeof joined, "%s.%s", owner, figure);
    return strcmp(key, joined) == 0;
}

uint64_t figure_named(const misscast_machine *machine, const misscast_counts *counts,
                      const char *key)
{
    const uint32_t core = isdigit(*key) ? (uint32_t)(*key - '0') : MISSCAST_ALL_CORES;
    key += isdigit(*key) ? 2 : 0;
    const misscast_level *level = NULL;
    for (uint32_t i = 0; (level = misscast_machine_level(machine, i)); i++) {
        for (misscast_level_figure figure = 0; figure < MISSCAST_LEVEL_FIGURE_COUNT; figure++) {
            if (is_key(key, level->name, misscast_level_figure_name(figure))) {
                return misscast_level_count(counts, core, i, figure);
            }
        }
    }
    const misscast_tlb *tlb = NULL;
    for (uint32_t i = 0; (tlb = misscast_machine_tlb(machine, i)); i++) {
        for (misscast_tlb_figure figure = 0; figure < MISSCAST_TLB_FIGURE_COUNT; figure++) {
            if (is_key(key, tlb->name, misscast_tlb_figure_name(figure))) {
                return misscast_tlb_count(counts, core, i, figure);
            }
        }
    }
    misscast_figure figure = 0;
    while (strcmp(key, misscast_figure_name(figure)) != 0) {
        figure++;
        REQUIRE(figure < MISSCAST_FIGURE_COUNT, "there is no figure %s", key);
    }
    return misscast_count(counts, core, figure);
}

void assert_figures(const misscast_machine *machine, const misscast_counts *counts,
                    const char *expected, const char *what)
{
    do {
        char key[64];
        char *end = NULL;
        const int length = (int)strcspn(expected, "=");
        snprintf(key, sizeof key, "%.*s", length, expected);
        const uint64_t wanted = strtoull(expected + length + 1, &end, 10);
        const uint64_t actual = figure_named(machine, counts, key);
        REQUIRE(actual == wanted, "%s: %s is %" PRIu64 ", not %" PRIu64, what, key, actual, wanted);
        expected = end + strspn(end, " ");
    } while (*expected);
}
