/* Namespaces. A Tcl_Namespace is made when it is first asked for, and is known by its full name. */

#include "interp/namespace.h"

#include "interp/command.h"

typedef struct {
    Tcl_Namespace namespace;
    /* The table, each child, and the host until it has deleted one that the extension made. */
    int users;
    /* What the extension last gave or got, which it may go on using. */
    Tcl_Obj *unknown_handler;
    char full_name[];
} Known;

static Tcl_HashTable namespaces;

static void release(Known *known) {
    while (known && --known->users == 0) {
        Known *parent = (Known *)known->namespace.parentPtr;
        wl_drop(known->unknown_handler);
        free(known);
        known = parent;
    }
}

static Tcl_HashEntry *entry_for(const char *full_name) {
    if (!namespaces.buckets) {
        Tcl_InitHashTable(&namespaces, TCL_STRING_KEYS);
    }
    int is_new;
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&namespaces, full_name, &is_new);
    if (is_new) {
        Tcl_SetHashValue(entry, NULL);
    }
    return entry;
}

Tcl_Namespace *wl_namespace_named(const char *full_name) {
    Tcl_HashEntry *entry = entry_for(full_name);
    if (!Tcl_GetHashValue(entry)) {
        Known *known = wl_zeroed(sizeof *known + strlen(full_name) + 1);
        Tcl_SetHashValue(entry, known);
        known->users = 1;
        known->namespace.fullName = strcpy(known->full_name, full_name);
        known->namespace.name = (char *)wl_name_tail(known->full_name);
        if (*known->namespace.name) {
            known->namespace.parentPtr = wl_namespace_of(full_name);
            ((Known *)known->namespace.parentPtr)->users++;
        }
    }
    return Tcl_GetHashValue(entry);
}

static void forget(const char *full_name) {
    Tcl_HashEntry *entry = entry_for(full_name);
    Known *known = Tcl_GetHashValue(entry);
    Tcl_DeleteHashEntry(entry);
    release(known);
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

HostText wl_namespace_name(Tcl_Namespace *namespace) {
    return host_string((namespace ? namespace : Tcl_GetCurrentNamespace(wl_interp))->fullName);
}

static int namespace_deleted(Callback *self, const Event *event) {
    (void)event;
    Known *known = self->data;
    if (known->namespace.deleteProc) {
        known->namespace.deleteProc(known->namespace.clientData);
    }
    /* One that is in use goes only later, when another may have its name. */
    Tcl_HashEntry *entry = Tcl_FindHashEntry(&namespaces, known->full_name);
    if (entry && Tcl_GetHashValue(entry) == known) {
        forget(known->full_name);
    }
    release(known);
    wl_release_callback(self);
    return TCL_OK;
}

Tcl_Namespace *Tcl_CreateNamespace(Tcl_Interp *interp, const char *name, ClientData data,
                                   Tcl_NamespaceDeleteProc *delete_proc) {
    Callback *on_delete = wl_new_callback(sizeof *on_delete, namespace_deleted);
    HostResult created;
    host_create_namespace(name, strlen(name), true, CALLBACK_ID(on_delete), &created);
    if (wl_check(interp, &created) != TCL_OK) {
        free(on_delete);
        return NULL;
    }
    forget(wl_take_string(created.text));
    Known *known = on_delete->data = receive_namespace(created.text);
    known->users++;
    known->namespace.clientData = data;
    known->namespace.deleteProc = delete_proc;
    return &known->namespace;
}

void Tcl_DeleteNamespace(Tcl_Namespace *namespace) {
    wl_before_script();
    host_delete_namespace(namespace->fullName, strlen(namespace->fullName));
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
    HostText name = wl_namespace_name(namespace);
    HostResult out;
    host_export_commands(HOST_TEXT(name), pattern, strlen(pattern), reset != 0, &out);
    return wl_check(interp, &out);
}

int Tcl_AppendExportList(Tcl_Interp *interp, Tcl_Namespace *namespace, Tcl_Obj *list) {
    HostText name = wl_namespace_name(namespace);
    HostResult out;
    host_list_exports(HOST_TEXT(name), &out);
    if (wl_check(interp, &out) != TCL_OK) {
        return TCL_ERROR;
    }
    Tcl_Obj *patterns = wl_retain(value_receive(out.value));
    int code = Tcl_ListObjAppendList(interp, list, patterns);
    Tcl_DecrRefCount(patterns);
    return code;
}

int Tcl_Import(Tcl_Interp *interp, Tcl_Namespace *namespace, const char *pattern, int overwrite) {
    HostText name = wl_namespace_name(namespace);
    HostResult out;
    wl_before_script();
    host_import_commands(HOST_TEXT(name), pattern, strlen(pattern), overwrite != 0, &out);
    return wl_check(interp, &out);
}

int Tcl_ForgetImport(Tcl_Interp *interp, Tcl_Namespace *namespace, const char *pattern) {
    HostText name = wl_namespace_name(namespace);
    HostResult out;
    wl_before_script();
    host_forget_imports(HOST_TEXT(name), pattern, strlen(pattern), &out);
    return wl_check(interp, &out);
}

Tcl_Obj *Tcl_GetNamespaceUnknownHandler(Tcl_Interp *interp, Tcl_Namespace *namespace) {
    HostText name = wl_namespace_name(namespace);
    HostResult out;
    host_get_unknown_handler(HOST_TEXT(name), &out);
    wl_insist(wl_check(interp, &out));
    return wl_keep_optional(&((Known *)namespace)->unknown_handler, &out);
}

int Tcl_SetNamespaceUnknownHandler(Tcl_Interp *interp, Tcl_Namespace *namespace, Tcl_Obj *handler) {
    HostText name = wl_namespace_name(namespace);
    HostValue lent = handler ? value_lend(handler) : host_text_value("", 0);
    HostResult out;
    host_set_unknown_handler(HOST_TEXT(name), handler != NULL, HOST_VALUE(lent), &out);
    value_lent(lent);
    if (!out.failed) {
        wl_assign(&((Known *)namespace)->unknown_handler, handler);
    }
    return wl_check(interp, &out);
}
