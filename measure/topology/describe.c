/* A comment marked "(warning)" becomes a note of the machine. */
#include "measure/topology/describe.h"

#include "misscast/policy.h"

#include "base/array.h"
#include "base/buffer.h"
#include "base/integer.h"
#include "base/number.h"
#include "measure/topology/cores.h"
#include "measure/topology/identity.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    KIB = 1 << 10,
    MIB = 1 << 20,
    TYPICAL_DEPTH = 3,
    TYPICAL_MEMORY_LATENCY = 300
};

static const char typical_preset[] = "skylake-sp";

static const struct typical_level {
    uint64_t size;
    uint64_t most_for_a_thread; /* virtual machines claim more than any chip has */
    uint32_t ways;
    uint32_t latency;
} typical_levels[MC_DEEPEST_CACHE] = {
    {UINT64_C(32) * KIB, UINT64_C(2) * MIB, 8, 4},
    {UINT64_C(512) * KIB, UINT64_C(64) * MIB, 8, 14},
    {UINT64_C(32) * MIB, UINT64_C(128) * MIB, 16, 50},
    {UINT64_C(128) * MIB, UINT64_C(2048) * MIB, 16, 130},
    {UINT64_C(512) * MIB, UINT64_C(2048) * MIB, 16, 200},
};

typedef struct writer {
    FILE *out;
    const mc_cores *cores;
    const misscast_machine *relative; /* the preset of a close design, or NULL */
    const char *lender;               /* the preset that gives the keys of the timing models */
    const char *lent;                 /* its text */
    uint32_t line;                    /* this and the next two: of the levels written so far */
    uint32_t longest_line;
    uint32_t shared_by;
} writer;

typedef struct cache_level {
    uint32_t depth;
    hwloc_obj_t cache; /* NULL where hwloc reports none */
    const struct typical_level *typical;
    const misscast_level *relative; /* may be NULL */
    uint64_t size;
    uint32_t line;
    uint32_t ways;
} cache_level;

static void write_assumed(const writer *self, const char *key, const char *value, bool borrowed,
                          const char *otherwise)
{
    fprintf(self->out, "%s = %s # assumed: %s%s\n", key, value,
            borrowed ? "as in the preset " : otherwise,
            borrowed ? misscast_machine_describe(self->relative)->name : "");
}

static void write_latency(const writer *self, uint32_t cycles, bool borrowed)
{
    char text[16];
    snprintf(text, sizeof text, "%" PRIu32, cycles);
    write_assumed(self, "latency", text, borrowed, "typical");
}

static bool is_timing_key(const char *line)
{
    static const char *const starts[] = {"outstanding", "read_ports", "write_ports", "bus_"};
    bool found = false;
    for (size_t i = 0; i < MC_COUNT(starts); i++) {
        found |= strncmp(line, starts[i], strlen(starts[i])) == 0;
    }
    return found;
}

/* A blank line ends a section of the preset. */
static void borrow_keys(const writer *self, const char *heading, bool all)
{
    const char *at = strstr(self->lent, heading);
    for (at = at ? at + strlen(heading) : ""; *at && *at != '\n'; at = strchr(at, '\n') + 1) {
        if (all || is_timing_key(at)) {
            fprintf(self->out, "%.*s # assumed: as in the preset %s\n", (int)strcspn(at, "#\n"), at,
                    self->lender);
        }
    }
}

static void write_line(const writer *self, cache_level *level)
{
    const uint32_t reported = level->cache->attr->cache.linesize;
    if (mc_is_power_of_two(reported) && reported >= 16 && reported <= 1024) {
        level->line = reported;
        fprintf(self->out, "line = %" PRIu32 " # reported\n", reported);
    } else if (reported == 0) {
        fprintf(self->out, "line = %" PRIu32 " # assumed (warning): hwloc reports none\n",
                level->line);
    } else {
        fprintf(self->out,
                "line = %" PRIu32 " # assumed (warning): the reported %" PRIu32
                " is not plausible\n",
                level->line, reported);
    }
}

static bool size_is_plausible(const cache_level *level)
{
    const uint64_t size = level->cache->attr->cache.size;
    const int threads = hwloc_bitmap_weight(level->cache->complete_cpuset);
    return size >= KIB && size / level->line <= MISSCAST_MAX_LINES &&
           size / (uint64_t)(threads > 0 ? threads : 1) <= level->typical->most_for_a_thread;
}

/* The nearest count, within a factor of two, that gives whole sets; else `wanted` itself. A cache
 * that gives up ways, as to a probe filter, reports the smaller size with all of its ways. */
static uint32_t fitting_ways(uint64_t lines, uint32_t wanted)
{
    for (uint32_t gap = 0; gap <= wanted; gap++) {
        if (2 * gap <= wanted && lines % (wanted - gap) == 0) {
            return wanted - gap;
        }
        if (lines % (wanted + gap) == 0) {
            return wanted + gap;
        }
    }
    return wanted;
}

