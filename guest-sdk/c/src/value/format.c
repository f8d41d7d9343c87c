/*
 * Tcl's `format`.
 *
 * An integer with no size modifier has the width that it has in a 64-bit tclsh, although `long` has
 * 32 bits here, so that the text is what a native build gives.
 */
#include <stdio.h>

#include "format.h"
#include "number.h"
#include "utf.h"

typedef struct {
    bool left, plus, space, zero, alternate;
    int width;
    /* Negative when there is none. */
    int precision;
    /* 16, 32 or 64, or 0 for no limit. */
    int bits;
    char conversion;
} Field;

typedef struct {
    Tcl_Interp *interp;
    Tcl_Obj *output;
    Tcl_Obj *const *objv;
    int objc, next;
    bool saw_positional, saw_sequential;
    bool has_c_arguments;
} Formatter;

static int fail(Formatter *formatter, const char *message, const char *code) {
    return FAIL(formatter->interp, MESSAGE(message), "TCL", "FORMAT", code);
}

static int fail_overflow(Formatter *formatter) {
    return fail(formatter, "max size for a Tcl value exceeded", "OVERFLOW");
}

static int require_arguments(Formatter *formatter, int count) {
    if (formatter->next >= 0 && formatter->next <= formatter->objc - count) {
        return TCL_OK;
    }
    return formatter->saw_positional
               ? fail(formatter, "\"%n$\" argument index out of range", "INDEXRANGE")
               : fail(formatter, "not enough arguments for all format specifiers",
                      "FIELDVARMISMATCH");
}

/* Stops growing at INT_MAX. */
static int read_count(const char **at) {
    int64_t count = 0;
    for (; is_digit(**at); ++*at) {
        count = count * 10 + (**at - '0');
        count = count > INT_MAX ? INT_MAX : count;
    }
    return count;
}

static int read_position(Formatter *formatter, const char **at) {
    const char *after = *at;
    int position = read_count(&after);
    if (after > *at && *after == '$') {
        formatter->saw_positional = true;
        formatter->next = position - 1;
        *at = after + 1;
    } else {
        formatter->saw_sequential = true;
    }
    if (formatter->saw_positional && formatter->saw_sequential) {
        return fail(formatter, "cannot mix \"%\" and \"%n$\" conversion specifiers",
                    "MIXEDSPECTYPES");
    }
    return require_arguments(formatter, 1);
}

/* Digits, or a star that takes an argument. */
static int read_size(Formatter *formatter, const char **at, int *size) {
    if (**at != '*') {
        *size = read_count(at);
        return TCL_OK;
    }
    ++*at;
    if (require_arguments(formatter, 2) != TCL_OK) {
        return TCL_ERROR;
    }
    return Tcl_GetIntFromObj(formatter->interp, formatter->objv[formatter->next++], size);
}

static bool has_tcl9_fields(const Formatter *formatter) {
    return formatter->has_c_arguments || value_host_major() >= 9;
}

char value_read_size_modifier(const char **at) {
    const char *text = *at;
    if (!strncmp(text, "hh", 2)) {
        *at += 2;
        return 0;
    }
    if (!strncmp(text, "ll", 2) || !strncmp(text, "I64", 3) || !strncmp(text, "I32", 3)) {
        *at += *text == 'l' ? 2 : 3;
        return text[1] == '3' ? 0 : 'q';
    }
    return *text && strchr("hlLqjztI", *text) ? *(*at)++ : 0;
}

static int read_integer_bits(const Formatter *formatter, const char **at) {
    if (!strncmp(*at, "hh", 2) && !formatter->has_c_arguments) {
        ++*at;
        return 16;
    }
    bool is_big = !strncmp(*at, "ll", 2) && !formatter->has_c_arguments;
    bool is_known = **at == 'h' || **at == 'l' || has_tcl9_fields(formatter);
    char letter = is_known ? value_read_size_modifier(at) : 0;
    if (is_big || letter == 'L') {
        return 0;
    }
    /* A bare "I" is the size of a pointer to Tcl_ObjPrintf, but `format` ignores it. */
    bool is_plain = (!letter || letter == 'I') && **at != 'p';
    return letter == 'h' ? 16 : is_plain && value_host_major() >= 9 ? 32 : 64;
}

static int read_field(Formatter *formatter, const char **at, Field *field) {
    *field = (Field){0};
    for (; **at && strchr("-+ 0#", **at); ++*at) {
        field->left |= **at == '-';
        field->plus |= **at == '+';
        field->space |= **at == ' ';
        field->zero |= **at == '0';
        field->alternate |= **at == '#';
    }
    if (read_size(formatter, at, &field->width) != TCL_OK) {
        return TCL_ERROR;
    }
    if (field->width == INT_MIN || field->width == INT_MAX) {
        return fail_overflow(formatter);
    }
    field->left |= field->width < 0;
    field->width = abs(field->width);
    bool has_precision = **at == '.';
    *at += has_precision;
    if (read_size(formatter, at, &field->precision) != TCL_OK) {
        return TCL_ERROR;
    }
    field->precision = !has_precision ? -1 : field->precision < 0 ? 0 : field->precision;
    field->bits = read_integer_bits(formatter, at);
    field->conversion = **at;
    return TCL_OK;
}

