/* Measurements become settings, one a line. A value without one keeps its comment from hwloc. */
#include "measure/probe/revise.h"

#include "misscast/policy.h"

#include "base/array.h"
#include "base/buffer.h"
#include "base/integer.h"
#include "base/number.h"
#include "measure/probe/timing_keys.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FEWEST_STEADY_ROUNDS = 5,
    TYPICAL_WAYS = 16,
    LARGEST_FULL_TLB = 128
};

typedef struct reviser {
    FILE *out;
    const char *text; /* of the machine that is revised */
    const mc_readings *readings;
    const mc_findings *findings;
} reviser;

/* The comment that a value has so far. */
typedef struct origin {
    char text[200];
    bool reported;
} origin;

static origin origin_of(const reviser *self, const char *section, const char *key)
{
    origin result = {0};
    char wanted[64];
    snprintf(wanted, sizeof wanted, "[%s]\n", section);
    const char *at = strstr(self->text, wanted);
    snprintf(wanted, sizeof wanted, "\n%s = ", key);
    at = at ? strstr(at, wanted) : NULL;
    at = at ? strpbrk(at + 1, "#\n") : NULL;
    const char *comment = at && *at == '#' ? at + 2 : "assumed";
    snprintf(result.text, sizeof result.text, "%.*s", (int)strcspn(comment, "\n"), comment);
    result.reported = strncmp(comment, "reported", strlen("reported")) == 0;
    return result;
}

/* Ends a measured value's comment with what hwloc had to say. */
static void end_with_report(const reviser *self, const char *section, const char *key,
                            const char *value, bool same)
{
    const origin before = origin_of(self, section, key);
    const char *reason = strstr(before.text, "the reported ");
    if (before.reported && same) {
        fputs(", as reported", self->out);
    } else if (before.reported) {
        fprintf(self->out, "; hwloc reports %s", value);
    } else if (reason) {
        fprintf(self->out, "; %s", reason);
    }
    fputc('\n', self->out);
}

static void revise_clock(const reviser *self, double reported_hz)
{
    const mc_readings *readings = self->readings;
    const bool steady = readings->rounds >= FEWEST_STEADY_ROUNDS;
    fprintf(self->out, "machine.clock=%.0f MHz # measured%s: mostly from %s",
            10 * round(readings->clock_hz / 1e7), steady ? "" : " (warning)",
            mc_format_frequency(10000000 * (uint64_t)llround(readings->slow_clock_hz / 1e7)).text);
    fprintf(self->out, " to %s%s",
            mc_format_frequency(10000000 * (uint64_t)llround(readings->fast_clock_hz / 1e7)).text,
            steady ? ""
                   : "; the run had too few repeats to trust any value, so allow more seconds");
    if (reported_hz > 0) {
        fprintf(self->out, "; hwloc reports %s", mc_format_frequency((uint64_t)reported_hz).text);
    }
    fputc('\n', self->out);
}

static void revise_latency(const reviser *self, const char *section, uint32_t assumed,
                           const misscast_calibration_level *level)
{
    if (isnan(level->latency)) {
        fprintf(self->out,
                "%s.latency=%" PRIu32 " # assumed (warning): the latency curve does not show it\n",
                section, assumed);
        return;
    }
    fprintf(self->out, "%s.latency=%.0f # measured: %s cycles, %s ns", section, level->latency,
            mc_format_tenths(level->latency).text,
            mc_format_tenths(1e9 * level->latency / self->readings->clock_hz).text);
    if (!isnan(level->bandwidth)) {
        fprintf(self->out, "; reads %s bytes a cycle", mc_format_tenths(level->bandwidth).text);
    }
    fputc('\n', self->out);
}

static uint32_t revise_ways(const reviser *self, const misscast_level *level,
                            const mc_found_level *found)
{
    if (found->ways_hidden) {
        const uint32_t ways = (uint32_t)mc_min(level->ways, mc_max(found->size / level->line, 1));
        fprintf(self->out, "%s.ways=%" PRIu32 " # %s; not measured: %s\n", level->name, ways,
                ways == level->ways ? origin_of(self, level->name, "ways").text : "assumed",
                found->ways_hidden);
        return ways;
    }
    const uint32_t ways = (uint32_t)found->measured.ways;
    char before[16];
    snprintf(before, sizeof before, "%" PRIu32, level->ways);
    fprintf(self->out, "%s.ways=%" PRIu32 " # measured", level->name, ways);
    end_with_report(self, level->name, "ways", before, ways == level->ways);
    return ways;
}

static void revise_size(const reviser *self, const misscast_level *level,
                        const mc_found_level *found, uint32_t ways)
{
    const uint64_t set = mc_max((uint64_t)ways * level->line, 1);
    const uint64_t size = mc_max(found->size / set, 1) * set;
    const uint64_t capacity = (uint64_t)found->measured.capacity;
    fprintf(self->out, "%s.size=%s # ", level->name, mc_format_size(size).text);
    if (found->confirms_size && size != capacity) {
        fprintf(self->out, "%s; the measured capacity, %s, agrees\n",
                origin_of(self, level->name, "size").reported ? "reported" : "assumed",
                mc_format_size(capacity).text);
        return;
    }
    /* A neighbour's share comes and goes, so the user should know that the size rests on it. */
    const bool shrunk = size < level->size && origin_of(self, level->name, "size").reported;
    fputs(shrunk ? "measured (warning): all that one core could use just now" : "measured",
          self->out);
    end_with_report(self, level->name, "size", mc_format_size(level->size).text,
                    size == level->size);
}