/* Only a last level is built of slices. Nearer ones have a power of two of sets: 48K has 12 ways.
 */
static uint32_t likely_ways(const cache_level *level, uint64_t lines)
{
    uint64_t ways = lines >> mc_lowest_bit(lines);
    while (ways < level->typical->ways) {
        ways *= 2;
    }
    const bool likely = level->depth < TYPICAL_DEPTH && ways < UINT64_C(2) * level->typical->ways;
    return (uint32_t)mc_min(likely ? ways : level->typical->ways, lines);
}

static void write_ways(const writer *self, cache_level *level)
{
    const int reported = level->cache->attr->cache.associativity;
    const uint64_t lines = level->size / level->line;
    if (reported == -1) {
        level->ways = (uint32_t)lines;
        fputs("ways = full # reported\n", self->out);
        return;
    }
    const bool plausible = reported > 0 && (uint64_t)reported <= mc_min(lines, 1024);
    level->ways = fitting_ways(lines, plausible ? (uint32_t)reported : likely_ways(level, lines));
    fprintf(self->out, "ways = %" PRIu32 " # ", level->ways);
    if (plausible && level->ways == (uint32_t)reported) {
        fputs("reported\n", self->out);
    } else if (reported == 0) {
        fputs("assumed (warning): hwloc reports none\n", self->out);
    } else {
        fprintf(self->out, "assumed (warning): the reported %d %s\n", reported,
                plausible ? "gives no whole number of sets" : "is not plausible");
    }
}

static void write_geometry(const writer *self, cache_level *level)
{
    const uint64_t reported = level->cache->attr->cache.size;
    write_line(self, level);
    const bool plausible = size_is_plausible(level);
    level->size = plausible ? reported : level->size;
    write_ways(self, level);
    level->size -= level->size % mc_max((uint64_t)level->ways * level->line, 1);
    fprintf(self->out, "size = %s # ", mc_format_size(level->size).text);
    if (plausible && level->size == reported) {
        fputs("reported\n", self->out);
    } else {
        fprintf(self->out, "assumed (warning): the reported %s is %s\n",
                mc_format_size(reported).text,
                plausible ? "no whole number of sets" : "not plausible");
    }
}

static void write_missing_geometry(const writer *self, const cache_level *level)
{
    fprintf(self->out,
            "size = %s # assumed (warning): hwloc reports no such level\n"
            "ways = %" PRIu32 " # assumed: typical\nline = %" PRIu32 " # assumed: typical\n",
            mc_format_size(level->size).text, level->ways, level->line);
}

static bool starts_instance(const mc_cores *cores, uint32_t depth, uint32_t core)
{
    return core == 0 || mc_data_cache(cores->threads[core], depth) !=
                            mc_data_cache(cores->threads[core - 1], depth);
}

static void write_sharing(writer *self, const cache_level *level)
{
    const mc_cores *cores = self->cores;
    uint32_t most = 0;
    for (uint32_t core = 0, run = 0; core < cores->count; core++) {
        run = starts_instance(cores, level->depth, core) ? 1 : run + 1;
        most = (uint32_t)mc_max(most, run);
    }
    self->shared_by *= (uint32_t)mc_max((most + self->shared_by - 1) / self->shared_by, 1);
    bool even = true;
    for (uint32_t core = 0; core < cores->count; core++) {
        even = even && starts_instance(cores, level->depth, core) == (core % self->shared_by == 0);
    }
    fprintf(self->out, "shared_by = %" PRIu32 " # %s\n", self->shared_by,
            even ? "reported"
                 : "assumed (warning): its instances serve different numbers of cores");
}

static uint32_t threads_to_a_core(const mc_cores *cores)
{
    hwloc_obj_t core = cores->threads[0]->parent;
    uint32_t count = 1;
    while (core->type == HWLOC_OBJ_CORE && count < cores->count &&
           cores->threads[count]->parent == core) {
        count++;
    }
    return count;
}

static void write_missing_sharing(writer *self, const cache_level *level, bool last)
{
    if (level->depth == 1) {
        self->shared_by = threads_to_a_core(self->cores);
    }
    fprintf(self->out, "shared_by = %" PRIu32 " # assumed: typical\n",
            last ? self->cores->count : self->shared_by);
}

