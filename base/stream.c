#include "base/stream.h"

#include <inttypes.h>

bool misscast_stream_read(misscast_stream *stream, misscast_batch *batch, misscast_error *error)
{
    *batch = (misscast_batch){0};
    if (stream->compaction && !stream->allows_compacted) {
        return MC_REJECT(
            error,
            "this needs the whole trace, and a compacted trace can only be simulated, by itself");
    }
    const bool read = stream->methods->read(stream, batch, error);
    stream->next += batch->count;
    return read;
}

double misscast_stream_progress(const misscast_stream *stream)
{
    return stream->methods->progress(stream);
}

const char *misscast_stream_note(const misscast_stream *stream, size_t index)
{
    return mc_notes_at(&stream->notes, index);
}

const misscast_compaction *misscast_stream_compaction(const misscast_stream *stream)
{
    return stream->compaction ? &stream->compaction->view : NULL;
}

void misscast_stream_allow_compacted(misscast_stream *stream)
{
    stream->allows_compacted = true;
}

bool misscast_stream_seekable(const misscast_stream *stream, uint64_t *records)
{
    if (stream->methods->seek && records) {
        *records = stream->length;
    }
    return stream->methods->seek != NULL;
}

bool misscast_stream_seek(misscast_stream *stream, uint64_t position, misscast_error *error)
{
    if (!stream->methods->seek) {
        return MC_REJECT(error, "this stream cannot seek");
    }
    if (position > stream->length) {
        return MC_REJECT(error, "cannot seek to record %" PRIu64 " of %" PRIu64, position,
                         stream->length);
    }
    stream->next = position;
    return stream->methods->seek(stream, position, error);
}

misscast_stream *misscast_stream_clone(const misscast_stream *stream, misscast_error *error)
{
    if (!stream->methods->clone) {
        MC_REJECT(error, "this stream can be read only once");
        return NULL;
    }
    misscast_stream *clone = stream->methods->clone(stream, error);
    if (clone) {
        clone->allows_compacted = stream->allows_compacted;
    }
    return clone;
}

void misscast_stream_close(misscast_stream *stream)
{
    if (stream) {
        mc_notes_free(&stream->notes);
        stream->methods->close(stream);
    }
}
