/* Finding encodings. */

#include "text/encoding.h"

#include "interp/script.h"

static Encoding *find(const char *name) {
    static Encoding *known;
    for (Encoding *encoding = known; encoding; encoding = encoding->next) {
        if (strcmp(encoding->name, name) == 0) {
            return encoding;
        }
    }
    HostEncoding found;
    host_find_encoding(name, strlen(name), &found);
    if (!found.present) {
        return NULL;
    }
    Encoding *encoding = wl_zeroed(sizeof *encoding);
    bool keeps_ascii = strcmp(name, "utf-8") == 0 || strcmp(name, "iso8859-1") == 0;
    *encoding =
        (Encoding){known, found.handle, found.nul_length, keeps_ascii, wl_copy_string(name)};
    return known = encoding;
}

/* The caller frees it. */
static char *system_name(bool initial) {
    HostText name;
    host_system_encoding(initial, &name);
    return wl_take_string(name);
}

/* A script may change the system encoding at any time, so each use asks for it. */
Encoding *wl_encoding(Encoding *encoding) {
    if (!encoding) {
        char *name = system_name(false);
        if (!(encoding = find(name))) {
            Tcl_Panic("the system encoding \"%s\" cannot be used", name);
        }
        free(name);
    }
    return encoding;
}

Tcl_Encoding Tcl_GetEncoding(Tcl_Interp *interp, const char *name) {
    Encoding *encoding = name ? find(name) : wl_encoding(NULL);
    if (!encoding && interp) {
        wl_fail(interp, value_join("unknown encoding \"", name, "\"", NULL), "TCL", "LOOKUP",
                "ENCODING", name);
    }
    return encoding;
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
    wl_insist(wl_run_for_result(interp, wl_words("::encoding names")));
}

int Tcl_SetSystemEncoding(Tcl_Interp *interp, const char *name) {
    return wl_run(interp, wl_words("::encoding system %s", name ? name : ""));
}

const char *Tcl_GetEncodingNameFromEnvironment(Tcl_DString *string) {
    char *name = system_name(true);
    Tcl_DStringInit(string);
    Tcl_DStringAppend(string, name, -1);
    free(name);
    return Tcl_DStringValue(string);
}

Tcl_Obj *Tcl_GetEncodingSearchPath(void) {
    static Tcl_Obj *path;
    Tcl_Obj *found = wl_ask(wl_interp, wl_words("::encoding dirs"));
    wl_insist(found ? TCL_OK : TCL_ERROR);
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

void Tcl_SetDefaultEncodingDir(const char *folder) {
    Tcl_Obj *path = wl_retain(Tcl_DuplicateObj(Tcl_GetEncodingSearchPath()));
    Tcl_Obj *first = Tcl_NewStringObj(folder, -1);
    Tcl_ListObjReplace(NULL, path, 0, 0, 1, &first);
    wl_insist(wl_run(wl_interp, wl_words("::encoding dirs %o", path)));
    Tcl_DecrRefCount(path);
}
