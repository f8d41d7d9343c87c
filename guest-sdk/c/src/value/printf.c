/* Tcl's printf, which makes objects of C arguments and hands them to `format`. */
#include "object.h"

/* As in C, a precision counts bytes, and the string need not be terminated. */
static Tcl_Obj *string_argument(const char *text, int precision) {
    if (!text || precision < 0) {
        return Tcl_NewStringObj(text, -1);
    }
    int length = strnlen(text, precision);
    const char *last = Tcl_UtfPrev(text + length, text);
    bool is_cut =
        length && (unsigned char)*last >= 0xC0 && !Tcl_UtfCharComplete(last, text + length - last);
    return Tcl_NewStringObj(text, is_cut ? last - text : length);
}

static Tcl_Obj *integer_argument(va_list *arguments, char conversion, int longs) {
    if (longs > 1) {
        return Tcl_NewWideIntObj(va_arg(*arguments, long long));
    }
    int number = va_arg(*arguments, int);
    bool is_unsigned_long = longs && conversion != 'd' && conversion != 'i';
    return Tcl_NewWideIntObj(is_unsigned_long ? (Tcl_WideInt)(unsigned)number : number);
}

/* Makes objects of the C arguments of the field at `at`, and returns the end of the field. */
static const char *collect_field(const char *at, va_list *arguments, Tcl_Obj *list) {
    int longs = 0, precision = -1;
    bool in_precision = false;
    for (; *at && strchr("-+ #.*0123456789hlqjzt", *at); at++) {
        if (*at == '*') {
            int size = va_arg(*arguments, int);
            precision = in_precision ? (size < 0 ? 0 : size) : -1;
            Tcl_ListObjAppendElement(NULL, list, Tcl_NewIntObj(size));
        } else if (*at == '.') {
            in_precision = true;
            precision = atoi(at + 1);
        }
        longs += strchr("lzt", *at) ? 1 : strchr("qj", *at) ? 2 : 0;
    }
    if (*at == 's') {
        const char *text = va_arg(*arguments, const char *);
        Tcl_ListObjAppendElement(NULL, list, string_argument(text, precision));
    } else if (*at && strchr("cdiuoxXb", *at)) {
        Tcl_ListObjAppendElement(NULL, list, integer_argument(arguments, *at, longs));
    } else if (*at && strchr("eEfgGaA", *at)) {
        Tcl_ListObjAppendElement(NULL, list, Tcl_NewDoubleObj(va_arg(*arguments, double)));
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
    Tcl_Obj *text = Tcl_Format(NULL, format, objc, objv);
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
