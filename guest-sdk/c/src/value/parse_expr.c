/* Tcl_ParseExpr, by precedence climbing. The host words the error for an expression that fails. */
#include "interp/call.h"
#include "number.h"
#include "parse.h"

enum { CONDITIONAL = 1, POWER = 12, UNARY = 13 };

typedef struct {
    char text[3];
    char precedence;
    bool needs_tcl9;
} Operator;

/* Longer ones come before their prefixes. */
static const Operator operators[] = {
    {"**", POWER, 0}, {"*", 11, 0}, {"/", 11, 0}, {"%", 11, 0},          {"+", 10, 0}, {"-", 10, 0},
    {"<<", 9, 0},     {">>", 9, 0}, {"<=", 8, 0}, {">=", 8, 0},          {"<", 8, 0},  {">", 8, 0},
    {"lt", 8, 1},     {"gt", 8, 1}, {"le", 8, 1}, {"ge", 8, 1},          {"==", 7, 0}, {"!=", 7, 0},
    {"eq", 7, 0},     {"ne", 7, 0}, {"in", 7, 0}, {"ni", 7, 0},          {"&&", 3, 0}, {"||", 2, 0},
    {"&", 6, 0},      {"^", 5, 0},  {"|", 4, 0},  {"?", CONDITIONAL, 0},
};

static const char *skip_space(Tcl_Parse *parse, const char *at) {
    for (;;) {
        at = value_skip_blanks(parse, at);
        if (at == parse->end || (*at != '\n' && (*at != '#' || value_host_major() < 9))) {
            return at;
        }
        const char *newline = memchr(at, '\n', parse->end - at);
        at = newline ? newline + 1 : parse->end;
    }
}

/* The position after the next character if that is `wanted`, or else NULL. */
static const char *expect(Tcl_Parse *parse, const char *at, char wanted) {
    at = at ? skip_space(parse, at) : NULL;
    return at && at < parse->end && *at == wanted ? at + 1 : NULL;
}

static const Operator *operator_at(const Tcl_Parse *parse, const char *at) {
    for (size_t i = 0; i < sizeof operators / sizeof *operators; i++) {
        const Operator *candidate = &operators[i];
        int length = strlen(candidate->text);
        if (parse->end - at >= length && !memcmp(at, candidate->text, length)) {
            bool starts_longer_word = is_name_character(*at) && at + length < parse->end &&
                                      is_name_character(at[length]) && !is_digit(at[length]) &&
                                      at[length] != '_';
            bool is_unknown = candidate->needs_tcl9 && value_host_major() < 9;
            return starts_longer_word || is_unknown ? NULL : candidate;
        }
    }
    return NULL;
}

/* Puts a subexpression and its operator before the tokens from `index` on. */
static void insert_operation(Tcl_Parse *parse, int index, const char *start, const char *name,
                             int length) {
    value_add_token(parse, 0, start, start);
    value_add_token(parse, 0, start, start);
    Tcl_Token *tokens = parse->tokenPtr + index;
    memmove(tokens + 2, tokens, (parse->numTokens - 2 - index) * sizeof *tokens);
    tokens[0] = (Tcl_Token){TCL_TOKEN_SUB_EXPR, start, 0, 0};
    tokens[1] = (Tcl_Token){TCL_TOKEN_OPERATOR, name, length, 0};
}

static const char *parse_expression(Tcl_Parse *parse, const char *at, int least_precedence);

static const char *parse_substituted(Tcl_Parse *parse, const char *at) {
    int word = value_add_token(parse, TCL_TOKEN_WORD, at, at);
    const char *end = value_parse_construct(parse, at);
    if (!end || (*at == '$' && end == at + 1)) {
        return NULL;
    }
    value_close_token(parse, word, end);
    Tcl_Token *tokens = parse->tokenPtr + word;
    if (tokens[0].numComponents == tokens[1].numComponents + 1) {
        memmove(tokens, tokens + 1, (--parse->numTokens - word) * sizeof *tokens);
    }
    return end;
}

static bool is_literal(const char *start, const char *end, bool may_be_boolean) {
    Tcl_Obj *obj = Tcl_NewStringObj(start, end - start);
    int unused;
    bool is_valid = value_become_number(obj) ||
                    (may_be_boolean && Tcl_GetBooleanFromObj(NULL, obj, &unused) == TCL_OK);
    TclFreeObj(obj);
    return is_valid;
}

/* The end of the number at `start`, or NULL if there is none or a word runs on from it. */
static const char *skip_number(const Tcl_Parse *parse, const char *start) {
    const char *end = start;
    while (end < parse->end &&
           (is_name_character(*end) || *end == '.' ||
            ((*end == '+' || *end == '-') && end > start && (end[-1] | 0x20) == 'e'))) {
        end++;
    }
    while (end > start && !is_literal(start, end, false)) {
        end--;
    }
    bool runs_on = end < parse->end && is_name_character(*end) && !operator_at(parse, end);
    return end == start || runs_on ? NULL : end;
}

