/* TclOO's C API. */
#include <tclOO.h>

#include "api.h"

#if TCL_MAJOR_VERSION >= 9 || defined(__wasm__)
#define HAS_TCL9_OO
#endif

/* Delete procedures write here, since they cannot set a variable everywhere. */
static Tcl_Obj *trail;

static void record(const char *what, const char *data) {
    if (!trail) {
        Tcl_IncrRefCount(trail = Tcl_NewObj());
    }
    Tcl_ListObjAppendElement(NULL, trail, Tcl_ObjPrintf("%s %s", what, data));
}

COMMAND(trail) {
    Tcl_Obj *taken = trail;
    trail = NULL;
    if (taken) {
        give(taken);
        Tcl_DecrRefCount(taken);
    }
    return TCL_OK;
}

/* Data that starts with "!" is a script to run on deletion, and "uncopyable" is that. */
static void delete_data(void *data) {
    const char *text = data;
    if (*text == '!') {
        Tcl_InterpState state = Tcl_SaveInterpState(the_interp, TCL_OK);
        text = Tcl_Eval(the_interp, text + 1) == TCL_OK ? "ran" : "refused";
        Tcl_RestoreInterpState(the_interp, state);
    }
    record("deleted", text);
}

static int copy_data(Tcl_Interp *interp, void *data, void **copy) {
    if (strcmp(data, "uncopyable") == 0) {
        Tcl_SetErrorCode(interp, "NO", "COPY", (char *)NULL);
        give_text("it cannot be copied");
        return TCL_ERROR;
    }
    Tcl_Obj *text = Tcl_ObjPrintf("%s'", (char *)data);
    *copy = lasting(Tcl_GetString(text));
    Tcl_IncrRefCount(text);
    Tcl_DecrRefCount(text);
    return TCL_OK;
}

static Tcl_Obj *name_of(Tcl_Object object) {
    return object ? Tcl_GetObjectName(the_interp, object) : text_obj(NULL);
}

static Tcl_Obj *class_name(Tcl_Class class) {
    return name_of(class ? Tcl_GetClassAsObject(class) : NULL);
}

#define METHOD(name)                                                                               \
    static int name(void *data, Tcl_Interp *interp, Tcl_ObjectContext context, int objc,           \
                    Tcl_Obj *const *objv)

METHOD(describe);
METHOD(relay);
METHOD(script);
METHOD(later);

static const Tcl_MethodType method_types[] = {
    {TCL_OO_METHOD_VERSION_CURRENT, "describe", describe, delete_data, copy_data},
    {TCL_OO_METHOD_VERSION_CURRENT, "relay", relay, delete_data, NULL},
    {TCL_OO_METHOD_VERSION_CURRENT, "script", script, NULL, NULL},
    {TCL_OO_METHOD_VERSION_CURRENT, "later", later, NULL, NULL},
};

static const Tcl_ObjectMetadataType metadata_types[] = {
    {TCL_OO_METADATA_VERSION_CURRENT, "copied", delete_data, copy_data},
    {TCL_OO_METADATA_VERSION_CURRENT, "shared", delete_data, NULL},
};

METHOD(describe) {
    Tcl_Method method = Tcl_ObjectContextMethod(context);
    int skip = Tcl_ObjectContextSkippedArgs(context);
    void *found = NULL;
    Tcl_ResetResult(interp);
    add(text_obj(data));
    add(name_of(Tcl_ObjectContextObject(context)));
    add(Tcl_MethodName(method) ? Tcl_MethodName(method) : text_obj(NULL));
    add(class_name(Tcl_MethodDeclarerClass(method)));
    add(name_of(Tcl_MethodDeclarerObject(method)));
    add_number(Tcl_MethodIsPublic(method));
    add_number(Tcl_MethodIsType(method, &method_types[0], &found) && found == data &&
               !Tcl_MethodIsType(method, &method_types[1], NULL));
    add(Tcl_NewListObj(objc - skip, objv + skip));
    return TCL_OK;
}

