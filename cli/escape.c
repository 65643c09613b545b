#include "cli/escape.h"

#include "base/buffer.h"

#include <stdint.h>

/* Returns the length of the character at `bytes`, or 0 if that is not valid UTF-8. */
static size_t decode(const uint8_t *bytes, uint32_t *code)
{
    static const uint32_t least[] = {[2] = 0x80, [3] = 0x800, [4] = 0x10000};
    *code = bytes[0];
    if (bytes[0] < 0x80) {
        return 1;
    }
    if (bytes[0] < 0xc0 || bytes[0] >= 0xf8) {
        return 0;
    }
    const size_t length = 2U + (bytes[0] >= 0xe0) + (bytes[0] >= 0xf0);
    *code &= 0x7fU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80) {
            return 0;
        }
        *code = *code << 6 | (bytes[i] & 0x3fU);
    }
    const bool surrogate = *code >= 0xd800 && *code <= 0xdfff;
    return *code >= least[length] && *code <= 0x10ffff && !surrogate ? length : 0;
}

static bool passes(uint32_t code, mc_controls kept)
{
    if (code == '\n' || code == '\t') {
        return kept != MC_KEEP_NO_CONTROLS;
    }
    const bool control = code < 0x20 || (code >= 0x7f && code < 0xa0);
    return !control || kept == MC_KEEP_ALL_CONTROLS;
}

void mc_print_escaped(FILE *file, const char *text, mc_controls kept)
{
    for (const uint8_t *at = (const uint8_t *)text; *at;) {
        uint32_t code = 0;
        const size_t length = decode(at, &code);
        if (length > 0 && passes(code, kept)) {
            fwrite(at, 1, length, file);
            at += length;
        } else {
            fprintf(file, "\\x%02x", *at++);
        }
    }
}

char *mc_escaped_copy(const char *prefix, const char *text, mc_controls kept)
{
    mc_buffer buffer;
    if (!mc_buffer_open(&buffer, NULL)) {
        return NULL;
    }
    fputs(prefix, buffer.file);
    mc_print_escaped(buffer.file, text, kept);
    return mc_buffer_close(&buffer, NULL);
}
