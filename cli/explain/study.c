#include "cli/explain/study.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

bool mc_sum_init(mc_part *sum, const mc_study *study, const char *name)
{
    *sum = (mc_part){.name = strdup(name),
                     .shares = calloc(study->levels, sizeof *sum->shares),
                     .reuse = calloc(study->locality->reuse_limit_count + 1, sizeof *sum->reuse)};
    sum->figures.reuse = sum->reuse;
    return sum->name && sum->shares && sum->reuse;
}

void mc_sum_add(mc_part *sum, const mc_study *study, const mc_part *part)
{
    sum->figures.references += part->figures.references;
    sum->figures.cycles += part->figures.cycles;
    sum->figures.lines_fetched += part->figures.lines_fetched;
    sum->figures.bytes_used += part->figures.bytes_used;
    for (size_t i = 0; part->figures.reuse && i <= study->locality->reuse_limit_count; i++) {
        sum->reuse[i] += part->figures.reuse[i];
    }
    for (uint32_t level = 0; level < study->levels; level++) {
        misscast_share_add(&sum->shares[level], &part->shares[level]);
    }
}

void mc_sum_release(mc_part *part)
{
    free(part->name);
    free(part->shares);
    free(part->reuse);
}

static char *name_of_site(const mc_part *site)
{
    char *name = NULL;
    if (site->source) {
        return strdup(site->source->text);
    }
    if (site->figures.instruction == 0) {
        return strdup("unknown");
    }
    return asprintf(&name, "0x%" PRIx64, site->figures.instruction) < 0 ? NULL : name;
}

static bool add_site(mc_study *study, size_t index)
{
    const misscast_site *figures = misscast_explanation_site(study->explanation, index);
    mc_part *site = &study->sites[index];
    site->source = study->kernel ? misscast_kernel_site_at(study->kernel, index) : NULL;
    site->figures = figures ? *figures : (misscast_site){0};
    site->name = name_of_site(site);
    site->shares = study->site_shares + index * study->levels;
    if (!site->name) {
        return false;
    }
    for (uint32_t level = 0; figures && level < study->levels; level++) {
        site->shares[level] = *misscast_explanation_share(study->explanation, index, level);
    }
    mc_sum_add(&study->whole, study, site);
    if (site->source) {
        mc_sum_add(&study->arrays[site->source->array], study, site);
    }
    return true;
}

static bool add_parts(mc_study *study)
{
    const misscast_kernel *kernel = study->kernel;
    size_t sites = 0;
    size_t arrays = 0;
    while (kernel ? misscast_kernel_site_at(kernel, sites) != NULL
                  : misscast_explanation_site(study->explanation, sites) != NULL) {
        sites++;
    }
    while (kernel && misscast_kernel_array_at(kernel, arrays)) {
        arrays++;
    }
    study->sites = calloc(sites + 1, sizeof *study->sites);
    study->arrays = calloc(arrays + 1, sizeof *study->arrays);
    study->site_shares = calloc(sites + 1, study->levels * sizeof *study->site_shares);
    bool ok = study->sites && study->site_shares && study->arrays &&
              mc_sum_init(&study->whole, study, "all");
    for (; ok && study->array_count < arrays; study->array_count++) {
        ok = mc_sum_init(&study->arrays[study->array_count], study,
                         misscast_kernel_array_at(kernel, study->array_count)->name);
    }
    for (; ok && study->site_count < sites; study->site_count++) {
        ok = add_site(study, study->site_count);
    }
    study->owners = kernel ? study->arrays : study->sites;
    study->owner_count = kernel ? study->array_count : study->site_count;
    return ok;
}