static void revise_level(const reviser *self, const misscast_level *level,
                         const mc_found_level *found)
{
    revise_latency(self, level->name, level->latency, &found->measured);
    if (found->size == 0) {
        return;
    }
    const uint32_t ways = revise_ways(self, level, found);
    revise_size(self, level, found, ways);
    if (!misscast_policy_check(level->policy, ways, NULL)) {
        fprintf(self->out, "%s.policy=lru # assumed: %s does not fit these ways\n", level->name,
                level->policy);
    }
}

static void add_tlbs(const reviser *self)
{
    const mc_findings *findings = self->findings;
    for (size_t i = 0; i < findings->tlb_count; i++) {
        const uint64_t entries = (uint64_t)findings->tlbs[i].entries;
        const bool full = entries <= LARGEST_FULL_TLB || entries % 8 != 0;
        fprintf(self->out, "TLB%zu.entries=%" PRIu64 " # measured: a reach of %s\n", i + 1, entries,
                mc_format_size(entries * findings->info.page_size).text);
        fprintf(self->out, "TLB%zu.ways=%s # assumed: typical\n", i + 1, full ? "full" : "8");
        fprintf(self->out, "TLB%zu.latency=%.0f # %s\n", i + 1, findings->tlbs[i].latency,
                i > 0 ? "measured" : "assumed: a part of the first level's");
    }
    fprintf(self->out, "paging.walk_latency=%.0f # measured\n", findings->info.walk_latency);
}

static void revise_paging(const reviser *self, bool with_tlb)
{
    const mc_findings *findings = self->findings;
    fprintf(self->out, "paging.page_size=%s # reported",
            mc_format_size(findings->info.page_size).text);
    if (findings->tlb_count == 0) {
        fprintf(self->out, "%s, but no TLB showed in the timings\n", with_tlb ? " (warning)" : "");
    } else if (with_tlb) {
        fputc('\n', self->out);
        add_tlbs(self);
    } else {
        fputs("; measured but not simulated:", self->out);
        for (size_t i = 0; i < findings->tlb_count; i++) {
            fprintf(self->out, " TLB%zu %.0f entries +%.0f cycles,", i + 1,
                    findings->tlbs[i].entries, findings->tlbs[i].latency);
        }
        fprintf(self->out, " walk +%.0f\n", findings->info.walk_latency);
    }
}

static void write_settings(const reviser *self, const misscast_machine *machine,
                           const misscast_calibrate_options *options)
{
    const mc_findings *findings = self->findings;
    const misscast_machine_info *info = misscast_machine_describe(machine);
    revise_clock(self, info->clock_hz);
    for (uint32_t i = 0; i < findings->level_count; i++) {
        revise_level(self, misscast_machine_level(machine, i), &findings->levels[i]);
    }
    if (!isnan(findings->info.outstanding)) {
        fprintf(self->out, "%s.outstanding=%.0f # measured: misses to memory that overlap\n",
                misscast_machine_level(machine, 0)->name, findings->info.outstanding);
    }
    revise_latency(self, "memory", info->memory_latency, &findings->memory);
    revise_paging(self, options->with_tlb);
    mc_write_timing_keys(self->out, machine, self->readings, findings, options);
}

/* Cuts `lines` up. */
static misscast_machine *apply_lines(const misscast_machine *machine, char *lines,
                                     misscast_error *error)
{
    const char *settings[16 * MISSCAST_MAX_LEVELS];
    size_t count = 0;
    while (lines && *lines && count < MC_COUNT(settings)) {
        settings[count++] = strsep(&lines, "\n");
    }
    return misscast_machine_with(machine, settings, count, error);
}

/* A setting cannot add a level, so those that only the curve shows get a section to be revised. */
static char *with_every_level(const misscast_machine *reported, size_t level_count,
                              misscast_error *error)
{
    const uint32_t reported_count = misscast_machine_describe(reported)->level_count;
    const uint32_t line = misscast_machine_level(reported, reported_count - 1)->line;
    char *text = misscast_machine_format(reported, error);
    mc_buffer buffer;
    if (!text || !mc_buffer_open(&buffer, error)) {
        free(text);
        return NULL;
    }
    fputs(text, buffer.file);
    free(text);
    for (size_t i = reported_count; i < level_count; i++) {
        fprintf(buffer.file,
                "[L%zu]\nsize = %" PRIu32 "\nlatency = 0\nways = %d # assumed: typical\n"
                "line = %" PRIu32 " # assumed: typical\npolicy = lru # assumed: typical\n"
                "shared_by = all # assumed (warning): hwloc reports no such level\n"
                "inclusion = non-inclusive # assumed: typical\n",
                i + 1, TYPICAL_WAYS * line, TYPICAL_WAYS, line);
    }
    return mc_buffer_close(&buffer, error);
}

misscast_machine *mc_revise(const misscast_machine *reported, const mc_readings *readings,
                            const mc_findings *findings, const misscast_calibrate_options *options,
                            misscast_error *error)
{
    char *text = with_every_level(reported, findings->level_count, error);
    misscast_machine *draft = text ? misscast_machine_parse("host", text, error) : NULL;
    char *settings = NULL;
    mc_buffer buffer;
    if (draft && mc_buffer_open(&buffer, error)) {
        write_settings(&(reviser){buffer.file, text, readings, findings}, draft, options);
        settings = mc_buffer_close(&buffer, error);
    }
    misscast_machine *machine = settings ? apply_lines(draft, settings, error) : NULL;
    free(settings);
    misscast_machine_free(draft);
    free(text);
    return machine;
}
