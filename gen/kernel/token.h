/* C's tokens, each with its place in the user's file. */
#ifndef MC_GEN_KERNEL_TOKEN_H
#define MC_GEN_KERNEL_TOKEN_H

#include "gen/kernel/build.h"

#include <string.h>

typedef enum mc_token_kind {
    MC_TOKEN_END,
    MC_TOKEN_NAME,
    MC_TOKEN_NUMBER,
    MC_TOKEN_QUOTED,
    MC_TOKEN_SYMBOL,
    MC_TOKEN_PRAGMA, /* its words follow, up to an MC_TOKEN_PRAGMA_END */
    MC_TOKEN_PRAGMA_END
} mc_token_kind;

typedef enum mc_origin {
    MC_IN_SOURCE,
    MC_IN_HEADER,
    MC_IN_SYSTEM_HEADER
} mc_origin;

typedef struct mc_token {
    const char *text;
    mc_source_place place; /* of the macro's use, if it comes from a macro's body */
    uint32_t length;
    mc_token_kind kind;
    mc_origin origin;
    bool starts_line;
    bool after_space;
    bool from_macro;
    bool frozen; /* never to be expanded */
} mc_token;

typedef struct mc_tokens {
    mc_token *items;
    size_t count;
} mc_tokens;

/* The arguments of "%.*s". */
#define MC_SPELL(token) (int)(token)->length, (token)->text

/* An MC_TOKEN_END follows the last token. */
mc_tokens mc_lex(mc_build *build, const char *file, const char *text);

void mc_add_token(mc_build *build, mc_tokens *tokens, mc_token token);

static inline bool mc_is(const mc_token *token, const char *text)
{
    return token->length > 0 && token->text[0] == text[0] &&
           strncmp(token->text, text, token->length) == 0 && text[token->length] == '\0';
}

static inline bool mc_same(const mc_token *a, const mc_token *b)
{
    return a->length == b->length && memcmp(a->text, b->text, a->length) == 0;
}

/* `words` are separated by single spaces. */
bool mc_is_one_of(const mc_token *token, const char *words);

/* The first token of the next line. */
const mc_token *mc_line_end(const mc_token *token);

/* The tokens from `first` up to `end` as text that the kernel keeps. */
char *mc_join(mc_build *build, const mc_token *first, const mc_token *end);

/* The text within a string's quotes, with \" and \\ undone. */
char *mc_unquote(mc_build *build, const mc_token *token);

#endif