static int compare_numbers(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static int by_owners(const void *left, const void *right)
{
    const mc_rivalry *a = left;
    const mc_rivalry *b = right;
    return a->evictor != b->evictor ? compare_numbers(a->evictor, b->evictor)
                                    : compare_numbers(a->victim, b->victim);
}

static int by_count(const void *left, const void *right)
{
    const mc_rivalry *a = left;
    const mc_rivalry *b = right;
    return a->count != b->count ? compare_numbers(b->count, a->count) : by_owners(a, b);
}

static uint32_t owner_of(const mc_study *study, uint32_t site)
{
    return study->kernel ? (uint32_t)study->sites[site].source->array : site;
}

static void add_rivalries(mc_study *study, uint32_t level)
{
    const misscast_level_findings *found = mc_findings_of(study, level);
    mc_rivalry *first = study->rivalries + study->rivalry_count;
    for (size_t i = 0; i < found->eviction_count; i++) {
        const misscast_eviction *eviction = &found->evictions[i];
        first[i] = (mc_rivalry){level, owner_of(study, eviction->evictor),
                                owner_of(study, eviction->victim), eviction->count};
    }
    qsort(first, found->eviction_count, sizeof *first, by_owners);
    size_t count = 0;
    for (size_t i = 0; i < found->eviction_count; i++) {
        if (count > 0 && by_owners(&first[count - 1], &first[i]) == 0) {
            first[count - 1].count += first[i].count;
        } else {
            first[count++] = first[i];
        }
    }
    qsort(first, count, sizeof *first, by_count);
    first[count] = (mc_rivalry){0};
    study->rivalry_count += count;
}

bool mc_study_init(mc_study *study, const mc_simulation *run,
                   const misscast_explanation *explanation, misscast_error *error)
{
    *study = (mc_study){.run = run,
                        .kernel = run->workload->kernel,
                        .explanation = explanation,
                        .counts = misscast_explanation_counts(explanation),
                        .locality = misscast_explanation_locality(explanation),
                        .sampled = misscast_explanation_is_sampled(explanation),
                        .levels = misscast_machine_describe(run->machine)->level_count};
    study->line = mc_level_of(study, study->locality->level)->line;
    if (!add_parts(study)) {
        return MC_NO_MEMORY(error);
    }
    size_t evictions = 0;
    for (uint32_t level = 0; level < study->levels; level++) {
        evictions += mc_findings_of(study, level)->eviction_count;
    }
    study->rivalries = calloc(evictions + 1, sizeof *study->rivalries);
    if (!study->rivalries) {
        return MC_NO_MEMORY(error);
    }
    for (uint32_t level = 0; level < study->levels; level++) {
        add_rivalries(study, level);
    }
    return true;
}

void mc_study_release(mc_study *study)
{
    for (size_t i = 0; i < study->site_count; i++) {
        free(study->sites[i].name);
    }
    for (size_t i = 0; i < study->array_count; i++) {
        mc_sum_release(&study->arrays[i]);
    }
    mc_sum_release(&study->whole);
    free(study->sites);
    free(study->site_shares);
    free(study->arrays);
    free(study->rivalries);
}

static int by_cycles(const void *left, const void *right)
{
    const mc_part *a = *(const mc_part *const *)left;
    const mc_part *b = *(const mc_part *const *)right;
    const int order = compare_numbers(b->figures.cycles, a->figures.cycles);
    return order ? order : (a > b) - (a < b);
}

const mc_part **mc_rank_parts(const mc_study *study, const mc_part *parts, size_t count,
                              misscast_error *error)
{
    const mc_part **ranked = (const mc_part **)calloc(count + 1, sizeof(const mc_part *));
    if (!ranked) {
        MC_NO_MEMORY(error);
        return NULL;
    }
    size_t length = 0;
    for (const mc_part *part = parts; part < parts + count; part++) {
        bool active = part->figures.references > 0;
        for (uint32_t level = 0; level < study->levels; level++) {
            active |= part->shares[level].accesses > 0;
        }
        if (active) {
            ranked[length++] = part;
        }
    }
    qsort((void *)ranked, length, sizeof(const mc_part *), by_cycles);
    return ranked;
}

uint32_t mc_miss_penalty(const mc_study *study, uint32_t level)
{
    const misscast_level *near = mc_level_of(study, level);
    uint32_t next = misscast_machine_describe(study->run->machine)->memory_latency;
    for (uint32_t index = study->levels; --index > level;) {
        const misscast_level *far = mc_level_of(study, index);
        if (far->holds == near->holds || far->holds == MISSCAST_HOLDS_UNIFIED) {
            next = far->latency;
        }
    }
    return next > near->latency ? next - near->latency : 1;
}

mc_value mc_line_use(const mc_study *study, const mc_part *part)
{
    return mc_ratio((double)part->figures.bytes_used,
                    (double)part->figures.lines_fetched * study->line);
}

mc_value mc_reuse_miss_ratio(const mc_study *study, const mc_part *part, size_t bucket)
{
    uint64_t all = 0;
    uint64_t beyond = 0;
    for (size_t i = 0; part->figures.reuse && i <= study->locality->reuse_limit_count; i++) {
        all += part->figures.reuse[i];
        beyond += i > bucket ? part->figures.reuse[i] : 0;
    }
    return mc_ratio((double)beyond, (double)all);
}

mc_value mc_sets_per_burst(const mc_study *study, uint32_t level)
{
    const misscast_level_findings *found = mc_findings_of(study, level);
    return mc_ratio((double)found->burst_sets, (double)found->bursts);
}

double mc_random_sets_per_burst(const mc_study *study, uint32_t level)
{
    const double sets = mc_level_of(study, level)->sets;
    return sets * (1 - pow(1 - 1 / sets, (double)mc_findings_of(study, level)->burst_length));
}

const char *mc_cause_title(misscast_cause cause)
{
    static const char *const titles[MISSCAST_CAUSE_COUNT] = {
        "Compulsory", "Capacity", "Conflict", "Inclusion", "True sharing", "False sharing"};
    return titles[cause];
}

bool mc_cause_is_shown(const mc_study *study, misscast_cause cause)
{
    bool shown = cause == MISSCAST_COMPULSORY ? !study->sampled : cause <= MISSCAST_CONFLICT;
    for (uint32_t level = 0; level < study->levels; level++) {
        const uint64_t *causes = study->whole.shares[level].causes;
        shown |= cause >= MISSCAST_TRUE_SHARING
                     ? causes[MISSCAST_TRUE_SHARING] || causes[MISSCAST_FALSE_SHARING]
                     : causes[cause] > 0;
    }
    return shown;
}