/* CPUID says only whether a cache is inclusive. A victim cache is known by its design. */
static void write_inclusion(const writer *self, const cache_level *level)
{
    const char *flag = level->cache ? hwloc_obj_get_info_by_name(level->cache, "Inclusive") : NULL;
    const bool denied = flag && strcmp(flag, "0") == 0;
    const misscast_inclusion known =
        level->relative ? level->relative->inclusion : MISSCAST_NON_INCLUSIVE;
    const bool inclusive = flag ? !denied : known == MISSCAST_INCLUSIVE;
    if (inclusive && level->line < self->longest_line) {
        fputs("inclusion = non-inclusive # assumed (warning): a nearer level has longer lines\n",
              self->out);
    } else if (!inclusive && known == MISSCAST_EXCLUSIVE && level->line == self->line) {
        write_assumed(self, "inclusion", "exclusive", true, "");
    } else if (flag) {
        fprintf(self->out, "inclusion = %sinclusive # reported\n", denied ? "non-" : "");
    } else {
        write_assumed(self, "inclusion", inclusive ? "inclusive" : "non-inclusive",
                      level->relative && known != MISSCAST_EXCLUSIVE, "hwloc does not say");
    }
}

static void write_level(writer *self, uint32_t depth, bool last)
{
    const struct typical_level *typical = &typical_levels[depth - 1];
    const misscast_level *relative =
        self->relative ? misscast_machine_level(self->relative, depth - 1) : NULL;
    cache_level level = {.depth = depth,
                         .cache = mc_data_cache(self->cores->threads[0], depth),
                         .typical = typical,
                         .relative = relative,
                         .size = typical->size,
                         .line = self->line,
                         .ways = typical->ways};
    char heading[16];
    snprintf(heading, sizeof heading, "[L%" PRIu32 "]\n", depth);
    fputs(heading, self->out);
    borrow_keys(self, heading, false);
    if (level.cache) {
        write_geometry(self, &level);
        write_sharing(self, &level);
    } else {
        write_missing_geometry(self, &level);
        write_missing_sharing(self, &level, last);
    }
    write_latency(self, relative ? relative->latency : typical->latency, relative != NULL);
    const bool fits = relative && misscast_policy_check(relative->policy, level.ways, NULL);
    write_assumed(self, "policy", fits ? relative->policy : "lru", fits, "hwloc does not say");
    if (depth > 1) {
        write_inclusion(self, &level);
    }
    self->line = level.line;
    self->longest_line = (uint32_t)mc_max(self->longest_line, level.line);
}

static void write_machine(const writer *self, const mc_identity *identity,
                          const misscast_host_options *options)
{
    const mc_cores *cores = self->cores;
    fputs("[machine]\n", self->out);
    if (identity->model[0]) {
        fprintf(self->out, "description = \"%s\" # reported\n", identity->model);
    }
    if (identity->hertz > 0) {
        fprintf(self->out, "clock = %s # reported: %s\n", mc_format_frequency(identity->hertz).text,
                identity->clock_source);
    }
    fprintf(self->out, "cores = %" PRIu32 " # ", cores->count);
    if (cores->found > cores->count) {
        fprintf(self->out, "assumed (warning): the reported %" PRIu32 " is above the limit",
                cores->found);
    } else if (cores->kind_count > 1) {
        fprintf(self->out, "reported%s for core kind %" PRIu32 " alone: %s",
                options->core_kind ? "" : " (warning)", cores->kind, cores->kinds);
    } else {
        fputs("reported", self->out);
    }
    fputs(options->smt ? "; hardware threads count as cores\n" : "\n", self->out);
}

static void write_all(writer *self, const mc_identity *identity,
                      const misscast_host_options *options)
{
    write_machine(self, identity, options);
    fputs("[core]\n", self->out);
    borrow_keys(self, "[core]\n", true);
    uint32_t deepest = MC_DEEPEST_CACHE;
    while (deepest > 0 && !mc_data_cache(self->cores->threads[0], deepest)) {
        deepest--;
    }
    deepest = deepest > 0 ? deepest : TYPICAL_DEPTH;
    for (uint32_t depth = 1; depth <= deepest; depth++) {
        write_level(self, depth, depth == deepest);
    }
    fputs("[memory]\n", self->out);
    borrow_keys(self, "[memory]\n", false);
    write_latency(self,
                  self->relative ? misscast_machine_describe(self->relative)->memory_latency
                                 : TYPICAL_MEMORY_LATENCY,
                  self->relative != NULL);
}

char *mc_topology_describe(hwloc_topology_t topology, const misscast_host_options *options,
                           misscast_error *error)
{
    mc_cores cores;
    if (!mc_cores_choose(topology, options, &cores, error)) {
        return NULL;
    }
    const mc_identity identity = mc_identify(topology, cores.threads[0]);
    const char *lender = identity.preset ? identity.preset : typical_preset;
    misscast_machine *preset = misscast_machine_load(lender, error);
    char *lent = preset ? misscast_machine_format(preset, error) : NULL;
    mc_buffer buffer;
    char *text = NULL;
    if (lent && mc_buffer_open(&buffer, error)) {
        writer self = {buffer.file,   &cores, identity.preset ? preset : NULL,
                       lender,        lent,   .line = identity.usual_line,
                       .shared_by = 1};
        write_all(&self, &identity, options);
        text = mc_buffer_close(&buffer, error);
    }
    free(lent);
    misscast_machine_free(preset);
    return text;
}
