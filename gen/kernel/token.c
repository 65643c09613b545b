#include "gen/kernel/token.h"

#include <ctype.h>

typedef struct scanner {
    mc_build *build;
    const char *at;
    const char *counted; /* `place` is that of this character */
    mc_source_place place;
} scanner;

static mc_source_place here(scanner *scan)
{
    for (; scan->counted < scan->at; scan->counted++) {
        if (*scan->counted == '\n') {
            scan->place.line++;
            scan->place.column = 1;
        } else if ((*scan->counted & 0xc0) != 0x80) {
            scan->place.column++;
        }
    }
    return scan->place;
}

/* The length of a backslash that joins two lines, or 0. */
static size_t splice_length(const char *at)
{
    if (*at != '\\') {
        return 0;
    }
    const size_t length = 1 + strspn(at + 1, " \t");
    return at[length] == '\n' ? length + 1 : 0;
}

/* Returns whether a line ended. */
static bool skip_space(scanner *scan)
{
    bool ended = false;
    for (;;) {
        const char *at = scan->at;
        if (isspace((unsigned char)*at)) {
            ended |= *scan->at++ == '\n';
        } else if (splice_length(at)) {
            scan->at += splice_length(at);
        } else if (at[0] == '/' && at[1] == '/') {
            while (*scan->at && *scan->at != '\n') {
                scan->at += splice_length(scan->at) ? splice_length(scan->at) : 1;
            }
        } else if (at[0] == '/' && at[1] == '*') {
            const char *end = strstr(at + 2, "*/");
            if (!end) {
                mc_refuse(scan->build, here(scan), "this comment never ends");
            }
            scan->at = end + 2;
        } else {
            return ended;
        }
    }
}

static bool in_name(char c)
{
    return isalnum((unsigned char)c) || c == '_' || c == '$';
}

static size_t symbol_length(const char *at)
{
    if (strncmp(at, "...", 3) == 0 || strncmp(at, "<<=", 3) == 0 || strncmp(at, ">>=", 3) == 0) {
        return 3;
    }
    if ((at[1] == at[0] && strchr("+-<>&|#", at[0])) ||
        (at[1] == '=' && strchr("+-*/%<>=!&|^", at[0])) || (at[0] == '-' && at[1] == '>')) {
        return 2;
    }
    size_t length = 1;
    while ((at[length] & 0xc0) == 0x80) {
        length++;
    }
    return length;
}

static mc_token_kind scan_token(scanner *scan)
{
    const char *at = scan->at;
    if (*at == '\0') {
        return MC_TOKEN_END;
    }
    if (isdigit((unsigned char)at[*at == '.'])) {
        while (in_name(*at) || *at == '.' ||
               ((*at == '+' || *at == '-') && strchr("eEpP", at[-1]))) {
            at++;
        }
        scan->at = at;
        return MC_TOKEN_NUMBER;
    }
    if (in_name(*at)) {
        while (in_name(*scan->at)) {
            scan->at++;
        }
        return MC_TOKEN_NAME;
    }
    if (*at == '"' || *at == '\'') {
        for (at++; *at && *at != '\n'; at += at[0] == '\\' && at[1] ? 2 : 1) {
            if (*at == *scan->at) {
                scan->at = at + 1;
                return MC_TOKEN_QUOTED;
            }
        }
    }
    scan->at += symbol_length(scan->at);
    return MC_TOKEN_SYMBOL;
}

void mc_add_token(mc_build *build, mc_tokens *tokens, mc_token token)
{
    MC_APPEND(build, scratch, *tokens, mc_token, token);
}

mc_tokens mc_lex(mc_build *build, const char *file, const char *text)
{
    scanner scan = {build, text, text, {file, 1, 1}};
    mc_tokens tokens = {0};
    for (;;) {
        const char *before = scan.at;
        mc_token token = {.starts_line = skip_space(&scan) || tokens.count == 0};
        token.after_space = scan.at != before;
        token.text = scan.at;
        token.place = here(&scan);
        token.kind = scan_token(&scan);
        token.length = (uint32_t)(scan.at - token.text);
        token.starts_line |= token.kind == MC_TOKEN_END;
        mc_add_token(build, &tokens, token);
        if (token.kind == MC_TOKEN_END) {
            tokens.count--;
            return tokens;
        }
    }
}

bool mc_is_one_of(const mc_token *token, const char *words)
{
    while (*words) {
        const char *end = words;
        while (*end && *end != ' ') {
            end++;
        }
        if (end - words == token->length && memcmp(words, token->text, token->length) == 0) {
            return true;
        }
        words = *end ? end + 1 : end;
    }
    return false;
}

const mc_token *mc_line_end(const mc_token *token)
{
    do {
        token++;
    } while (!token->starts_line);
    return token;
}

char *mc_join(mc_build *build, const mc_token *first, const mc_token *end)
{
    size_t size = 1;
    for (const mc_token *token = first; token < end; token++) {
        size += token->length + 1;
    }
    char *text = mc_allocate(build, &build->kept, size);
    char *at = text;
    for (const mc_token *token = first; token < end; token++) {
        if (token > first && token->after_space) {
            *at++ = ' ';
        }
        at = mempcpy(at, token->text, token->length);
    }
    return text;
}

char *mc_unquote(mc_build *build, const mc_token *token)
{
    char *text = mc_allocate(build, &build->kept, token->length);
    char *at = text;
    for (uint32_t i = 1; i + 1 < token->length; i++) {
        i += token->text[i] == '\\' && strchr("\\\"", token->text[i + 1]);
        *at++ = token->text[i];
    }
    return text;
}
