#include "cli/explain/proposals.h"

#include "base/array.h"
#include "base/integer.h"
#include "base/suggest.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_SUSPECTS = 8, /* changed together */
    MOST_ALONE = 2,
    MOST_TILES = 4,
    PAGE = 4096
};

static const double least_share = 0.01; /* of the cycles, that makes an array a suspect */

typedef struct thinker {
    const mc_study *study;
    mc_proposals *proposals;
    bool out_of_memory;
    const misscast_kernel_array *suspects[MOST_SUSPECTS];
    size_t suspect_count;
    uint64_t line; /* the longest */
} thinker;

static void propose(thinker *self, const mc_proposal *proposal)
{
    mc_proposals *all = self->proposals;
    mc_proposal *items = mc_grow(all->items, &all->capacity, all->count + 1, sizeof *items);
    self->out_of_memory |= !items;
    all->items = items ? items : all->items;
    if (items && proposal->count > 0) {
        items[all->count++] = *proposal;
    }
}

static void add_change(mc_proposal *to, mc_change_kind kind, const char *name, uint64_t value)
{
    to->changes[to->count++] = (mc_change){kind, name, value};
}

static bool suffers(const mc_study *study, const mc_part *array, misscast_cause cause)
{
    double cycles = 0;
    for (uint32_t level = 0; level < study->levels; level++) {
        cycles += (double)array->shares[level].causes[cause] * mc_miss_penalty(study, level);
    }
    return cycles > least_share * (double)study->whole.figures.cycles;
}

static void find_suspects(thinker *self, const mc_part *const *ranked, misscast_cause cause)
{
    self->suspect_count = 0;
    for (; *ranked && self->suspect_count < MOST_SUSPECTS; ranked++) {
        if (suffers(self->study, *ranked, cause)) {
            self->suspects[self->suspect_count++] = misscast_kernel_array_at(
                self->study->kernel, (size_t)(*ranked - self->study->arrays));
        }
    }
}

static uint64_t elements_in(const misscast_kernel_array *array, uint64_t bytes)
{
    return (bytes + array->element_size - 1) / array->element_size;
}

/* Each of the first suspects alone, and then all together. */
static void propose_paddings(thinker *self)
{
    const uint64_t amounts[] = {self->line, 1, 3 * self->line};
    for (size_t chosen = 0; chosen <= MOST_ALONE; chosen++) {
        for (size_t i = 0; i < MC_COUNT(amounts); i++) {
            mc_proposal proposal = {0};
            for (size_t at = 0; at < self->suspect_count; at++) {
                const misscast_kernel_array *array = self->suspects[at];
                if (array->rank > 1 &&
                    (chosen < MOST_ALONE ? at == chosen : self->suspect_count > 1)) {
                    add_change(&proposal, MC_PAD_ROWS, array->name,
                               array->row_padding + elements_in(array, amounts[i]));
                }
            }
            propose(self, &proposal);
        }
    }
}

/* Moving helps only where different arrays meet. */
static bool has_rival(const mc_study *study, const misscast_kernel_array *array)
{
    for (const mc_rivalry *pair = study->rivalries; pair->count > 0; pair++) {
        if (pair->evictor != pair->victim &&
            misscast_kernel_array_at(study->kernel, pair->victim) == array &&
            pair->count >= study->arrays[pair->victim].shares[pair->level].misses / 8) {
            return true;
        }
    }
    return false;
}

static void propose_moves(thinker *self)
{
    const uint64_t steps[] = {self->line, mc_max(5 * self->line, PAGE / MOST_SUSPECTS), PAGE};
    for (size_t chosen = 0; chosen <= MOST_ALONE; chosen++) {
        for (size_t i = 0; i < MC_COUNT(steps); i++) {
            mc_proposal proposal = {0};
            for (size_t at = 0; at < self->suspect_count; at++) {
                const misscast_kernel_array *array = self->suspects[at];
                const bool alone = chosen < MOST_ALONE;
                if ((alone ? at == chosen : at > 0 && self->suspect_count > 2) &&
                    has_rival(self->study, array)) {
                    add_change(&proposal, MC_MOVE, array->name,
                               array->move + steps[i] * (alone ? 1 : at));
                }
            }
            propose(self, &proposal);
        }
    }
}

