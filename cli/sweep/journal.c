#include "cli/sweep/journal.h"

#include "base/text.h"
#include "cli/sweep/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define VERSION_KEY "misscast_sweep"
#define HEADER "{\"" VERSION_KEY "\":1}\n"

enum {
    VERSION = 1
};

typedef struct keyed_row {
    uint64_t key;
    size_t row;
} keyed_row;

static const char *name_of(const mc_sweep_file *journal)
{
    return journal->path ? journal->path : "a temporary file in TMPDIR";
}

static int compare_keys(const void *left, const void *right)
{
    const keyed_row *a = left;
    const keyed_row *b = right;
    return (a->key > b->key) - (a->key < b->key);
}

/* NULL at the end, which `*length` then shows, and for a line that is no JSON. */
static json_t *read_line(FILE *file, ssize_t *length)
{
    char *line = NULL;
    size_t capacity = 0;
    *length = getline(&line, &capacity, file);
    /* An editor may have added a byte-order mark, and `cat` may have moved that to any line. */
    size_t mark = 0;
    json_t *entry =
        *length > 0 && mc_encoding_of((const uint8_t *)line, (size_t)*length, &mark) == MC_UTF8
            ? json_loadb(line + mark, (size_t)*length - mark, 0, NULL)
            : NULL;
    free(line);
    return entry;
}

static bool check_version(const mc_sweep_file *journal, const json_t *header, misscast_error *error)
{
    const json_t *version = json_object_get(header, VERSION_KEY);
    if (!json_is_integer(version)) {
        return MC_REJECT(
            error, "%s: this is no sweep file in UTF-8; move it, or name another with --journal",
            journal->path);
    }
    return json_integer_value(version) == VERSION ||
           MC_REJECT(error, "%s: this sweep file has version %lld, and this misscast reads only %d",
                     journal->path, json_integer_value(version), VERSION);
}

/* A list may name a value twice, so several rows may have the key. */
static void take_row(mc_sweep_file *journal, const keyed_row *rows, size_t count,
                     const json_t *entry)
{
    const char *key = json_string_value(json_object_get(entry, "key"));
    const keyed_row wanted = {.key = key ? strtoull(key, NULL, 16) : 0};
    const keyed_row *row = key && json_is_object(json_object_get(entry, "result"))
                               ? bsearch(&wanted, rows, count, sizeof *rows, compare_keys)
                               : NULL;
    while (row && row > rows && row[-1].key == wanted.key) {
        row--;
    }
    for (; row && row < rows + count && row->key == wanted.key; row++) {
        journal->found += !mc_sweep_file_has(journal, row->row);
        journal->offsets[row->row] = journal->end;
    }
}

/* A line that a kill cut short is no JSON, and its row is simply done again. */
static bool take_rows(mc_sweep_file *journal, misscast_error *error)
{
    const mc_survey *survey = journal->survey;
    keyed_row *rows = calloc(survey->row_count, sizeof *rows);
    size_t count = 0;
    if (!rows) {
        return MC_NO_MEMORY(error);
    }
    for (size_t row = 0; row < survey->row_count; row++) {
        rows[count] = (keyed_row){mc_survey_key(survey, row), row};
        count += mc_survey_has(survey, row);
    }
    qsort(rows, count, sizeof *rows, compare_keys);
    bool ok = true;
    for (ssize_t length = 0; ok && length >= 0; journal->end += length > 0 ? length : 0) {
        json_t *entry = read_line(journal->file, &length);
        if (journal->end == 0 || json_object_get(entry, VERSION_KEY)) {
            ok = check_version(journal, entry, error);
        } else {
            take_row(journal, rows, count, entry);
        }
        json_decref(entry);
    }
    free(rows);
    return ok && (feof(journal->file) || MC_FAIL_ERRNO(error, "cannot read %s", journal->path));
}

static bool append(mc_sweep_file *journal, const char *text, misscast_error *error)
{
    for (const char *end = text + strlen(text); text < end;) {
        const ssize_t written =
            pwrite(fileno(journal->file), text, (size_t)(end - text), journal->end);
        if (written < 0) {
            return MC_FAIL_ERRNO(error, "cannot write %s", name_of(journal));
        }
        text += written;
        journal->end += written;
    }
    return true;
}

static bool open_file(mc_sweep_file *journal, off_t *size, misscast_error *error)
{
    const char *path = journal->path;
    const int descriptor =
        path ? open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666) : mc_scratch_file(error);
    struct stat status = {0};
    if (descriptor < 0) {
        return path && MC_REJECT_ERRNO(error, "cannot write %s", path);
    }
    /* A file system that cannot lock is no reason to stop. */
    const bool ok =
        (flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK ||
         MC_REJECT(error, "%s: another sweep is writing this file", name_of(journal))) &&
        ((fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode)) ||
         MC_REJECT(error, "%s: a sweep file must be an ordinary file", name_of(journal))) &&
        ((journal->file = fdopen(descriptor, "r")) || MC_NO_MEMORY(error));
    if (!ok) {
        close(descriptor);
    }
    *size = status.st_size;
    return ok;
}

