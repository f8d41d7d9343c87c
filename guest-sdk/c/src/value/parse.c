/* Tcl's script parser, as Tcl_ParseCommand(3) describes it. */
#include "parse.h"

#include "containers.h"

/* Where a run of tokens ends. */
typedef enum { IN_WORD, IN_NESTED_WORD, IN_QUOTES, IN_INDEX } Context;

void value_start_parse(Tcl_Interp *interp, const char *start, int length, Tcl_Parse *parse) {
    parse->numWords = parse->numTokens = parse->incomplete = 0;
    parse->tokenPtr = parse->staticTokens;
    parse->tokensAvailable = NUM_STATIC_TOKENS;
    parse->errorType = TCL_PARSE_SUCCESS;
    parse->string = start;
    parse->term = parse->end = start + length_or_strlen(start, length);
    parse->interp = interp;
}

void Tcl_FreeParse(Tcl_Parse *parse) {
    if (parse->tokenPtr != parse->staticTokens) {
        free(parse->tokenPtr);
        parse->tokenPtr = parse->staticTokens;
    }
}

int value_add_token(Tcl_Parse *parse, int type, const char *start, const char *end) {
    if (parse->numTokens == parse->tokensAvailable) {
        size_t size = parse->numTokens * sizeof(Tcl_Token);
        Tcl_Token *larger = (Tcl_Token *)Tcl_Alloc(value_checked_size(2 * (uint64_t)size));
        memcpy(larger, parse->tokenPtr, size);
        Tcl_FreeParse(parse);
        parse->tokenPtr = larger;
        parse->tokensAvailable *= 2;
    }
    parse->tokenPtr[parse->numTokens] = (Tcl_Token){type, start, end - start, 0};
    return parse->numTokens++;
}

void value_close_token(Tcl_Parse *parse, int index, const char *end) {
    Tcl_Token *token = &parse->tokenPtr[index];
    token->size = end - token->start;
    token->numComponents = parse->numTokens - index - 1;
}

static const char *fail(Tcl_Parse *parse, const char *at, int type, const char *message) {
    parse->term = at;
    parse->errorType = type;
    parse->incomplete |= type >= TCL_PARSE_MISSING_BRACE && type <= TCL_PARSE_MISSING_VAR_BRACE;
    if (parse->interp) {
        Tcl_SetObjResult(parse->interp, MESSAGE(message));
    }
    return NULL;
}

static bool continues_line(const Tcl_Parse *parse, const char *at) {
    return parse->end - at >= 2 && at[0] == '\\' && at[1] == '\n';
}

static const char *skip_backslash(Tcl_Parse *parse, const char *at) {
    char unused[4];
    int read;
    parse->incomplete |= continues_line(parse, at) && at + 2 == parse->end;
    value_backslash(at, parse->end, &read, unused);
    return at + read;
}

const char *value_skip_blanks(Tcl_Parse *parse, const char *at) {
    for (;;) {
        if (continues_line(parse, at)) {
            at = skip_backslash(parse, at);
        } else if (at < parse->end && is_space(*at) && *at != '\n') {
            at++;
        } else {
            return at;
        }
    }
}

static bool ends_command(char c, Context context) {
    return c == '\n' || c == ';' || (c == ']' && context == IN_NESTED_WORD);
}

static bool ends_run(const Tcl_Parse *parse, const char *at, Context context) {
    if (at == parse->end) {
        return true;
    }
    if (context == IN_QUOTES) {
        return *at == '"';
    }
    if (context == IN_INDEX) {
        return *at == ')' || (*at && strchr("({}\"", *at) && value_host_major() >= 9);
    }
    return is_space(*at) || ends_command(*at, context) || continues_line(parse, at);
}

