/* Objects and classes, and their metadata. */

#include "interp/namespace.h"
#include "oo/oo.h"

typedef struct Metadata {
    struct Metadata *next;
    const Tcl_ObjectMetadataType *type;
    void *data;
} Metadata;

static Metadata **find_metadata(Entity *entity, const Tcl_ObjectMetadataType *type) {
    Metadata **link = &entity->metadata;
    while (*link && (*link)->type != type) {
        link = &(*link)->next;
    }
    return link;
}

static void *get_metadata(Entity *entity, const Tcl_ObjectMetadataType *type) {
    Metadata *found = *find_metadata(entity, type);
    return found ? found->data : NULL;
}

static void set_metadata(Entity *entity, const Tcl_ObjectMetadataType *type, void *data) {
    Metadata **link = find_metadata(entity, type), *old = *link;
    if (old) {
        *link = old->next;
        type->deleteProc(old->data);
        free(old);
    }
    if (data) {
        Metadata *added = wl_zeroed(sizeof *added);
        *added = (Metadata){entity->metadata, type, data};
        entity->metadata = added;
    }
}

static void clear_entity(Record *record) {
    Entity *entity = (Entity *)record;
    while (entity->metadata) {
        set_metadata(entity, entity->metadata->type, NULL);
    }
}

static int copy_entity(const Record *from, Record *to) {
    for (Metadata *at = ((const Entity *)from)->metadata; at; at = at->next) {
        void *data = at->data;
        if (at->type->cloneProc && at->type->cloneProc(wl_interp, at->data, &data) != TCL_OK) {
            clear_entity(to);
            return TCL_ERROR;
        }
        set_metadata((Entity *)to, at->type, data);
    }
    return TCL_OK;
}

static const RecordKind entity_kind = {sizeof(Entity), copy_entity, clear_entity};

/* Most calls find an object that is known, and leave their spare for the next. */
static Entity *unused;

Entity *oo_spare(void) {
    Entity *spare = unused ? unused : oo_new_record(&entity_kind);
    unused = NULL;
    return spare;
}

Entity *oo_found(uint32_t number, Entity *spare) {
    if (number == CALLBACK_ID(spare)) {
        oo_keep(&spare->record);
    } else if (unused) {
        oo_release(&spare->record);
    } else {
        unused = spare;
    }
    return (Entity *)(uintptr_t)number;
}

Entity *oo_related(const void *subject, int relation) {
    Entity *spare = oo_spare();
    return oo_found(host_oo_related(OO_REQUEST(subject, spare), relation), spare);
}

Entity *oo_or_deleted(Entity *entity) {
    static Entity deleted = {.record = {.callback.users = 1, .kind = &entity_kind}};
    return entity ? entity : &deleted;
}

static Tcl_Object outcome(Tcl_Interp *interp, const HostResult *out, Entity *spare) {
    Entity *found = oo_found(out->failed ? 0 : (uint32_t)out->handle, spare);
    return wl_check(interp, out) == TCL_OK ? (Tcl_Object)oo_or_deleted(found) : NULL;
}

static bool exists(const void *entity) {
    return ((const Record *)entity)->exists;
}

Tcl_Object Tcl_GetObjectFromObj(Tcl_Interp *interp, Tcl_Obj *name) {
    int length;
    const char *text = Tcl_GetStringFromObj(name, &length);
    Entity *spare = oo_spare();
    HostResult out;
    host_oo_find(OO_REQUEST(NULL, spare), text, length, &out);
    return outcome(interp, &out, spare);
}

Tcl_Object Tcl_NewObjectInstance(Tcl_Interp *interp, Tcl_Class class, const char *name,
                                 const char *namespace, int objc, Tcl_Obj *const *objv, int skip) {
    HostText command = host_string(name), home = host_string(namespace);
    Tcl_Obj *list = wl_retain(Tcl_NewListObj(objc > 0 ? objc : 0, objv));
    wl_before_script();
    HostValue words = value_lend(list);
    Entity *spare = oo_spare();
    HostResult out;
    host_oo_new_object(OO_REQUEST(class, spare), HOST_OPTION(command), HOST_OPTION(home), objc >= 0,
                       HOST_VALUE(words), skip > 0 ? skip : 0, &out);
    Tcl_Object object = outcome(interp, &out, spare);
    value_lent(words);
    Tcl_DecrRefCount(list);
    return object;
}

