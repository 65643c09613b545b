#include "gen/trace/codec.h"

#include "base/array.h"
#include "base/text.h"
#include "gen/trace/bytes.h"

#define ZLIB_CONST
#include <lzma.h>
#include <stdlib.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

struct mc_coder {
    const mc_codec *codec;
    bool compresses;
    z_stream gzip;
    bool gzip_ended; /* a member has, and no other has begun */
    bool gzip_padded;
    lzma_stream xz;
    ZSTD_CCtx *zstd_packer;
    ZSTD_DCtx *zstd_unpacker;
};

struct mc_codec {
    const char *name;
    const char *ending;
    bool (*has_magic)(uint64_t first_bytes);
    bool (*start)(mc_coder *coder);
    bool (*step)(mc_coder *coder, mc_flow *flow, misscast_error *error);
    void (*end)(mc_coder *coder);
};

static void advance(mc_flow *flow, size_t in_left, size_t out_left)
{
    flow->in += flow->in_size - in_left;
    flow->in_size = in_left;
    flow->out += flow->out_size - out_left;
    flow->out_size = out_left;
}

/* A few bytes can ask for a window of gigabytes. No preset of xz or zstd needs this much. */
enum {
    WINDOW_BITS = 28
};

static bool refuse_window(const mc_coder *coder, misscast_error *error)
{
    return MC_REJECT(
        error,
        "this %s data needs over %d MiB to unpack; unpack it into a pipe, and name - as the trace",
        coder->codec->name, 1 << (WINDOW_BITS - 20));
}

static bool give_up(const mc_coder *coder, bool no_memory, const char *cause, misscast_error *error)
{
    if (no_memory) {
        return MC_NO_MEMORY(error);
    }
    return coder->compresses
               ? MC_FAIL(error, "%s compression failed (%s)", coder->codec->name, cause)
               : MC_REJECT(error, "the %s data is corrupt (%s)", coder->codec->name, cause);
}

static bool gzip_magic(uint64_t first_bytes)
{
    return (first_bytes & 0xffffff) == 0x088b1f;
}

static bool gzip_start(mc_coder *coder)
{
    const int window = MAX_WBITS + 16; /* zlib's way to ask for a gzip wrapper */
    return Z_OK == (coder->compresses
                        ? deflateInit2(&coder->gzip, 4, Z_DEFLATED, window, 8, Z_DEFAULT_STRATEGY)
                        : inflateInit2(&coder->gzip, window));
}

/* Tapes and dd fill the last block with zeros. Between members they would stand for a lost one. */
static bool skip_gzip_padding(mc_coder *coder, mc_flow *flow, misscast_error *error)
{
    size_t zeros = 0;
    while (zeros < flow->in_size && flow->in[zeros] == 0) {
        zeros++;
    }
    advance(flow, flow->in_size - zeros, flow->out_size);
    coder->gzip_padded = flow->whole = true;
    return flow->in_size == 0 || give_up(coder, false, "more follows its zero padding", error);
}

static bool gzip_step(mc_coder *coder, mc_flow *flow, misscast_error *error)
{
    if (coder->gzip_padded || (coder->gzip_ended && flow->in_size > 0 && flow->in[0] == 0)) {
        return skip_gzip_padding(coder, flow, error);
    }
    z_stream *gzip = &coder->gzip;
    gzip->next_in = flow->in;
    gzip->avail_in = (uInt)flow->in_size;
    gzip->next_out = flow->out;
    gzip->avail_out = (uInt)flow->out_size;
    const int result = coder->compresses ? deflate(gzip, flow->last ? Z_FINISH : Z_NO_FLUSH)
                                         : inflate(gzip, Z_NO_FLUSH);
    advance(flow, gzip->avail_in, gzip->avail_out);
    flow->whole = result == Z_STREAM_END;
    coder->gzip_ended = flow->whole && !coder->compresses;
    if (coder->gzip_ended) {
        inflateReset(gzip);
    }
    return flow->whole || result == Z_OK || result == Z_BUF_ERROR ||
           give_up(coder, result == Z_MEM_ERROR, gzip->msg ? gzip->msg : zError(result), error);
}

static void gzip_end(mc_coder *coder)
{
    (coder->compresses ? deflateEnd : inflateEnd)(&coder->gzip);
}

static bool xz_magic(uint64_t first_bytes)
{
    return (first_bytes & 0xffffffffffff) == 0x005a587a37fd;
}

static bool xz_start(mc_coder *coder)
{
    return LZMA_OK == (coder->compresses
                           ? lzma_easy_encoder(&coder->xz, 2, LZMA_CHECK_CRC64)
                           : lzma_stream_decoder(&coder->xz, UINT64_C(1) << WINDOW_BITS,
                                                 LZMA_CONCATENATED | LZMA_TELL_UNSUPPORTED_CHECK));
}