/* Adds at least one token. */
static const char *parse_run(Tcl_Parse *parse, const char *at, Context context) {
    if (ends_run(parse, at, context)) {
        value_add_token(parse, TCL_TOKEN_TEXT, at, at);
    }
    while (at && !ends_run(parse, at, context)) {
        const char *start = at;
        if (*at == '$' || *at == '[') {
            at = value_parse_construct(parse, at);
        } else if (*at == '\\') {
            at = skip_backslash(parse, at);
            value_add_token(parse, at - start > 1 ? TCL_TOKEN_BS : TCL_TOKEN_TEXT, start, at);
        } else {
            do {
                at++;
            } while (*start && !ends_run(parse, at, context) && !strchr("$[\\", *at));
            value_add_token(parse, TCL_TOKEN_TEXT, start, at);
        }
    }
    return at;
}

static const char *parse_quoted(Tcl_Parse *parse, const char *open) {
    const char *close = parse_run(parse, open + 1, IN_QUOTES);
    if (close == parse->end) {
        return fail(parse, open, TCL_PARSE_MISSING_QUOTE, "missing \"");
    }
    return close ? close + 1 : NULL;
}

/* Whether some line has an open brace after what looks like the start of a comment. */
static bool has_brace_in_comment(const char *at, const char *end) {
    for (bool in_comment = false; ++at < end;) {
        in_comment = *at != '\n' && (in_comment || (*at == '#' && is_space(at[-1])));
        if (in_comment && *at == '{') {
            return true;
        }
    }
    return false;
}

static const char *parse_braced(Tcl_Parse *parse, const char *open) {
    const char *text = open + 1;
    int depth = 1;
    for (const char *at = text; at < parse->end;) {
        if (continues_line(parse, at)) {
            if (at > text) {
                value_add_token(parse, TCL_TOKEN_TEXT, text, at);
            }
            text = skip_backslash(parse, at);
            value_add_token(parse, TCL_TOKEN_BS, at, text);
            at = text;
        } else if (*at == '}' && depth == 1) {
            if (at > text || text == open + 1) {
                value_add_token(parse, TCL_TOKEN_TEXT, text, at);
            }
            return at + 1;
        } else {
            depth += (*at == '{') - (*at == '}');
            at = *at == '\\' ? skip_backslash(parse, at) : at + 1;
        }
    }
    return fail(parse, open, TCL_PARSE_MISSING_BRACE,
                has_brace_in_comment(open, parse->end)
                    ? "missing close-brace: possible unbalanced brace in comment"
                    : "missing close-brace");
}

static const char *parse_bracketed(Tcl_Parse *parse, const char *open) {
    /* On the heap, so that deep nesting needs little stack. */
    Tcl_Parse *inner = (Tcl_Parse *)Tcl_Alloc(sizeof *inner);
    const char *at = open + 1;
    do {
        if (Tcl_ParseCommand(parse->interp, at, parse->end - at, 1, inner) != TCL_OK) {
            parse->errorType = inner->errorType;
            parse->term = inner->term;
            parse->incomplete = inner->incomplete;
            at = NULL;
        } else if (inner->term == parse->end) {
            at = fail(parse, open, TCL_PARSE_MISSING_BRACKET, "missing close-bracket");
        } else {
            at = inner->term + 1;
        }
        Tcl_FreeParse(inner);
    } while (at && at[-1] != ']');
    free(inner);
    if (at) {
        value_add_token(parse, TCL_TOKEN_COMMAND, open, at);
    }
    return at;
}

static const char *skip_name(const char *at, const char *end) {
    for (const char *start = at; at < end; at++) {
        bool is_separator =
            *at == ':' && ((at + 1 < end && at[1] == ':') || (at > start && at[-1] == ':'));
        if (!is_name_character(*at) && !is_separator) {
            break;
        }
    }
    return at;
}

/* Tcl 8.6 stops at the first close brace. In Tcl 9 braces nest, and can be escaped. */
static const char *find_name_brace(const char *at, const char *end) {
    if (value_host_major() < 9) {
        return memchr(at, '}', end - at);
    }
    for (int depth = 0; at < end; at += *at == '\\' ? 2 : 1) {
        if (!(depth += (*at == '{') - (*at == '}'))) {
            return at;
        }
    }
    return NULL;
}