/* Passes its words on, with its data added. */
METHOD(relay) {
    record(Tcl_ObjectContextIsFiltering(context) ? "filter" : "relay", data);
    Tcl_Obj *words[10];
    for (int i = 0; i < objc; i++) {
        words[i] = objv[i];
    }
    Tcl_IncrRefCount(words[objc] = text_obj(data));
    int skip = Tcl_ObjectContextSkippedArgs(context);
    int code = Tcl_ObjectContextInvokeNext(interp, context, objc + (objc > 0), words, skip);
    Tcl_DecrRefCount(words[objc]);
    return code;
}

/* Runs its data, and then looks at its object, which may be gone. */
METHOD(script) {
    int code = Tcl_Eval(interp, data);
    Tcl_Object object = Tcl_ObjectContextObject(context);
    record(Tcl_ObjectDeleted(object) ? "gone" : "here",
           Tcl_ObjectGetMetadata(object, &metadata_types[0]) ? "with data" : "without data");
    return code;
}

static int add_object(void *data[], Tcl_Interp *interp, int code) {
    give(Tcl_DuplicateObj(Tcl_GetObjResult(interp)));
    add(name_of(Tcl_ObjectContextObject(data[0])));
    return code;
}

METHOD(later) {
    Tcl_NRAddCallback(interp, add_object, context, NULL, NULL, NULL);
    return Tcl_NREvalObj(interp, text_obj(data), 0);
}

static const Tcl_MethodType *method_type(const char *name) {
    for (size_t i = 0; i < sizeof method_types / sizeof *method_types; i++) {
        if (strcmp(method_types[i].name, name) == 0) {
            return &method_types[i];
        }
    }
    return NULL;
}

#define OBJECT(variable, i)                                                                        \
    if (!Tcl_OOInitStubs(interp)) {                                                                \
        return TCL_ERROR;                                                                          \
    }                                                                                              \
    Tcl_Object variable = Tcl_GetObjectFromObj(interp, objv[i]);                                   \
    if (!variable) {                                                                               \
        return TCL_ERROR;                                                                          \
    }

/* class|object owner name flags type data */
COMMAND(method) {
    OBJECT(object, 2)
    const Tcl_MethodType *type = method_type(TEXT(5));
    void *text = lasting(TEXT(6));
    if (IS(1, "class")) {
        Tcl_NewMethod(interp, Tcl_GetObjectAsClass(object), objv[3], NUMBER(4), type, text);
    } else {
        Tcl_NewInstanceMethod(interp, object, objv[3], NUMBER(4), type, text);
    }
    return TCL_OK;
}

/* constructor|destructor class type data */
COMMAND(special) {
    OBJECT(object, 2)
    Tcl_Class class = Tcl_GetObjectAsClass(object);
    const Tcl_MethodType *type = method_type(TEXT(3));
    Tcl_Method method = type ? Tcl_NewMethod(interp, class, NULL, 1, type, lasting(TEXT(4))) : NULL;
    if (IS(1, "constructor")) {
        Tcl_ClassSetConstructor(interp, class, method);
    } else {
        Tcl_ClassSetDestructor(interp, class, method);
    }
    return TCL_OK;
}

/* class name namespace skip ?word ...?, where a skip of -1 runs no constructor */
COMMAND(new) {
    OBJECT(class, 1)
    Tcl_Object made =
        Tcl_NewObjectInstance(interp, Tcl_GetObjectAsClass(class), OPTIONAL(2), OPTIONAL(3),
                              NUMBER(4) < 0 ? -1 : objc - 5, objv + 5, NUMBER(4));
    return give(made ? name_of(made) : NULL);
}

COMMAND(copy) {
    OBJECT(object, 1)
    Tcl_Object made = Tcl_CopyObjectInstance(interp, object, OPTIONAL(2), OPTIONAL(3));
    return give(made ? name_of(made) : NULL);
}

