#include "cli/message.h"

#include "cli/escape.h"

static void print_message(const char *opening, const char *text)
{
    fputs(opening, stderr);
    mc_print_escaped(stderr, text, MC_KEEP_NO_CONTROLS);
    fputc('\n', stderr);
}

void mc_print_error(const misscast_error *error)
{
    print_message("misscast: ", error->message);
}

void mc_print_notes(const mc_notes *notes)
{
    for (size_t i = 0; i < notes->count; i++) {
        print_message("misscast: warning: ", notes->texts[i]);
    }
}