static bool xz_step(mc_coder *coder, mc_flow *flow, misscast_error *error)
{
    lzma_stream *xz = &coder->xz;
    xz->next_in = flow->in;
    xz->avail_in = flow->in_size;
    xz->next_out = flow->out;
    xz->avail_out = flow->out_size;
    const lzma_ret result = lzma_code(xz, flow->last ? LZMA_FINISH : LZMA_RUN);
    advance(flow, xz->avail_in, xz->avail_out);
    flow->whole = result == LZMA_STREAM_END;
    if (result == LZMA_MEMLIMIT_ERROR) {
        return refuse_window(coder, error);
    }
    if (result == LZMA_UNSUPPORTED_CHECK) {
        return MC_REJECT(error, "the xz data has a check of an unknown type, so damage would go "
                                "unseen; unpack it into a pipe, and name - as the trace");
    }
    return flow->whole || result == LZMA_OK || result == LZMA_BUF_ERROR ||
           give_up(coder, result == LZMA_MEM_ERROR,
                   result == LZMA_OPTIONS_ERROR ? "unknown options" : "a check failed", error);
}

static void xz_end(mc_coder *coder)
{
    lzma_end(&coder->xz);
}

static bool zstd_magic(uint64_t first_bytes)
{
    return (uint32_t)first_bytes == ZSTD_MAGICNUMBER ||
           (first_bytes & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

static bool zstd_start(mc_coder *coder)
{
    if (coder->compresses) {
        coder->zstd_packer = ZSTD_createCCtx();
        return coder->zstd_packer &&
               !ZSTD_isError(ZSTD_CCtx_setParameter(coder->zstd_packer, ZSTD_c_checksumFlag, 1));
    }

    coder->zstd_unpacker = ZSTD_createDCtx();
    return coder->zstd_unpacker && !ZSTD_isError(ZSTD_DCtx_setParameter(
                                       coder->zstd_unpacker, ZSTD_d_windowLogMax, WINDOW_BITS));
}

static bool zstd_step(mc_coder *coder, mc_flow *flow, misscast_error *error)
{
    ZSTD_inBuffer in = {flow->in, flow->in_size, 0};
    ZSTD_outBuffer out = {flow->out, flow->out_size, 0};
    const size_t result = coder->compresses
                              ? ZSTD_compressStream2(coder->zstd_packer, &out, &in,
                                                     flow->last ? ZSTD_e_end : ZSTD_e_continue)
                              : ZSTD_decompressStream(coder->zstd_unpacker, &out, &in);
    advance(flow, in.size - in.pos, out.size - out.pos);
    flow->whole = result == 0;
    if (ZSTD_getErrorCode(result) == ZSTD_error_frameParameter_windowTooLarge) {
        return refuse_window(coder, error);
    }
    return !ZSTD_isError(result) ||
           give_up(coder, ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation,
                   ZSTD_getErrorName(result), error);
}

static void zstd_end(mc_coder *coder)
{
    ZSTD_freeCCtx(coder->zstd_packer);
    ZSTD_freeDCtx(coder->zstd_unpacker);
}

static const mc_codec codecs[] = {
    {"gzip", ".gz", gzip_magic, gzip_start, gzip_step, gzip_end},
    {"xz", ".xz", xz_magic, xz_start, xz_step, xz_end},
    {"zstd", ".zst", zstd_magic, zstd_start, zstd_step, zstd_end},
};

const mc_codec *mc_codec_by_magic(const uint8_t *bytes, size_t size)
{
    const uint64_t first_bytes = mc_load(bytes, size < 8 ? size : 8);
    for (size_t i = 0; i < MC_COUNT(codecs); i++) {
        if (codecs[i].has_magic(first_bytes)) {
            return &codecs[i];
        }
    }
    return NULL;
}

const mc_codec *mc_codec_by_ending(const char *path)
{
    for (size_t i = 0; i < MC_COUNT(codecs); i++) {
        if (mc_ends_with(path, codecs[i].ending)) {
            return &codecs[i];
        }
    }
    return NULL;
}

const char *mc_codec_name(const mc_codec *codec)
{
    return codec->name;
}

const char *mc_codec_ending(const mc_codec *codec)
{
    return codec->ending;
}

mc_coder *mc_coder_new(const mc_codec *codec, bool compresses, misscast_error *error)
{
    mc_coder *coder = calloc(1, sizeof *coder);
    if (coder) {
        coder->codec = codec;
        coder->compresses = compresses;
    }
    if (!coder || !codec->start(coder)) {
        mc_coder_free(coder);
        MC_NO_MEMORY(error);
        return NULL;
    }
    return coder;
}

bool mc_coder_step(mc_coder *coder, mc_flow *flow, misscast_error *error)
{
    return coder->codec->step(coder, flow, error);
}

void mc_coder_free(mc_coder *coder)
{
    if (coder) {
        coder->codec->end(coder);
        free(coder);
    }
}
