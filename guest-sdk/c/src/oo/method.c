/* Methods, and the contexts of their calls. */

#include "oo/oo.h"

/* What a Tcl_Method points to. */
typedef struct {
    Record record;
    const Tcl_MethodType *type;
    void *data;
    bool is_named, is_of_class;
    /* These stand in while the host does not have the method. */
    int flags;
    Entity *declarer;
} Method;

/* What a Tcl_ObjectContext points to. */
typedef struct {
    Method *method;
    uintptr_t depth;
    /* NULL until it is asked for. It then lasts for the call, even if the object is destroyed. */
    Entity *object;
} Context;

#define CALL_REQUEST(context) OO_REQUEST(((Context *)(context))->depth, NULL)

static int call_extension(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    Context *context = data;
    Method *method = context->method;
    return method->type->callProc(method->data, interp, (Tcl_ObjectContext)context, objc, objv);
}

static int call_method(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    static uintptr_t running;
    Method *method = data;
    if (!method->record.exists) {
        Tcl_Obj *message = Tcl_NewStringObj("the method's extension is being unloaded", -1);
        return wl_fail(interp, message, "WASM", "FAULTED", NULL, NULL);
    }
    Context context = {method, running++, NULL};
    /* Whatever the method leaves for later may use the context too. */
    int code = Tcl_NRCallObjProc(interp, call_extension, &context, objc, objv);
    running--;
    if (context.object) {
        oo_release(&context.object->record);
    }
    if (!method->record.exists && method->record.callback.users == 1) {
        wl_assign(&method->record.name, NULL);
    }
    return code;
}

static void fill(Method *method, const Tcl_MethodType *type, void *data) {
    method->record.callback.proc = call_method;
    method->record.callback.data = method;
    method->type = type;
    method->data = data;
}

static int copy_method(const Record *from, Record *to) {
    const Method *original = (const Method *)from;
    Method *copy = (Method *)to;
    void *data = original->data;
    Tcl_CloneProc *clone = original->type->cloneProc;
    if (clone && clone(wl_interp, original->data, &data) != TCL_OK) {
        return TCL_ERROR;
    }
    fill(copy, original->type, data);
    copy->is_named = original->is_named;
    copy->is_of_class = original->is_of_class;
    copy->flags = original->flags;
    wl_assign(&to->name, from->name);
    return TCL_OK;
}

static void clear_method(Record *record) {
    Method *method = (Method *)record;
    if (method->type->deleteProc) {
        method->type->deleteProc(method->data);
    }
    if (method->declarer) {
        oo_release(&method->declarer->record);
        method->declarer = NULL;
    }
}

static const RecordKind method_kind = {sizeof(Method), copy_method, clear_method};

/*
 * A method with no type only says whether its name is exported. The host has no call for that,
 * since Tcl would crash on such a method if it replaced one that a running call was to reach.
 */
static void declare_only(Method *method) {
    Tcl_Object object = method->is_of_class ? Tcl_GetClassAsObject((Tcl_Class)method->declarer)
                                            : (Tcl_Object)method->declarer;
    const char *steps[] = {"deletemethod",
                           method->flags & TCL_OO_METHOD_PUBLIC ? "export" : "unexport"};
    Tcl_InterpState state = Tcl_SaveInterpState(wl_interp, TCL_OK);
    int code = TCL_OK;
    for (int i = 0; i < 2; i++) {
        Tcl_Obj *words[] = {
            Tcl_NewStringObj(method->is_of_class ? "::oo::define" : "::oo::objdefine", -1),
            Tcl_GetObjectName(wl_interp, object), Tcl_NewStringObj(steps[i], -1),
            method->record.name};
        code = Tcl_EvalObjEx(wl_interp, Tcl_NewListObj(4, words), TCL_EVAL_DIRECT);
    }
    if (code != TCL_OK) {
        Tcl_Panic("cannot declare a method: %s", Tcl_GetStringResult(wl_interp));
    }
    Tcl_RestoreInterpState(wl_interp, state);
}

static Tcl_Method new_method(Entity *declarer, bool is_of_class, Tcl_Obj *name, int flags,
                             const Tcl_MethodType *type, void *data) {
    Method *method = oo_new_record(&method_kind);
    fill(method, type, data);
    method->is_named = name != NULL;
    method->is_of_class = is_of_class;
    method->flags = flags;
    method->declarer = declarer;
    declarer->record.callback.users++;
    wl_assign(&method->record.name, name);
    /* One without a name goes to the host when it becomes a constructor or a destructor. */
    if (name && type) {
        int length;
        const char *text = Tcl_GetStringFromObj(name, &length);
        oo_keep(&method->record);
        host_oo_new_method(OO_REQUEST(declarer, method), text, length, flags);
    } else if (name) {
        declare_only(method);
    }
    return (Tcl_Method)method;
}

