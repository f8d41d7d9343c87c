/* Namespaces. A Tcl_Namespace is made when it is first asked for, and is known by its full name. */

#include "interp/namespace.h"

#include "interp/command.h"

static Tcl_HashTable namespaces;

Tcl_Namespace *wl_namespace_named(const char *full_name) {
    if (!namespaces.buckets) {
        Tcl_InitHashTable(&namespaces, TCL_STRING_KEYS);
    }
    int is_new;
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&namespaces, full_name, &is_new);
    if (is_new) {
        Tcl_Namespace *namespace = wl_zeroed(sizeof *namespace);
        Tcl_SetHashValue(entry, namespace);
        namespace->fullName = Tcl_GetHashKey(&namespaces, entry);
        namespace->name = (char *)wl_name_tail(namespace->fullName);
        namespace->parentPtr = *namespace->name ? wl_namespace_of(full_name) : NULL;
    }
    return Tcl_GetHashValue(entry);
}

Tcl_Namespace *wl_namespace_of(const char *full_name) {
    ptrdiff_t length = wl_name_tail(full_name) - full_name - 2;
    if (length <= 0) {
        return wl_namespace_named("::");
    }
    char *name = wl_copy_string(full_name);
    name[length] = '\0';
    Tcl_Namespace *namespace = wl_namespace_named(name);
    free(name);
    return namespace;
}

static Tcl_Namespace *receive_namespace(HostText full_name) {
    Tcl_Namespace *namespace = wl_namespace_named(wl_take_string(full_name));
    free(full_name.bytes);
    return namespace;
}

Tcl_Namespace *Tcl_GetGlobalNamespace(Tcl_Interp *interp) {
    (void)interp;
    return wl_namespace_named("::");
}

Tcl_Namespace *Tcl_GetCurrentNamespace(Tcl_Interp *interp) {
    (void)interp;
    HostText name;
    host_current_namespace(&name);
    return receive_namespace(name);
}

Tcl_Obj *wl_qualify(Tcl_Namespace *context, const char *name) {
    if (strncmp(name, "::", 2) == 0) {
        return Tcl_NewStringObj(name, -1);
    }
    context = context ? context : Tcl_GetCurrentNamespace(wl_interp);
    return value_join(context->parentPtr ? context->fullName : "", "::", name, NULL);
}

Tcl_Obj *wl_in_namespace(Tcl_Namespace *context, Tcl_Obj *command) {
    return context ? wl_words("::namespace inscope %s %o", context->fullName, command) : command;
}

/* The structure stays, since children point to it and a later namespace may have its name. */
static int namespace_deleted(Callback *self, const Event *event) {
    (void)event;
    Tcl_Namespace *namespace = self->data;
    if (namespace->deleteProc) {
        namespace->deleteProc(namespace->clientData);
    }
    namespace->deleteProc = NULL;
    namespace->clientData = NULL;
    wl_release_callback(self);
    return TCL_OK;
}

Tcl_Namespace *Tcl_CreateNamespace(Tcl_Interp *interp, const char *name, ClientData data,
                                   Tcl_NamespaceDeleteProc *delete_proc) {
    Callback *on_delete =
        data || delete_proc ? wl_new_callback(sizeof *on_delete, namespace_deleted) : NULL;
    HostResult created;
    host_create_namespace(name, strlen(name), on_delete != NULL, CALLBACK_ID(on_delete), &created);
    if (wl_check(interp, &created) != TCL_OK) {
        free(on_delete);
        return NULL;
    }
    Tcl_Namespace *namespace = receive_namespace(created.text);
    namespace->clientData = data;
    namespace->deleteProc = delete_proc;
    if (on_delete) {
        on_delete->data = namespace;
    }
    return namespace;
}

void Tcl_DeleteNamespace(Tcl_Namespace *namespace) {
    wl_run(NULL, wl_words("::namespace delete %s", namespace->fullName));
}

static Tcl_Namespace *find_in(Tcl_Namespace *context, const char *name) {
    HostOptionalText found;
    Tcl_Obj *full_name = wl_qualify(context, name);
    HostText text = host_string(Tcl_GetString(full_name));
    host_find_namespace(HOST_TEXT(text), &found);
    Tcl_BounceRefCount(full_name);
    return found.present ? receive_namespace(found.text) : NULL;
}

Tcl_Namespace *Tcl_FindNamespace(Tcl_Interp *interp, const char *name, Tcl_Namespace *context,
                                 int flags) {
    Tcl_Namespace *namespace =
        find_in(flags & TCL_GLOBAL_ONLY ? Tcl_GetGlobalNamespace(interp) : context, name);
    if (!namespace && (flags & TCL_LEAVE_ERR_MSG)) {
        Tcl_Obj *message = value_join("unknown namespace \"", name, "\"", NULL);
        wl_fail(interp, message, "TCL", "LOOKUP", "NAMESPACE", name);
    }
    return namespace;
}

int Tcl_Export(Tcl_Interp *interp, Tcl_Namespace *namespace, const char *pattern, int reset) {
    Tcl_Obj *command = wl_words("::namespace export %s %s", reset ? "-clear" : NULL, pattern);
    return wl_run(interp, wl_in_namespace(namespace, command));
}

int Tcl_AppendExportList(Tcl_Interp *interp, Tcl_Namespace *namespace, Tcl_Obj *list) {
    Tcl_Obj *patterns = wl_ask(interp, wl_in_namespace(namespace, wl_words("::namespace export")));
    int code = patterns ? Tcl_ListObjAppendList(interp, list, patterns) : TCL_ERROR;
    wl_drop(patterns);
    return code;
}

int Tcl_Import(Tcl_Interp *interp, Tcl_Namespace *namespace, const char *pattern, int overwrite) {
    Tcl_Obj *command = wl_words("::namespace import %s %s", overwrite ? "-force" : NULL, pattern);
    return wl_run(interp, wl_in_namespace(namespace, command));
}

int Tcl_ForgetImport(Tcl_Interp *interp, Tcl_Namespace *namespace, const char *pattern) {
    return wl_run(interp, wl_in_namespace(namespace, wl_words("::namespace forget %s", pattern)));
}

Tcl_Obj *Tcl_GetNamespaceUnknownHandler(Tcl_Interp *interp, Tcl_Namespace *namespace) {
    (void)interp;
    static Tcl_Obj *handler;
    wl_drop(handler);
    handler = wl_ask(NULL, wl_in_namespace(namespace, wl_words("::namespace unknown")));
    return handler && *Tcl_GetString(handler) ? handler : NULL;
}

int Tcl_SetNamespaceUnknownHandler(Tcl_Interp *interp, Tcl_Namespace *namespace, Tcl_Obj *handler) {
    static Tcl_Obj *kept;
    wl_assign(&kept, handler ? handler : Tcl_NewObj());
    return wl_run(interp, wl_in_namespace(namespace, wl_words("::namespace unknown %o", kept)));
}