/* Against false sharing: each row, or each single element, gets whole lines. */
static void propose_separation(thinker *self)
{
    mc_proposal proposal = {0};
    for (size_t at = 0; at < self->suspect_count; at++) {
        const misscast_kernel_array *array = self->suspects[at];
        const uint64_t row =
            array->element_size *
            (array->rank > 1 ? array->dimensions[array->rank - 1] : 1 + array->row_padding);
        const uint64_t spare = -row & (self->line - 1); /* a line is a power of two */
        if (spare != 0) {
            add_change(&proposal, MC_PAD_ROWS, array->name,
                       array->row_padding + elements_in(array, spare));
        }
    }
    propose(self, &proposal);
}

/* 0 unless the value is a plain positive number. */
static uint64_t number_in(const misscast_kernel_parameter *parameter)
{
    const mc_value value = mc_parameter_value(parameter->value);
    return value.kind == MC_VALUE_COUNT && value.count <= UINT32_MAX ? value.count : 0;
}

static bool steps_a_loop(const char *source, const char *name)
{
    const size_t length = strlen(name);
    for (const char *at = source; (at = strstr(at, "+="));) {
        at += 2 + strspn(at + 2, " \t");
        if (strncmp(at, name, length) == 0 && !isalnum((uint8_t)at[length]) && at[length] != '_') {
            return true;
        }
    }
    return false;
}

static bool is_tile(const misscast_kernel *kernel, const char *name, const mc_words *named)
{
    bool is = strcasestr(name, "tile") || strcasestr(name, "block") ||
              steps_a_loop(misscast_kernel_source(kernel), name);
    for (size_t i = 0; i < named->count; i++) {
        is |= strcmp(named->items[i], name) == 0;
    }
    return is;
}

/* Each tile alone, and then all together, from an eighth to eight times its size. */
static void propose_tiles(thinker *self, const mc_words *named)
{
    static const uint64_t eighths[] = {4, 16, 2, 32, 1, 64};
    const misscast_kernel *kernel = self->study->kernel;
    const misscast_kernel_parameter *tiles[MOST_TILES];
    size_t count = 0;
    for (size_t i = 0;
         count < MOST_TILES && (tiles[count] = misscast_kernel_parameter_at(kernel, i)); i++) {
        count += number_in(tiles[count]) > 0 && is_tile(kernel, tiles[count]->name, named);
    }
    for (size_t chosen = 0; chosen < count + (count > 1); chosen++) {
        for (size_t i = 0; i < MC_COUNT(eighths); i++) {
            mc_proposal proposal = {0};
            for (size_t at = 0; at < count; at++) {
                const uint64_t value = number_in(tiles[at]) * eighths[i] / 8;
                if ((chosen == at || chosen == count) && value > 0) {
                    add_change(&proposal, MC_RETILE, tiles[at]->name, value);
                }
            }
            propose(self, &proposal);
        }
    }
}

bool mc_propose_remedies(mc_proposals *proposals, const mc_study *study, const mc_words *tiles,
                         misscast_error *error)
{
    thinker self = {.study = study, .proposals = proposals};
    for (uint32_t level = 0; level < study->levels; level++) {
        self.line = mc_max(self.line, mc_level_of(study, level)->line);
    }
    const mc_part **ranked = mc_rank_parts(study, study->arrays, study->array_count, error);
    if (!ranked) {
        return false;
    }
    find_suspects(&self, ranked, MISSCAST_FALSE_SHARING);
    propose_separation(&self);
    find_suspects(&self, ranked, MISSCAST_CONFLICT);
    propose_paddings(&self);
    propose_moves(&self);
    free((void *)ranked);
    /* A part of the run would be other work in another order. */
    if (mc_run_iterations(study->run, study->counts) > 0) {
        propose_tiles(&self, tiles);
    }
    return !self.out_of_memory || MC_NO_MEMORY(error);
}

static bool check_tile(const misscast_kernel *kernel, const char *name, misscast_error *error)
{
    mc_suggestion suggestion = {.typed = name};
    const misscast_kernel_parameter *parameter = NULL;
    for (size_t i = 0; (parameter = misscast_kernel_parameter_at(kernel, i)); i++) {
        if (strcmp(parameter->name, name) == 0) {
            return number_in(parameter) > 0 ||
                   MC_REJECT(error, "--tile %s: its value '%s' is no positive whole number", name,
                             parameter->value);
        }
        mc_suggest(&suggestion, parameter->name);
    }
    return MC_REJECT(error, "--tile %s: the kernel has no such parameter%s", name, suggestion.hint);
}

bool mc_check_tiles(const misscast_kernel *kernel, const mc_words *tiles, misscast_error *error)
{
    for (size_t i = 0; i < tiles->count; i++) {
        if (!check_tile(kernel, tiles->items[i], error)) {
            return false;
        }
    }
    return true;
}