static void append_fill(Tcl_Obj *obj, char fill, int count) {
    if (count > 0) {
        int start = obj->length;
        Tcl_SetObjLength(obj, value_checked_size((uint64_t)start + count));
        memset(obj->bytes + start, fill, count);
    }
}

/* Steps over up to `*count` characters as the running Tcl counts them, and leaves how many remain. */
static const char *skip_characters(const char *text, const char *end, int *count) {
    for (Tcl_UniChar unit = 0; text < end && *count > 0; --*count) {
        bool is_long = (unsigned char)*text >= 0xF0 && end - text >= 4 && value_host_major() >= 9;
        text = is_long ? Tcl_UtfNext(text) : next_unit_before(text, end, &unit);
    }
    return text;
}

static void append_padded(Tcl_Obj *output, const Field *field, const char *text, int length) {
    int missing = field->width;
    skip_characters(text, text + length, &missing);
    append_fill(output, field->zero ? '0' : ' ', field->left ? 0 : missing);
    Tcl_AppendToObj(output, text, length);
    append_fill(output, field->zero ? '0' : ' ', field->left ? missing : 0);
}

static int format_string(Formatter *formatter, const Field *field, Tcl_Obj *argument) {
    const char *text = text_of(argument);
    int length = argument->length, most = field->precision;
    if (most >= 0) {
        length = skip_characters(text, text + length, &most) - text;
    }
    append_padded(formatter->output, field, text, length);
    return TCL_OK;
}

static int format_character(Formatter *formatter, const Field *field, Tcl_Obj *argument) {
    int character;
    char bytes[4];
    if (Tcl_GetIntFromObj(formatter->interp, argument, &character) != TCL_OK) {
        return TCL_ERROR;
    }
    append_padded(formatter->output, field, bytes, value_write_code_point(character, bytes));
    return TCL_OK;
}

/* The digits of the integer, cut to the field's bits. Free them with Tcl_Free. */
static char *field_digits(const Field *field, Tcl_Obj *integer, unsigned radix, bool *negative) {
    char decimal[TCL_INTEGER_SPACE];
    const char *text = REP(integer);
    if (is_integer(integer)) {
        value_format_integer(decimal, integer_of(integer));
        text = decimal;
    }
    IntegerText scanned;
    value_scan_integer(text, strlen(text), &scanned);
    *negative = scanned.negative;
    if (!field->bits) {
        return value_integer_digits(&scanned, radix);
    }
    uint64_t mask = UINT64_MAX >> (64 - field->bits);
    uint64_t bits = (scanned.negative ? -scanned.magnitude : scanned.magnitude) & mask;
    *negative = field->conversion == 'd' && bits > mask / 2;
    bits = *negative ? -bits & mask : bits;
    char digits[65] = {0}, *start = digits + 64;
    do {
        *--start = "0123456789abcdef"[bits % radix];
    } while (bits /= radix);
    return strcpy(Tcl_Alloc(digits + sizeof digits - start), start);
}

static const char *radix_prefix(const Field *field, bool is_zero) {
    bool is_tcl9 = value_host_major() >= 9;
    if (field->conversion == 'p') {
        return "0x";
    }
    if (!field->alternate || (is_zero && is_tcl9)) {
        return "";
    }
    switch (field->conversion) {
    case 'o':
        return is_tcl9 ? "0o" : "0";
    case 'x':
        return "0x";
    case 'X':
        return is_tcl9 ? "0x" : "0X";
    case 'b':
        return "0b";
    default:
        return is_tcl9 && (field->conversion == 'd' || !field->bits) ? "0d" : "";
    }
}

static bool is_negative(Tcl_Obj *integer) {
    return is_integer(integer) ? integer_of(integer) < 0 : *(char *)REP(integer) == '-';
}