static const char *parse_variable(Tcl_Parse *parse, const char *dollar) {
    const char *name = dollar + 1, *end = parse->end;
    bool is_braced = name < end && *name == '{';
    const char *at = is_braced ? find_name_brace(name, end) : skip_name(name, end);
    if (!at) {
        return fail(parse, name, TCL_PARSE_MISSING_VAR_BRACE,
                    "missing close-brace for variable name");
    }
    bool is_element = at < end && *at == '(';
    if (at == name && !is_element) {
        value_add_token(parse, TCL_TOKEN_TEXT, dollar, name);
        return name;
    }
    int variable = value_add_token(parse, TCL_TOKEN_VARIABLE, dollar, dollar);
    value_add_token(parse, TCL_TOKEN_TEXT, name + is_braced, at);
    if (is_element) {
        const char *open = at;
        if (!(at = parse_run(parse, open + 1, IN_INDEX))) {
            return NULL;
        }
        if (at == end) {
            return fail(parse, open, TCL_PARSE_MISSING_PAREN, "missing )");
        }
        if (*at != ')') {
            return fail(parse, open, TCL_PARSE_SYNTAX, "invalid character in array index");
        }
    }
    at += is_braced || is_element;
    value_close_token(parse, variable, at);
    return at;
}

const char *value_parse_construct(Tcl_Parse *parse, const char *at) {
    switch (*at) {
    case '{':
        return parse_braced(parse, at);
    case '"':
        return parse_quoted(parse, at);
    case '[':
        return parse_bracketed(parse, at);
    default:
        return parse_variable(parse, at);
    }
}

static const char *skip_comments(Tcl_Parse *parse, const char *at) {
    for (;;) {
        at = value_skip_blanks(parse, at);
        if (at == parse->end || (*at != '\n' && *at != '#')) {
            return at;
        }
        if (*at++ == '\n') {
            continue;
        }
        parse->commentStart = parse->commentStart ? parse->commentStart : at - 1;
        while (at < parse->end && *at != '\n') {
            at = *at == '\\' ? skip_backslash(parse, at) : at + 1;
        }
        at += at < parse->end;
        parse->commentSize = at - parse->commentStart;
    }
}

/* Replaces {*} before a literal list by a word for each element, unless one needs substitution. */
static void expand_literal(Tcl_Parse *parse, int word) {
    for (int i = word + 1; i < parse->numTokens; i++) {
        if (parse->tokenPtr[i].type != TCL_TOKEN_TEXT) {
            return;
        }
    }
    const Tcl_Token *last = &parse->tokenPtr[parse->numTokens - 1];
    const char *start = parse->tokenPtr[word + 1].start, *end = last->start + last->size;
    Element element;
    for (const char *at = start; at < end; at = element.next) {
        if (value_find_element(NULL, at, end, READING_LIST, &element) != TCL_OK ||
            !element.literal) {
            return;
        }
    }
    parse->numTokens = word;
    parse->numWords--;
    for (const char *at = start; at < end; at = element.next) {
        value_find_element(NULL, at, end, READING_LIST, &element);
        if (element.start < end) {
            const char *after = element.start + element.size;
            bool is_wrapped = element.start > at && !is_space(element.start[-1]);
            word = value_add_token(parse, TCL_TOKEN_SIMPLE_WORD, element.start - is_wrapped, after);
            value_add_token(parse, TCL_TOKEN_TEXT, element.start, after);
            value_close_token(parse, word, after + is_wrapped);
            parse->numWords++;
        }
    }
}

