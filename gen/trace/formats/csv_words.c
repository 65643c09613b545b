#include "gen/trace/formats/csv_words.h"

#include <ctype.h>
#include <string.h>

/* Words are compared in lower case, without punctuation. The first is the one that is written. */
static const char *const column_names[MC_CSV_ROLES] = {
    [MC_CSV_ADDRESS] =
        "address addr vaddr va paddr ea memaddr memaddress memoryaddress dataaddress "
        "dataaddr virtualaddress physicaladdress addresshex addrhex hexaddress",
    [MC_CSV_OPERATION] =
        "operation op type kind rw readwrite access accesstype optype memop iswrite "
        "isstore",
    [MC_CSV_SIZE] = "size bytes nbytes length len width sizebytes sizeb accesssize datasize",
    [MC_CSV_CORE] = "core cpu processor coreid cpuid processorid",
    [MC_CSV_THREAD] = "thread tid threadid",
};

static const char *const operation_names[MC_CSV_OPERATIONS] = {
    [MISSCAST_READ] = "read r rd load ld l 0 false",
    [MISSCAST_WRITE] = "write w wr store st s 1 true",
    [MISSCAST_FETCH] = "fetch i if ifetch instr inst instruction 2",
    [MISSCAST_OTHER_READ] = "other-read misc",
    [MISSCAST_COPY_BACK] = "copy-back c",
    [MISSCAST_INVALIDATE] = "invalidate v",
    [MISSCAST_BARRIER] = "barrier",
    [MC_CSV_MODIFY] = "modify rmw",
};

static bool is_punctuation(char c)
{
    return c != '\0' && !isalnum((uint8_t)c) && strchr(" _-/()[]#", c);
}

static bool same_word(const char *word, const char *text)
{
    for (;; word++, text++) {
        word += *word == '-';
        while (is_punctuation(*text)) {
            text++;
        }
        if (*word == ' ' || *word == '\0') {
            return *text == '\0';
        }
        if (*word != tolower((uint8_t)*text)) {
            return false;
        }
    }
}

/* The index of the list that holds `text`, or `count`. */
static size_t look_up(const char *const *lists, size_t count, const char *text)
{
    for (size_t i = 0; i < count; i++) {
        for (const char *word = lists[i]; *word; word += *word == ' ') {
            if (same_word(word, text)) {
                return i;
            }
            word += strcspn(word, " ");
        }
    }
    return count;
}

mc_csv_role mc_csv_role_of(const char *cell)
{
    return (mc_csv_role)look_up(column_names, MC_CSV_ROLES, cell);
}

/* A sign is no punctuation here: -1 is not 1. */
size_t mc_csv_operation_of(const char *cell)
{
    return *cell == '-' ? MC_CSV_OPERATIONS : look_up(operation_names, MC_CSV_OPERATIONS, cell);
}

char *mc_csv_print_operation(char *text, misscast_op op)
{
    return mempcpy(text, operation_names[op], strcspn(operation_names[op], " "));
}
