/* Tcl's printf, which makes objects of C arguments and hands them to `format`. */
#include "format.h"

/*
 * As in C, a precision counts bytes, and the string need not be terminated. Parts of characters at
 * either end are left out.
 */
static Tcl_Obj *string_argument(const char *text, int precision) {
    if (!text) {
        return Tcl_NewObj();
    }
    const char *end = text + (precision < 0 ? strlen(text) : strnlen(text, precision));
    const char *last = Tcl_UtfPrev(end, text);
    if (last < end && !Tcl_UtfCharComplete(last, end - last)) {
        end = last;
    }
    for (int left = value_host_major() < 9 ? 3 : 4; left && text < end && (*text & 0xC0) == 0x80;) {
        left--, text++;
    }
    return Tcl_NewStringObj(text, end - text);
}

/* Tcl 9's %Ld takes a bignum. Only an extension that has one has linked this. */
__attribute__((weak)) Tcl_Obj *Tcl_NewBignumObj(mp_int *number);

static Tcl_Obj *integer_argument(va_list *arguments, char conversion, char size) {
    if (size == 'L' && Tcl_NewBignumObj) {
        return Tcl_NewBignumObj(va_arg(*arguments, mp_int *));
    }
    if (size == 'q' || size == 'j' || size == 'L') {
        return Tcl_NewWideIntObj(va_arg(*arguments, long long));
    }
    /* A `long`, a `size_t` or a pointer has 32 bits here, and is formatted with 64. */
    int number = va_arg(*arguments, int);
    bool is_unsigned_long = conversion == 'p' || (size && strchr("uoxXb", conversion));
    return Tcl_NewWideIntObj(is_unsigned_long ? (Tcl_WideInt)(unsigned)number : number);
}

/* Makes objects of the C arguments of the field at `at`, and returns the end of the field. */
static const char *collect_field(const char *at, va_list *arguments, Tcl_Obj *list) {
    int precision = -1;
    bool in_precision = false;
    for (; *at && strchr("-+ #.*$0123456789", *at); at++) {
        if (*at == '*') {
            int size = va_arg(*arguments, int);
            precision = in_precision ? (size < 0 ? 0 : size) : -1;
            Tcl_ListObjAppendElement(NULL, list, Tcl_NewIntObj(size));
        } else if (*at == '.') {
            in_precision = true;
            precision = atoi(at + 1);
        }
    }
    char size = value_read_size_modifier(&at);
    if (*at == 's') {
        const char *text = va_arg(*arguments, const char *);
        Tcl_ListObjAppendElement(NULL, list, string_argument(text, precision));
    } else if (*at && strchr("cdiuoxXbp", *at)) {
        Tcl_Obj *number = integer_argument(arguments, *at, size == 'h' ? 0 : size);
        Tcl_ListObjAppendElement(NULL, list, number);
    } else if (*at && strchr("eEfgGaA", *at)) {
        double number = size == 'L' ? va_arg(*arguments, long double) : va_arg(*arguments, double);
        Tcl_ListObjAppendElement(NULL, list, Tcl_NewDoubleObj(number));
    }
    return *at ? at + 1 : at;
}

static Tcl_Obj *print(const char *format, va_list *arguments) {
    Tcl_Obj *list = Tcl_NewObj(), **objv;
    for (const char *at = format; (at = strchr(at, '%'));) {
        at = collect_field(at + 1, arguments, list);
    }
    int objc;
    Tcl_ListObjGetElements(NULL, list, &objc, &objv);
    Tcl_Obj *text = value_format_c_arguments(format, objc, objv);
    if (!text) {
        text =
            MESSAGE("Unable to format \"", format, "\" with supplied arguments: ", text_of(list));
    }
    TclFreeObj(list);
    return text;
}

Tcl_Obj *Tcl_ObjPrintf(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    Tcl_Obj *text = print(format, &arguments);
    va_end(arguments);
    return text;
}

void Tcl_AppendPrintfToObj(Tcl_Obj *obj, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    Tcl_Obj *text = print(format, &arguments);
    va_end(arguments);
    Tcl_AppendObjToObj(obj, text);
    TclFreeObj(text);
}