static const char *parse_word(Tcl_Parse *parse, const char *at, Context context) {
    int word = value_add_token(parse, TCL_TOKEN_WORD, at, at);
    parse->numWords++;
    bool expands =
        parse->end - at > 3 && !memcmp(at, "{*}", 3) && !ends_run(parse, at + 3, IN_WORD);
    at += expands ? 3 : 0;
    char open = *at;
    at = open == '{' || open == '"' ? value_parse_construct(parse, at)
                                    : parse_run(parse, at, context);
    if (!at) {
        return NULL;
    }
    value_close_token(parse, word, at);
    if (expands) {
        parse->tokenPtr[word].type = TCL_TOKEN_EXPAND_WORD;
        expand_literal(parse, word);
    } else if (parse->numTokens == word + 2 && parse->tokenPtr[word + 1].type == TCL_TOKEN_TEXT) {
        parse->tokenPtr[word].type = TCL_TOKEN_SIMPLE_WORD;
    }
    if (ends_run(parse, at, context)) {
        return at;
    }
    return open == '"'
               ? fail(parse, at, TCL_PARSE_QUOTE_EXTRA, "extra characters after close-quote")
               : fail(parse, at, TCL_PARSE_BRACE_EXTRA, "extra characters after close-brace");
}

int Tcl_ParseCommand(Tcl_Interp *interp, const char *start, int length, int nested,
                     Tcl_Parse *parse) {
    value_start_parse(interp, start, length, parse);
    if (!start && length) {
        if (interp) {
            Tcl_SetObjResult(interp, MESSAGE("can't parse a NULL pointer"));
        }
        return TCL_ERROR;
    }
    Context context = nested ? IN_NESTED_WORD : IN_WORD;
    parse->commentStart = NULL;
    parse->commentSize = 0;
    const char *at = parse->commandStart = skip_comments(parse, start);
    parse->incomplete |= nested && at == parse->end;
    while (at < parse->end && !ends_command(*at, context)) {
        if (!(at = parse_word(parse, at, context))) {
            Tcl_FreeParse(parse);
            parse->commandSize = parse->end - parse->commandStart;
            return TCL_ERROR;
        }
        at = value_skip_blanks(parse, at);
    }
    parse->term = at;
    parse->commandSize = at + (at < parse->end) - parse->commandStart;
    return TCL_OK;
}

static int parse_part(const char *(*parser)(Tcl_Parse *, const char *), Tcl_Interp *interp,
                      const char *start, int length, Tcl_Parse *parse, int append,
                      const char **after) {
    if (!append) {
        value_start_parse(interp, start, length, parse);
    }
    if (!start || !length_or_strlen(start, length)) {
        return TCL_ERROR;
    }
    const char *whole_end = parse->end;
    parse->end = start + length_or_strlen(start, length);
    const char *end = parser(parse, start);
    parse->end = whole_end;
    if (!end) {
        Tcl_FreeParse(parse);
        return TCL_ERROR;
    }
    if (after) {
        *after = end;
    }
    return TCL_OK;
}

int Tcl_ParseBraces(Tcl_Interp *interp, const char *start, int length, Tcl_Parse *parse, int append,
                    const char **after) {
    return parse_part(parse_braced, interp, start, length, parse, append, after);
}

int Tcl_ParseQuotedString(Tcl_Interp *interp, const char *start, int length, Tcl_Parse *parse,
                          int append, const char **after) {
    return parse_part(parse_quoted, interp, start, length, parse, append, after);
}

int Tcl_ParseVarName(Tcl_Interp *interp, const char *start, int length, Tcl_Parse *parse,
                     int append) {
    return parse_part(parse_variable, interp, start, length, parse, append, NULL);
}

int Tcl_CommandComplete(const char *script) {
    const char *end = script + strlen(script);
    Tcl_Parse parse;
    while (Tcl_ParseCommand(NULL, script, end - script, 0, &parse) == TCL_OK) {
        Tcl_FreeParse(&parse);
        if ((script = parse.commandStart + parse.commandSize) == end) {
            break;
        }
    }
    return !parse.incomplete;
}
