#include "cli/sweep/sweep_file.h"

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

static const char *name_of(const mc_sweep_file *self)
{
    return self->path ? self->path : "a temporary file in TMPDIR";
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

static bool check_version(const mc_sweep_file *self, const json_t *header, misscast_error *error)
{
    const json_t *version = json_object_get(header, VERSION_KEY);
    if (!json_is_integer(version)) {
        return MC_REJECT(
            error, "%s: this is no sweep file in UTF-8; move it, or name another with --journal",
            self->path);
    }
    return json_integer_value(version) == VERSION ||
           MC_REJECT(error, "%s: this sweep file has version %lld, and this misscast reads only %d",
                     self->path, json_integer_value(version), VERSION);
}

/* A list may name a value twice, so several rows may have the key. */
static void take_row(mc_sweep_file *self, const keyed_row *rows, size_t count, const json_t *entry)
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
        self->found += !mc_sweep_file_has(self, row->row);
        self->offsets[row->row] = self->end;
    }
}

/* A line that a kill cut short is no JSON, and its row is simply done again. */
static bool take_rows(mc_sweep_file *self, misscast_error *error)
{
    const mc_survey *survey = self->survey;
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
    for (ssize_t length = 0; ok && length >= 0; self->end += length > 0 ? length : 0) {
        json_t *entry = read_line(self->file, &length);
        if (self->end == 0 || json_object_get(entry, VERSION_KEY)) {
            ok = check_version(self, entry, error);
        } else {
            take_row(self, rows, count, entry);
        }
        json_decref(entry);
    }
    free(rows);
    return ok && (feof(self->file) || MC_FAIL_ERRNO(error, "cannot read %s", self->path));
}

static bool append(mc_sweep_file *self, const char *text, misscast_error *error)
{
    for (const char *end = text + strlen(text); text < end;) {
        const ssize_t written = pwrite(fileno(self->file), text, (size_t)(end - text), self->end);
        if (written < 0) {
            return MC_FAIL_ERRNO(error, "cannot write %s", name_of(self));
        }
        text += written;
        self->end += written;
    }
    return true;
}

static bool open_file(mc_sweep_file *self, off_t *size, misscast_error *error)
{
    const char *path = self->path;
    const int descriptor =
        path ? open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0666) : mc_scratch_file(error);
    struct stat status = {0};
    if (descriptor < 0) {
        return path && MC_REJECT_ERRNO(error, "cannot write %s", path);
    }
    /* A file system that cannot lock is no reason to stop. */
    const bool ok =
        (flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK ||
         MC_REJECT(error, "%s: another sweep is writing this file", name_of(self))) &&
        ((fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode)) ||
         MC_REJECT(error, "%s: a sweep file must be an ordinary file", name_of(self))) &&
        ((self->file = fdopen(descriptor, "r")) || MC_NO_MEMORY(error));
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

static bool find_leads(mc_sweep_file *self, misscast_error *error)
{
    const mc_survey *survey = self->survey;
    bool *seen = calloc(survey->row_count, sizeof *seen);
    self->leads = calloc(survey->row_count, sizeof *self->leads);
    const bool ok = seen && self->leads;
    for (size_t row = 0; ok && row < survey->row_count; row++) {
        bool *family = &seen[family_of(survey, row)];
        self->leads[row] = !*family && mc_survey_has(survey, row);
        *family |= self->leads[row];
    }
    free(seen);
    return ok || MC_NO_MEMORY(error);
}

bool mc_sweep_file_open(mc_sweep_file *self, const mc_survey *survey, const char *path,
                        misscast_error *error)
{
    *self = (mc_sweep_file){.survey = survey,
                            .path = path,
                            .offsets = calloc(survey->row_count, sizeof *self->offsets)};
    off_t size = 0;
    if (!(self->offsets || MC_NO_MEMORY(error)) || !find_leads(self, error) ||
        !open_file(self, &size, error)) {
        return false;
    }
    if (size == 0) {
        return append(self, HEADER, error);
    }
    char last = '\n';
    self->is_old = true;
    return take_rows(self, error) && (pread(fileno(self->file), &last, 1, self->end - 1) != 1 ||
                                      last == '\n' || append(self, "\n", error));
}

void mc_sweep_file_close(mc_sweep_file *self, bool discard)
{
    const bool is_empty = !self->is_old && self->end <= (off_t)strlen(HEADER);
    if (self->file && self->path && (discard || is_empty)) {
        unlink(self->path);
    }
    if (self->file) {
        fclose(self->file);
    }
    free(self->offsets);
    free(self->leads);
}

static void add_refusal(mc_sweep_file *self, size_t row, const char *cause)
{
    const mc_survey *survey = self->survey;
    self->offsets[row] = -1;
    if (self->refused++ == 0 || row < self->first_refused) {
        self->first_refused = row;
        MC_REJECT(&self->refusal, "%s", cause);
    }
    for (size_t next = row + 1; self->leads[row] && next < survey->row_count; next++) {
        if (family_of(survey, next) == family_of(survey, row) &&
            (mc_sweep_file_has(self, next) || mc_sweep_file_awaits(self, next))) {
            self->leads[next] = true;
            break;
        }
    }
    self->leads[row] = false;
}

bool mc_sweep_file_note_refusals(const mc_sweep_file *self, mc_notes *notes, misscast_error *error)
{
    const mc_survey *survey = self->survey;
    if (self->refused == 0) {
        return true;
    }
    bool goes_on = survey->shards > 1;
    for (size_t row = 0; !goes_on && row < survey->row_count; row++) {
        goes_on = mc_sweep_file_has(self, row);
    }
    return goes_on ? mc_notes_add(
                         notes, error,
                         "left out %zu of %zu runs that were refused once begun, such as this: %s",
                         self->refused, survey->row_count, self->refusal.message)
                   : mc_refuse_row(self->refusal, false, error);
}

bool mc_sweep_file_add(mc_sweep_file *self, size_t row, const char *result, misscast_error *error)
{
    if (*result == *MC_REFUSAL_MARK) {
        add_refusal(self, row, result + 1);
        return true;
    }
    char *line = NULL;
    if (asprintf(&line, "{\"key\":\"%016" PRIx64 "\",\"result\":%s}\n",
                 mc_survey_key(self->survey, row), result) < 0) {
        return MC_NO_MEMORY(error);
    }
    const off_t start = self->end;
    const bool written = append(self, line, error);
    self->offsets[row] = written ? start : 0;
    free(line);
    return written;
}

bool mc_sweep_file_sync(mc_sweep_file *self, misscast_error *error)
{
    const time_t now = time(NULL);
    if (!self->path || self->synced == self->end || now == self->synced_at) {
        return true;
    }
    self->synced = self->end;
    self->synced_at = now;
    return fdatasync(fileno(self->file)) == 0 ||
           MC_FAIL_ERRNO(error, "cannot write %s", self->path);
}

json_t *mc_sweep_file_read(mc_sweep_file *self, size_t row, misscast_error *error)
{
    ssize_t length = 0;
    json_t *entry = fseeko(self->file, self->offsets[row], SEEK_SET) == 0
                        ? read_line(self->file, &length)
                        : NULL;
    json_t *result = json_incref(json_object_get(entry, "result"));
    json_decref(entry);
    if (!result) {
        MC_FAIL(error, "cannot read a row back from %s", name_of(self));
    }
    return result;
}
