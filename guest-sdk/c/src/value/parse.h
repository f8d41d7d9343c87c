/* Building the tokens of a Tcl_Parse. */
#ifndef WASMLOAD_VALUE_PARSE_H
#define WASMLOAD_VALUE_PARSE_H

#include "object.h"

void value_start_parse(Tcl_Interp *interp, const char *start, int length, Tcl_Parse *parse);

/* Returns the token's index, since the array moves as it grows. */
int value_add_token(Tcl_Parse *parse, int type, const char *start, const char *end);

/* Ends a token at `end`, and makes all the later tokens its components. */
void value_close_token(Tcl_Parse *parse, int index, const char *end);

/* Steps over blanks and continued lines, but not over a newline. */
const char *value_skip_blanks(Tcl_Parse *parse, const char *at);

/*
 * Adds the tokens of what starts at `at` with a brace, a double quote, a bracket or a dollar sign.
 * Returns its end, or NULL after an error.
 */
const char *value_parse_construct(Tcl_Parse *parse, const char *at);

static inline bool is_name_character(char c) {
    return digit_value(c) < 36 || c == '_';
}

#endif