static const char *parse_arguments(Tcl_Parse *parse, const char *at) {
    if (expect(parse, at, ')')) {
        return expect(parse, at, ')');
    }
    for (;;) {
        at = parse_expression(parse, at, CONDITIONAL);
        if (!expect(parse, at, ',')) {
            return expect(parse, at, ')');
        }
        at = expect(parse, at, ',');
    }
}

/* A number, a boolean or a call of a function. */
static const char *parse_bare(Tcl_Parse *parse, const char *start) {
    const char *end = skip_number(parse, start);
    if (!end) {
        for (end = start; end < parse->end && is_name_character(*end);) {
            end++;
        }
        if (end == start || *start == '_' || operator_at(parse, start)) {
            return NULL;
        }
        if (expect(parse, end, '(')) {
            value_add_token(parse, TCL_TOKEN_OPERATOR, start, end);
            return parse_arguments(parse, expect(parse, end, '('));
        }
        if (!is_literal(start, end, true)) {
            return NULL;
        }
    }
    value_add_token(parse, TCL_TOKEN_TEXT, start, end);
    return end;
}

static const char *parse_operand(Tcl_Parse *parse, const char *at) {
    if (at == parse->end || !*at) {
        return NULL;
    }
    if (*at == '(') {
        return expect(parse, parse_expression(parse, at + 1, CONDITIONAL), ')');
    }
    int operand = value_add_token(parse, TCL_TOKEN_SUB_EXPR, at, at);
    if (strchr("+-~!", *at)) {
        value_add_token(parse, TCL_TOKEN_OPERATOR, at, at + 1);
        at = parse_expression(parse, at + 1, UNARY);
    } else {
        at = strchr("{\"[$", *at) ? parse_substituted(parse, at) : parse_bare(parse, at);
    }
    if (at) {
        value_close_token(parse, operand, at);
    }
    return at;
}

/* Returns the end of the expression, or NULL. */
static const char *parse_expression(Tcl_Parse *parse, const char *at, int least_precedence) {
    int first = parse->numTokens;
    const char *start = skip_space(parse, at);
    for (at = parse_operand(parse, start); at;) {
        const char *name = skip_space(parse, at);
        const Operator *found = operator_at(parse, name);
        if (!found || found->precedence < least_precedence) {
            break;
        }
        int length = strlen(found->text);
        insert_operation(parse, first, start, name, length);
        at = name + length;
        if (found->precedence == CONDITIONAL) {
            at = expect(parse, parse_expression(parse, at, CONDITIONAL), ':');
        }
        bool groups_right = found->precedence == CONDITIONAL || found->precedence == POWER;
        if (at && (at = parse_expression(parse, at, found->precedence + !groups_right))) {
            value_close_token(parse, first, at);
        }
    }
    return at;
}

/* Tcl compiles the whole of an expression before it runs any, so a faulty one has no effects. */
static void explain(Tcl_Interp *interp, const Tcl_Parse *parse) {
    HostValue text = host_text_value(parse->string, parse->end - parse->string);
    HostResult result;
    Tcl_ResetResult(interp);
    Tcl_SetErrorCode(interp, "NONE", NULL);
    host_expr(HOST_VALUE(text), &result);
    if (result.failed) {
        Tcl_SetObjResult(interp, value_receive(result.value));
    } else {
        value_discard(result.value);
        value_fail(interp, MESSAGE("syntax error in expression"), "TCL", "PARSE", "EXPR", NULL);
    }
}

/* `found` is what the parser of a substitution said. Tcl may have stopped before it got there. */
static int type_of_error(const char *message, int found) {
    const char *last = strrchr(message, '(');
    if (strstr(message, "invalid bareword") == message) {
        bool is_number = last && (!strcmp(last, "(invalid octal number?)") ||
                                  !strcmp(last, "(invalid binary number?)"));
        return is_number ? TCL_PARSE_BAD_NUMBER : TCL_PARSE_SYNTAX;
    }
    return strstr(message, "unbalanced open paren") == message ? TCL_PARSE_MISSING_PAREN
           : found                                             ? found
                                                               : TCL_PARSE_SYNTAX;
}

int Tcl_ParseExpr(Tcl_Interp *interp, const char *start, int length, Tcl_Parse *parse) {
    value_start_parse(NULL, start, length, parse);
    const char *end = parse_expression(parse, start, CONDITIONAL);
    parse->interp = interp;
    if (end && skip_space(parse, end) == parse->end) {
        return TCL_OK;
    }
    Tcl_FreeParse(parse);
    parse->numTokens = 0;
    Tcl_InterpState state = interp ? NULL : Tcl_SaveInterpState(wl_interp, TCL_OK);
    explain(wl_interp, parse);
    parse->errorType = type_of_error(Tcl_GetStringResult(wl_interp), parse->errorType);
    if (state) {
        Tcl_RestoreInterpState(wl_interp, state);
    }
    return TCL_ERROR;
}