static int format_integer(Formatter *formatter, Field *field, Tcl_Obj *argument) {
    char conversion = field->conversion = field->conversion == 'i' ? 'd' : field->conversion;
    bool is_unsigned_big = conversion == 'u' && !field->bits;
    if (!(is_unsigned_big && value_host_major() < 9) && !value_become_integer(argument)) {
        return value_reject(formatter->interp, argument, HOST_KIND_INTEGER);
    }
    if (is_unsigned_big && (value_host_major() < 9 || is_negative(argument))) {
        return fail(formatter, "unsigned bignum format is invalid", "BADUNSIGNED");
    }
    unsigned radix = conversion == 'b'           ? 2
                     : conversion == 'o'         ? 8
                     : strchr("xXp", conversion) ? 16
                                                 : 10;
    bool negative;
    char *digits = field_digits(field, argument, radix, &negative);
    const char *sign = negative                           ? "-"
                       : conversion != 'd' && field->bits ? ""
                       : field->plus                      ? "+"
                       : field->space                     ? " "
                                                          : "";
    const char *prefix = radix_prefix(field, *digits == '0');
    /* Octal's prefix is itself a digit. */
    bool prefix_is_digit = !strcmp(prefix, "0");
    int count = prefix_is_digit && *digits == '0' ? 0
                : conversion == 'X'               ? Tcl_UtfToUpper(digits)
                                                  : (int)strlen(digits);
    Tcl_Obj *text = MESSAGE(sign, prefix);
    if (field->precision >= 0) {
        append_fill(text, '0', field->precision - prefix_is_digit - count);
        field->zero = false;
    } else if (field->zero) {
        append_fill(text, '0', field->width - text->length - count);
    }
    Tcl_AppendToObj(text, digits, count);
    append_padded(formatter->output, field, text->bytes, text->length);
    TclFreeObj(text);
    Tcl_Free(digits);
    return TCL_OK;
}

static int format_double(Formatter *formatter, const Field *field, Tcl_Obj *argument) {
    double number;
    if (Tcl_GetDoubleFromObj(formatter->interp, argument, &number) != TCL_OK) {
        return TCL_ERROR;
    }
    char format[16];
    snprintf(format, sizeof format, "%%%s%s%s%s%s*.*%c", field->left ? "-" : "",
             field->plus ? "+" : "", field->space ? " " : "", field->zero ? "0" : "",
             field->alternate ? "#" : "", field->conversion);
    int length = snprintf(NULL, 0, format, field->width, field->precision, number);
    int start = formatter->output->length;
    if (length < 0 || length >= INT_MAX - start ||
        !Tcl_AttemptSetObjLength(formatter->output, start + length)) {
        return fail_overflow(formatter);
    }
    snprintf(formatter->output->bytes + start, length + 1, format, field->width, field->precision,
             number);
    /* Tcl leaves only the digits of %A in upper case. */
    for (char *at = formatter->output->bytes + start; field->conversion == 'A' && *at; at++) {
        *at |= *at == 'X' || *at == 'P' ? 0x20 : 0;
    }
    return TCL_OK;
}

/* `*at` is just past the percent sign. */
static int format_field(Formatter *formatter, const char **at) {
    Field field;
    if (read_position(formatter, at) != TCL_OK || read_field(formatter, at, &field) != TCL_OK) {
        return TCL_ERROR;
    }
    if (!field.conversion) {
        return fail(formatter, "format string ended in middle of field specifier", "INCOMPLETE");
    }
    Tcl_Obj *argument = formatter->objv[formatter->next++];
    const char *conversion = *at;
    *at = Tcl_UtfNext(conversion);
    if (field.conversion == 's') {
        return format_string(formatter, &field, argument);
    }
    if (field.conversion == 'c') {
        return format_character(formatter, &field, argument);
    }
    if (strchr(has_tcl9_fields(formatter) ? "diuoxXbp" : "diuoxXb", field.conversion)) {
        return format_integer(formatter, &field, argument);
    }
    if (strchr(has_tcl9_fields(formatter) ? "eEfgGaA" : "eEfgG", field.conversion)) {
        return format_double(formatter, &field, argument);
    }
    char letter[5] = {0};
    memcpy(letter, conversion, *at - conversion);
    return FAIL(formatter->interp, MESSAGE("bad field specifier \"", letter, "\""), "TCL", "FORMAT",
                "BADTYPE");
}

static Tcl_Obj *format_all(Formatter formatter, const char *format) {
    formatter.output = Tcl_NewObj();
    while (*format) {
        size_t plain = strcspn(format, "%");
        bool is_percent = format[plain] && format[plain + 1] == '%';
        Tcl_AppendToObj(formatter.output, format, plain + is_percent);
        format += plain + is_percent;
        if (!*format++) {
            break;
        }
        if (!is_percent && format_field(&formatter, &format) != TCL_OK) {
            TclFreeObj(formatter.output);
            return NULL;
        }
    }
    return formatter.output;
}

Tcl_Obj *Tcl_Format(Tcl_Interp *interp, const char *format, int objc, Tcl_Obj *const objv[]) {
    return format_all((Formatter){.interp = interp, .objv = objv, .objc = objc}, format);
}

Tcl_Obj *value_format_c_arguments(const char *format, int objc, Tcl_Obj *const objv[]) {
    return format_all((Formatter){.objv = objv, .objc = objc, .has_c_arguments = true}, format);
}

int Tcl_AppendFormatToObj(Tcl_Interp *interp, Tcl_Obj *obj, const char *format, int objc,
                          Tcl_Obj *const objv[]) {
    require_unshared(obj, __func__);
    Tcl_Obj *text = Tcl_Format(interp, format, objc, objv);
    if (!text) {
        return TCL_ERROR;
    }
    Tcl_AppendObjToObj(obj, text);
    TclFreeObj(text);
    return TCL_OK;
}
