/* Decoding ahead, pipes, and seeking. */
#include "tests/trace/traces.h"

#include <fcntl.h>
#include <pthread.h>
#include <unistd.h>

enum {
    COUNT = 200000 /* more than is ever decoded ahead */
};

TEST(decoding_ahead_gives_the_same_records_and_notes)
{
    const records list = random_records(1, COUNT, 1);
    const char *paths[] = {save(&list, "t.xdin"), save(&list, "t.mct"),
                           scratch_text("t.csv", "address\n0x10\n")};
    records got[2] = {0};
    for (uint32_t threads = 0; threads < 2; threads++) {
        const misscast_trace_options options = {.threads = threads, .turn = 3};
        drain(misscast_trace_open(paths, 3, &options, &got[threads].error), &got[threads]);
    }
    assert_int_equal(got[1].count, 2 * COUNT + 1);
    ASSERT_CONTAINS(got[0].notes, "no sizes");
    assert_string_equal(got[0].notes, got[1].notes);
    assert_records(got[0], got[1].refs, got[1].count);
    free(got[1].refs);
    free(list.refs);
}

TEST(a_fault_arrives_after_the_same_records)
{
    const records list = random_records(2, 40000, 1);
    size_t size = 0;
    char *text = read_file(save(&list, "t.xdin"), &size);
    text[size - 2] = '!';
    const char *path = scratch_bytes("t", text, size);
    const records plain = load(path);
    const records ahead = load_with(path, (misscast_trace_options){0});
    assert_int_equal(ahead.count, plain.count);
    assert_trace_refused(ahead, plain.error.message);
    assert_trace_refused(plain, "t:40000:");
    free(text);
    free(list.refs);
}

/* Makes standard input a pipe that holds the file, and returns its other end. */
static int pipe_in(const char *path)
{
    size_t size = 0;
    char *bytes = read_file(path, &size);
    int ends[2];
    REQUIRE(pipe(ends) == 0 && fcntl(ends[1], F_SETPIPE_SZ, (int)size) >= 0, "no pipe");
    REQUIRE(write(ends[1], bytes, size) == (ssize_t)size, "cannot write");
    REQUIRE(dup2(ends[0], STDIN_FILENO) == STDIN_FILENO && close(ends[0]) == 0, "cannot redirect");
    free(bytes);
    return ends[1];
}

TEST(every_kind_of_file_comes_through_a_pipe)
{
    static const char *const names[] = {"t.mct", "t.mct.zst", "t.csv", "t.csv.gz"};
    const records list = random_records(3, 17000, 4);
    for (size_t i = 0; i < MC_COUNT(names); i++) {
        close(pipe_in(save(&list, names[i])));
        records got = {0};
        misscast_stream *stream = misscast_trace_open((const char *[]){"-"}, 1, NULL, &got.error);
        ASSERT_OK(stream, got.error);
        assert_false(misscast_stream_seekable(stream, NULL));
        assert_true(misscast_stream_progress(stream) < 0);
        drain(stream, &got);
        assert_records(got, list.refs, list.count);
    }
    assert_trace_refused(load("-"), "standard input: byte 0: the trace is empty");
    free(list.refs);
}

TEST(closing_does_not_wait_for_a_silent_pipe)
{
    const records list = random_records(4, 20000, 1);
    const int writer = pipe_in(save(&list, "t.xdin"));
    misscast_error error;
    misscast_batch batch;
    misscast_stream *stream = misscast_trace_open((const char *[]){"-"}, 1, NULL, &error);
    ASSERT_OK(stream && misscast_stream_read(stream, &batch, &error), error);
    assert_memory_equal(batch.refs, list.refs, batch.count * sizeof *batch.refs);
    alarm(60); /* a hang ends the suite */
    misscast_stream_close(stream);
    alarm(0);
    close(writer);
    free(list.refs);
}

typedef struct reading {
    misscast_stream *stream;
    records got;
} reading;

static void *read_all(void *context)
{
    reading *self = context;
    drain(self->stream, &self->got);
    return NULL;
}

TEST(seeks_and_clones_are_independent)
{
    const records list = random_records(5, COUNT, 8);
    const char *path = save(&list, "t.mct");
    for (uint32_t threads = 0; threads < 2; threads++) {
        records rest = {0};
        const misscast_trace_options options = {.threads = threads};
        misscast_stream *stream = misscast_trace_open(&path, 1, &options, &rest.error);
        uint64_t length = 0;
        ASSERT_OK(stream && misscast_stream_seekable(stream, &length), rest.error);
        assert_int_equal(length, COUNT);
        misscast_batch batch;
        ASSERT_OK(misscast_stream_read(stream, &batch, &rest.error), rest.error);
        reading other = {.stream = misscast_stream_clone(stream, &rest.error)};
        pthread_t thread;
        assert_int_equal(pthread_create(&thread, NULL, read_all, &other), 0);
        static const uint64_t places[] = {COUNT, COUNT - 1, 0, 16383, 16384, 16385, 100000, 7};
        for (size_t i = 0; i < MC_COUNT(places); i++) {
            ASSERT_OK(misscast_stream_seek(stream, places[i], &rest.error) &&
                          misscast_stream_read(stream, &batch, &rest.error),
                      rest.error);
            assert_int_equal(batch.count == 0, places[i] == COUNT);
            assert_memory_equal(batch.refs, list.refs + places[i], batch.count * sizeof *list.refs);
        }
        ASSERT_OK(misscast_stream_seek(stream, 12345, &rest.error), rest.error);
        drain(stream, &rest);
        assert_records(rest, list.refs + 12345, COUNT - 12345);
        pthread_join(thread, NULL);
        assert_records(other.got, list.refs, COUNT);
    }
    free(list.refs);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decoding_ahead_gives_the_same_records_and_notes),
        cmocka_unit_test(a_fault_arrives_after_the_same_records),
        cmocka_unit_test(every_kind_of_file_comes_through_a_pipe),
        cmocka_unit_test(closing_does_not_wait_for_a_silent_pipe),
        cmocka_unit_test(seeks_and_clones_are_independent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
