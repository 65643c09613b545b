#include "measure/probe/pages.h"

#include "base/integer.h"
#include "base/number.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

size_t mc_small_page_size(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

uint64_t mc_physical_memory(void)
{
    return (uint64_t)sysconf(_SC_PHYS_PAGES) * mc_small_page_size();
}

/* What one page of 8-byte entries maps. */
static size_t huge_page_size(void)
{
    return mc_small_page_size() * (mc_small_page_size() / 8);
}

/* Of the mapping that holds `address`; 0 where the system does not say. */
static uint64_t huge_bytes_at(uintptr_t address)
{
    static const char key[] = "AnonHugePages:";
    FILE *file = fopen("/proc/self/smaps", "re");
    if (!file) {
        return 0;
    }
    uint64_t bytes = 0;
    bool inside = false;
    char *line = NULL;
    for (size_t capacity = 0; getline(&line, &capacity, file) > 0;) {
        char *end = NULL;
        const uint64_t first = strtoull(line, &end, 16);
        if (*end == '-') {
            inside = first <= address && address < strtoull(end + 1, NULL, 16);
        } else if (inside && strncmp(line, key, strlen(key)) == 0) {
            bytes = strtoull(line + strlen(key), NULL, 10) * 1024;
            break;
        }
    }
    free(line);
    fclose(file);
    return bytes;
}

/* The rest of the mapping stays unusable, so that the kernel cannot join this one with a neighbour
 * and count their huge pages together. */
bool mc_pages_reserve(mc_pages *pages, size_t size, mc_page_kind kind, misscast_error *error)
{
    const size_t huge = huge_page_size();
    *pages = (mc_pages){0};
    if (size == 0 || size > SIZE_MAX - 4 * huge) {
        return MC_REJECT(error, "cannot measure on %zu bytes of memory", size);
    }
    size = (size + huge - 1) / huge * huge;
    char *mapping = mmap(NULL, size + 2 * huge, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) {
        return MC_FAIL_ERRNO(error, "cannot get %s of memory", mc_format_size(size).text);
    }
    const size_t before = -(uintptr_t)mapping % huge;
    if (before > 0) {
        munmap(mapping, before);
    }
    munmap(mapping + before + size + huge, huge - before);
    *pages = (mc_pages){.bytes = mapping + before, .size = size, .page_size = mc_small_page_size()};
    if (mprotect(pages->bytes, size, PROT_READ | PROT_WRITE) != 0) {
        MC_FAIL_ERRNO(error, "cannot get %s of memory", mc_format_size(size).text);
        mc_pages_unmap(pages);
        return false;
    }
    /* This fails where there are no huge pages at all, which mc_pages_check then finds. */
    madvise(pages->bytes, size, kind == MC_PAGES_HUGE ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    return true;
}

void mc_pages_touch(const mc_pages *pages, size_t from, size_t to)
{
    volatile char *bytes = pages->bytes;
    const size_t step = mc_small_page_size();
    for (size_t at = from; at < mc_min(to, pages->size); at += step) {
        bytes[at] = 0;
    }
}

void mc_pages_check(mc_pages *pages, size_t touched)
{
    pages->huge = touched > 0 && huge_bytes_at((uintptr_t)pages->bytes) >= touched - touched / 10;
    pages->page_size = pages->huge ? huge_page_size() : mc_small_page_size();
}

bool mc_pages_map(mc_pages *pages, size_t size, mc_page_kind kind, misscast_error *error)
{
    if (!mc_pages_reserve(pages, size, kind, error)) {
        return false;
    }
    mc_pages_touch(pages, 0, pages->size);
    mc_pages_check(pages, pages->size);
    return true;
}

void mc_pages_unmap(mc_pages *pages)
{
    if (pages->bytes) {
        munmap(pages->bytes, pages->size + huge_page_size());
    }
    *pages = (mc_pages){0};
}