Tcl_Object Tcl_CopyObjectInstance(Tcl_Interp *interp, Tcl_Object object, const char *name,
                                  const char *namespace) {
    HostText command = host_string(name), home = host_string(namespace);
    wl_before_script();
    Entity *spare = oo_spare();
    HostResult out;
    host_oo_copy_object(OO_REQUEST(object, spare), HOST_OPTION(command), HOST_OPTION(home), &out);
    wl_call->host_is_dirty = true;
    return outcome(interp, &out, spare);
}

Tcl_Class Tcl_GetObjectAsClass(Tcl_Object object) {
    return exists(object) ? (Tcl_Class)oo_related(object, OO_OTHER_SIDE) : NULL;
}

Tcl_Object Tcl_GetClassAsObject(Tcl_Class class) {
    return (Tcl_Object)oo_or_deleted(exists(class) ? oo_related(class, OO_OTHER_SIDE) : NULL);
}

Tcl_Class Tcl_GetClassOfObject(Tcl_Object object) {
    return exists(object) ? (Tcl_Class)oo_related(object, OO_CLASS) : NULL;
}

int Tcl_ObjectDeleted(Tcl_Object object) {
    return !exists(object) || host_oo_is_deleted(OO_REQUEST(object, NULL));
}

Tcl_Obj *Tcl_GetObjectName(Tcl_Interp *interp, Tcl_Object object) {
    (void)interp;
    HostText name;
    if (exists(object)) {
        host_oo_object_name(OO_REQUEST(object, NULL), false, &name);
    } else {
        name = host_text(wl_copy_string(""), 0);
    }
    return oo_rename((Record *)object, name);
}

Tcl_Obj *Tcl_GetObjectClassName(Tcl_Interp *interp, Tcl_Object object) {
    Tcl_Class class = Tcl_GetClassOfObject(object);
    return class ? Tcl_GetObjectName(interp, Tcl_GetClassAsObject(class)) : NULL;
}

Tcl_Command Tcl_GetObjectCommand(Tcl_Object object) {
    const char *name = Tcl_GetString(Tcl_GetObjectName(wl_interp, object));
    return *name ? Tcl_FindCommand(wl_interp, name, NULL, 0) : NULL;
}

Tcl_Namespace *Tcl_GetObjectNamespace(Tcl_Object object) {
    if (!exists(object)) {
        return NULL;
    }
    HostText name;
    host_oo_object_name(OO_REQUEST(object, NULL), true, &name);
    Tcl_Namespace *namespace = wl_namespace_named(wl_take_string(name));
    free(name.bytes);
    return namespace;
}

void *Tcl_ObjectGetMetadata(Tcl_Object object, const Tcl_ObjectMetadataType *type) {
    return get_metadata((Entity *)object, type);
}

void *Tcl_ClassGetMetadata(Tcl_Class class, const Tcl_ObjectMetadataType *type) {
    return get_metadata((Entity *)class, type);
}

void Tcl_ObjectSetMetadata(Tcl_Object object, const Tcl_ObjectMetadataType *type, void *data) {
    set_metadata((Entity *)object, type, data);
}

void Tcl_ClassSetMetadata(Tcl_Class class, const Tcl_ObjectMetadataType *type, void *data) {
    set_metadata((Entity *)class, type, data);
}

Tcl_ObjectMapMethodNameProc *Tcl_ObjectGetMethodNameMapper(Tcl_Object object) {
    return ((Entity *)object)->mapper;
}

void Tcl_ObjectSetMethodNameMapper(Tcl_Object object, Tcl_ObjectMapMethodNameProc *mapper) {
    host_oo_map_names(OO_REQUEST(object, NULL), mapper != NULL);
    ((Entity *)object)->mapper = mapper;
}

/* Its words are an object's number and a method's name. */
int oo_map_name(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    (void)objc;
    int number = 0;
    Tcl_GetIntFromObj(NULL, objv[0], &number);
    Entity *object = (Entity *)(uintptr_t)number;
    Tcl_Class start = NULL;
    Tcl_Obj *name = wl_retain(Tcl_DuplicateObj(objv[1]));
    object->record.callback.users++;
    int code = object->mapper(interp, (Tcl_Object)object, &start, name);
    oo_release(&object->record);
    if (code == TCL_OK) {
        Tcl_Obj *answer[] = {name, Tcl_NewWideIntObj(CALLBACK_ID(start))};
        Tcl_SetObjResult(interp, Tcl_NewListObj(2, answer));
    }
    Tcl_DecrRefCount(name);
    return code;
}