Tcl_Method Tcl_NewMethod(Tcl_Interp *interp, Tcl_Class class, Tcl_Obj *name, int flags,
                         const Tcl_MethodType *type, void *data) {
    (void)interp;
    return new_method((Entity *)class, true, name, flags, type, data);
}

Tcl_Method Tcl_NewInstanceMethod(Tcl_Interp *interp, Tcl_Object object, Tcl_Obj *name, int flags,
                                 const Tcl_MethodType *type, void *data) {
    (void)interp;
    return new_method((Entity *)object, false, name, flags, type, data);
}

static void set_special(Tcl_Class class, Method *method, bool is_destructor) {
    if (method && (method->is_named || !method->type)) {
        Tcl_Panic("a constructor or destructor must be a method with a type and no name");
    }
    /* Natively, too, a method can only be given again to the place that has it. */
    if (method && method->record.exists) {
        return;
    }
    if (method) {
        oo_keep(&method->record);
    }
    host_oo_set_special(OO_REQUEST(class, method), is_destructor);
}

void Tcl_ClassSetConstructor(Tcl_Interp *interp, Tcl_Class class, Tcl_Method method) {
    (void)interp;
    set_special(class, (Method *)method, false);
}

void Tcl_ClassSetDestructor(Tcl_Interp *interp, Tcl_Class class, Tcl_Method method) {
    (void)interp;
    set_special(class, (Method *)method, true);
}

static Entity *declarer(Method *method, bool of_class) {
    if (method->is_of_class != of_class) {
        return NULL;
    }
    if (method->declarer) {
        return method->declarer;
    }
    return oo_or_deleted(method->record.exists ? oo_related(method, OO_DECLARER) : NULL);
}

Tcl_Class Tcl_MethodDeclarerClass(Tcl_Method method) {
    return (Tcl_Class)declarer((Method *)method, true);
}

Tcl_Object Tcl_MethodDeclarerObject(Tcl_Method method) {
    return (Tcl_Object)declarer((Method *)method, false);
}

Tcl_Obj *Tcl_MethodName(Tcl_Method handle) {
    Method *method = (Method *)handle;
    if (method->is_named && method->record.exists) {
        HostText name;
        host_oo_method_name(OO_REQUEST(method, NULL), &name);
        oo_rename(&method->record, name);
    }
    return method->record.name;
}

static int flags_of(const Method *method) {
    bool may_change = method->is_named && method->record.exists;
    return may_change ? (int)host_oo_method_flags(OO_REQUEST(method, NULL)) : method->flags;
}

int Tcl_MethodIsPublic(Tcl_Method method) {
    return (flags_of((Method *)method) & TCL_OO_METHOD_PUBLIC) != 0;
}

int Tcl_MethodIsPrivate(Tcl_Method method) {
    return (flags_of((Method *)method) & TCL_OO_METHOD_PRIVATE) != 0;
}

int Tcl_MethodIsType(Tcl_Method handle, const Tcl_MethodType *type, void **data) {
    Method *method = (Method *)handle;
    if (method->type == type && data) {
        *data = method->data;
    }
    return method->type == type;
}

Tcl_Method Tcl_ObjectContextMethod(Tcl_ObjectContext context) {
    return (Tcl_Method)((Context *)context)->method;
}

Tcl_Object Tcl_ObjectContextObject(Tcl_ObjectContext handle) {
    Context *context = (Context *)handle;
    if (!context->object) {
        context->object = oo_or_deleted(oo_related((void *)context->depth, OO_RECEIVER));
        context->object->record.callback.users++;
    }
    return (Tcl_Object)context->object;
}

int Tcl_ObjectContextSkippedArgs(Tcl_ObjectContext context) {
    return host_oo_skipped(CALL_REQUEST(context));
}

int Tcl_ObjectContextIsFiltering(Tcl_ObjectContext context) {
    return host_oo_is_filtering(CALL_REQUEST(context));
}

int Tcl_ObjectContextInvokeNext(Tcl_Interp *interp, Tcl_ObjectContext context, int objc,
                                Tcl_Obj *const *objv, int skip) {
    (void)interp;
    Tcl_Obj *list = wl_retain(Tcl_NewListObj(objc, objv));
    wl_before_script();
    wl_send_result();
    HostValue words = value_lend(list);
    HostCompletion out;
    host_oo_invoke_next(CALL_REQUEST(context), HOST_VALUE(words), skip, &out);
    value_lent(words);
    Tcl_DecrRefCount(list);
    return wl_receive_result(out.code, out.value);
}
