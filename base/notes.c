#include "base/notes.h"

#include "base/array.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool mc_notes_add(mc_notes *notes, misscast_error *error, const char *format, ...)
{
    char **texts = mc_grow(notes->texts, &notes->capacity, notes->count + 1, sizeof *texts);
    if (!texts) {
        return MC_NO_MEMORY(error);
    }
    notes->texts = texts;

    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    if (length < 0) {
        return MC_NO_MEMORY(error);
    }
    for (size_t i = 0; i < notes->count; i++) {
        if (strcmp(texts[i], text) == 0) {
            free(text);
            return true;
        }
    }
    texts[notes->count++] = text;
    return true;
}

bool mc_notes_inherit(mc_notes *notes, const mc_notes *from, size_t *seen, misscast_error *error)
{
    for (; *seen < from->count; ++*seen) {
        if (!mc_notes_add(notes, error, "%s", mc_notes_at(from, *seen))) {
            return false;
        }
    }
    return true;
}

bool mc_notes_take(mc_notes *notes, const mc_notes *more, misscast_error *error)
{
    return mc_notes_inherit(notes, more, &(size_t){0}, error);
}

const char *mc_notes_at(const mc_notes *notes, size_t index)
{
    return index < notes->count ? notes->texts[index] : NULL;
}

void mc_notes_free(mc_notes *notes)
{
    for (size_t i = 0; i < notes->count; i++) {
        free(notes->texts[i]);
    }
    free(notes->texts);
    *notes = (mc_notes){0};
}