/* The same for the rows of one kernel on one machine of -m, and below the number of rows. */
static size_t family_of(const mc_survey *survey, size_t row)
{
    const mc_space *space = survey->space;
    const size_t machines = space->designs.axes->count;
    const size_t kernels = space->loads.count > 0 ? space->loads.axes->count : 1;
    return row * kernels / survey->row_count * machines +
           row % space->design_count * machines / space->design_count;
}

static bool find_leads(mc_sweep_file *journal, misscast_error *error)
{
    const mc_survey *survey = journal->survey;
    bool *seen = calloc(survey->row_count, sizeof *seen);
    journal->leads = calloc(survey->row_count, sizeof *journal->leads);
    const bool ok = seen && journal->leads;
    for (size_t row = 0; ok && row < survey->row_count; row++) {
        bool *family = &seen[family_of(survey, row)];
        journal->leads[row] = !*family && mc_survey_has(survey, row);
        *family |= journal->leads[row];
    }
    free(seen);
    return ok || MC_NO_MEMORY(error);
}

bool mc_sweep_file_open(mc_sweep_file *journal, const mc_survey *survey, const char *path,
                        misscast_error *error)
{
    *journal = (mc_sweep_file){.survey = survey,
                               .path = path,
                               .offsets = calloc(survey->row_count, sizeof *journal->offsets)};
    off_t size = 0;
    if (!(journal->offsets || MC_NO_MEMORY(error)) || !find_leads(journal, error) ||
        !open_file(journal, &size, error)) {
        return false;
    }
    if (size == 0) {
        return append(journal, HEADER, error);
    }
    char last = '\n';
    journal->is_old = true;
    return take_rows(journal, error) &&
           (pread(fileno(journal->file), &last, 1, journal->end - 1) != 1 || last == '\n' ||
            append(journal, "\n", error));
}

void mc_sweep_file_close(mc_sweep_file *journal, bool discard)
{
    const bool is_empty = !journal->is_old && journal->end <= (off_t)strlen(HEADER);
    if (journal->file && journal->path && (discard || is_empty)) {
        unlink(journal->path);
    }
    if (journal->file) {
        fclose(journal->file);
    }
    free(journal->offsets);
    free(journal->leads);
}

static void add_refusal(mc_sweep_file *journal, size_t row, const char *cause)
{
    const mc_survey *survey = journal->survey;
    journal->offsets[row] = -1;
    if (journal->refused++ == 0 || row < journal->first_refused) {
        journal->first_refused = row;
        MC_REJECT(&journal->refusal, "%s", cause);
    }
    for (size_t next = row + 1; journal->leads[row] && next < survey->row_count; next++) {
        if (family_of(survey, next) == family_of(survey, row) &&
            (mc_sweep_file_has(journal, next) || mc_sweep_file_awaits(journal, next))) {
            journal->leads[next] = true;
            break;
        }
    }
    journal->leads[row] = false;
}

bool mc_sweep_file_note_refusals(const mc_sweep_file *journal, mc_notes *notes,
                                 misscast_error *error)
{
    const mc_survey *survey = journal->survey;
    if (journal->refused == 0) {
        return true;
    }
    bool goes_on = survey->shards > 1;
    for (size_t row = 0; !goes_on && row < survey->row_count; row++) {
        goes_on = mc_sweep_file_has(journal, row);
    }
    return goes_on ? mc_notes_add(
                         notes, error,
                         "left out %zu of %zu runs that were refused once begun, such as this: %s",
                         journal->refused, survey->row_count, journal->refusal.message)
                   : mc_refuse_row(journal->refusal, false, error);
}

bool mc_sweep_file_add(mc_sweep_file *journal, size_t row, const char *result,
                       misscast_error *error)
{
    if (*result == *MC_REFUSAL_MARK) {
        add_refusal(journal, row, result + 1);
        return true;
    }
    char *line = NULL;
    if (asprintf(&line, "{\"key\":\"%016" PRIx64 "\",\"result\":%s}\n",
                 mc_survey_key(journal->survey, row), result) < 0) {
        return MC_NO_MEMORY(error);
    }
    const off_t start = journal->end;
    const bool written = append(journal, line, error);
    journal->offsets[row] = written ? start : 0;
    free(line);
    return written;
}

bool mc_sweep_file_sync(mc_sweep_file *journal, misscast_error *error)
{
    const time_t now = time(NULL);
    if (!journal->path || journal->synced == journal->end || now == journal->synced_at) {
        return true;
    }
    journal->synced = journal->end;
    journal->synced_at = now;
    return fdatasync(fileno(journal->file)) == 0 ||
           MC_FAIL_ERRNO(error, "cannot write %s", journal->path);
}

json_t *mc_sweep_file_read(mc_sweep_file *journal, size_t row, misscast_error *error)
{
    ssize_t length = 0;
    json_t *entry = fseeko(journal->file, journal->offsets[row], SEEK_SET) == 0
                        ? read_line(journal->file, &length)
                        : NULL;
    json_t *result = json_incref(json_object_get(entry, "result"));
    json_decref(entry);
    if (!result) {
        MC_FAIL(error, "cannot read a row back from %s", name_of(journal));
    }
    return result;
}