COMMAND(facts) {
    OBJECT(object, 1)
    Tcl_Class class = Tcl_GetObjectAsClass(object);
    add(name_of(object));
    add(text_obj(Tcl_GetCommandName(interp, Tcl_GetObjectCommand(object))));
    add(text_obj(Tcl_GetObjectNamespace(object)->fullName));
    add_number(class && Tcl_GetClassAsObject(class) == object);
    add_number(Tcl_GetObjectFromObj(interp, name_of(object)) == object);
    return TCL_OK;
}

COMMAND(destroy) {
    OBJECT(object, 1)
    return give_number(Tcl_DeleteCommandFromToken(interp, Tcl_GetObjectCommand(object)));
}

/* class|object owner type ?data? */
COMMAND(metadata) {
    OBJECT(object, 2)
    const Tcl_ObjectMetadataType *type = &metadata_types[IS(3, "shared")];
    Tcl_Class class = IS(1, "class") ? Tcl_GetObjectAsClass(object) : NULL;
    void *text = objc > 4 && OPTIONAL(4) ? lasting(TEXT(4)) : NULL;
    if (objc > 4 && class) {
        Tcl_ClassSetMetadata(class, type, text);
    } else if (objc > 4) {
        Tcl_ObjectSetMetadata(object, type, text);
    }
    text = class ? Tcl_ClassGetMetadata(class, type) : Tcl_ObjectGetMetadata(object, type);
    return give(text_obj(text));
}

/* Maps "CLASS@name" to that class's method, and runs "!script". */
static int map_name(Tcl_Interp *interp, Tcl_Object object, Tcl_Class *start, Tcl_Obj *name) {
    char *text = lasting(Tcl_GetString(name)), *at = strchr(text, '@');
    if (*text == '!') {
        return Tcl_Eval(interp, text + 1);
    }
    if (!at) {
        return TCL_BREAK;
    }
    Tcl_SetStringObj(name, text, at - text);
    Tcl_Object class = Tcl_GetObjectFromObj(interp, name);
    if (!class) {
        return TCL_ERROR;
    }
    *start = Tcl_GetObjectAsClass(class);
    Tcl_SetStringObj(name, at + 1, -1);
    return TCL_OK;
}

COMMAND(map) {
    OBJECT(object, 1)
    int was_mapped = Tcl_ObjectGetMethodNameMapper(object) == map_name;
    Tcl_ObjectSetMethodNameMapper(object, NUMBER(2) ? map_name : NULL);
    return give_number(was_mapped);
}

static Tcl_Object kept;

COMMAND(keep) {
    OBJECT(object, 1)
    kept = object;
    return TCL_OK;
}

COMMAND(extend_kept) {
    Tcl_NewInstanceMethod(interp, kept, objv[1], 1, &method_types[0], "late");
    return TCL_OK;
}

COMMAND(trap) {
    abort();
}

#ifdef HAS_TCL9_OO
static int privacy(void *data, Tcl_Interp *interp, Tcl_ObjectContext context, Tcl_Size objc,
                   Tcl_Obj *const *objv);

static const Tcl_MethodType2 wide_type = {TCL_OO_METHOD_VERSION_2, "privacy", privacy, NULL, NULL};

static int privacy(void *data, Tcl_Interp *interp, Tcl_ObjectContext context, Tcl_Size objc,
                   Tcl_Obj *const *objv) {
    Tcl_Method method = Tcl_ObjectContextMethod(context);
    add_number(Tcl_MethodIsPrivate(method));
    add_number(Tcl_MethodIsType2(method, &wide_type, NULL));
    return TCL_OK;
}

COMMAND(modern) {
    OBJECT(object, 1)
    Tcl_Class class = Tcl_GetClassOfObject(object);
    Tcl_NewMethod2(interp, class, text_obj("secret"), TCL_OO_METHOD_PRIVATE, &wide_type, NULL);
    Tcl_NewInstanceMethod2(interp, object, text_obj("open"), TCL_OO_METHOD_PUBLIC, &wide_type, NULL);
    return give(Tcl_GetObjectClassName(interp, object));
}
#endif

ENTRY_POINTS(Apioo)

int Apioo_Unload(Tcl_Interp *interp, int flags) {
    return TCL_OK;
}
