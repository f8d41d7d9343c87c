/* Finding encodings. */

#include "text/encoding.h"

static Encoding latin1 = {NULL, ENCODING_LATIN1, 1, "iso8859-1"};
static Encoding utf8 = {&latin1, ENCODING_UTF8, 1, "utf-8"};
static Encoding *known = &utf8;

/* WASI's names and messages are UTF-8, whatever the host's locale. */
static Encoding *system_encoding = &utf8;

Encoding *wl_encoding(Encoding *encoding) {
    return encoding ? encoding : system_encoding;
}

Tcl_Encoding Tcl_GetEncoding(Tcl_Interp *interp, const char *name) {
    if (!name) {
        return system_encoding;
    }
    for (Encoding *encoding = known; encoding; encoding = encoding->next) {
        if (strcmp(encoding->name, name) == 0) {
            return encoding;
        }
    }
    if (wl_run(interp, wl_words("::tcl::encoding::convertto %s %s", name, "")) != TCL_OK) {
        return NULL;
    }
    bool is_wide = strcmp(name, "unicode") == 0 || Tcl_StringMatch(name, "utf-16*") ||
                   Tcl_StringMatch(name, "ucs-2*");
    int nul_length = Tcl_StringMatch(name, "utf-32*") ? 4 : is_wide ? 2 : 1;
    Encoding *encoding = wl_zeroed(sizeof *encoding);
    *encoding = (Encoding){known, ENCODING_HOST, nul_length, wl_copy_string(name)};
    return known = encoding;
}

int Tcl_GetEncodingFromObj(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Encoding *encoding) {
    *encoding = Tcl_GetEncoding(interp, Tcl_GetString(name));
    return *encoding ? TCL_OK : TCL_ERROR;
}

void Tcl_FreeEncoding(Tcl_Encoding encoding) {
    (void)encoding;
}

const char *Tcl_GetEncodingName(Tcl_Encoding encoding) {
    return wl_encoding(encoding)->name;
}

int Tcl_GetEncodingNulLength(Tcl_Encoding encoding) {
    return wl_encoding(encoding)->nul_length;
}

void Tcl_GetEncodingNames(Tcl_Interp *interp) {
    wl_run_for_result(interp, wl_words("::tcl::encoding::names"));
}

int Tcl_SetSystemEncoding(Tcl_Interp *interp, const char *name) {
    Encoding *encoding = name && *name ? Tcl_GetEncoding(interp, name) : &utf8;
    if (!encoding || wl_run(interp, wl_words("::encoding system %s", encoding->name)) != TCL_OK) {
        return TCL_ERROR;
    }
    system_encoding = encoding;
    return TCL_OK;
}

const char *Tcl_GetEncodingNameFromEnvironment(Tcl_DString *name) {
    Tcl_DStringInit(name);
    return Tcl_DStringAppend(name, utf8.name, -1);
}

/* Empty where scripts may not see it. */
Tcl_Obj *Tcl_GetEncodingSearchPath(void) {
    static Tcl_Obj *path;
    Tcl_Obj *found = wl_ask(NULL, wl_words("::encoding dirs"));
    found = found ? found : wl_retain(Tcl_NewObj());
    if (!path || strcmp(Tcl_GetString(path), Tcl_GetString(found)) != 0) {
        wl_assign(&path, found);
    }
    Tcl_DecrRefCount(found);
    return path;
}

int Tcl_SetEncodingSearchPath(Tcl_Obj *path) {
    return wl_run(NULL, wl_words("::encoding dirs %o", path));
}

const char *Tcl_GetDefaultEncodingDir(void) {
    Tcl_Obj *first = NULL;
    Tcl_ListObjIndex(NULL, Tcl_GetEncodingSearchPath(), 0, &first);
    return first ? Tcl_GetString(first) : NULL;
}
