/* TclOO's objects, classes and methods, as the extension knows them. See oo.wit. */
#ifndef WASMLOAD_OO_H
#define WASMLOAD_OO_H

#include <tclOO.h>

#include "interp/call.h"

#define OO_IMPORT(name) HOST_IMPORT_FROM("oo", name)
#define OO_REQUEST_PARAMS HostHandle, uint32_t, uint32_t
#define OO_REQUEST(subject, spare) oo_session(), CALLBACK_ID(subject), CALLBACK_ID(spare)

enum { OO_OTHER_SIDE, OO_CLASS, OO_DECLARER, OO_RECEIVER };

OO_IMPORT("oo-open") HostHandle host_oo_open(uint32_t copier, uint32_t mapper);
OO_IMPORT("oo-find") void host_oo_find(OO_REQUEST_PARAMS, HOST_TEXT_PARAMS, HostResult *out);
OO_IMPORT("oo-related") uint32_t host_oo_related(OO_REQUEST_PARAMS, uint32_t relation);
OO_IMPORT("oo-object-name")
void host_oo_object_name(OO_REQUEST_PARAMS, bool of_namespace, HostText *out);
OO_IMPORT("oo-is-deleted") bool host_oo_is_deleted(OO_REQUEST_PARAMS);
OO_IMPORT("oo-new-object")
void host_oo_new_object(OO_REQUEST_PARAMS, HOST_OPTION_PARAMS, HOST_OPTION_PARAMS, bool has_words,
                        HOST_VALUE_PARAMS, uint32_t skip, HostResult *out);
OO_IMPORT("oo-copy-object")
void host_oo_copy_object(OO_REQUEST_PARAMS, HOST_OPTION_PARAMS, HOST_OPTION_PARAMS,
                         HostResult *out);
OO_IMPORT("oo-map-names") void host_oo_map_names(OO_REQUEST_PARAMS, bool on);
OO_IMPORT("oo-new-method") void host_oo_new_method(OO_REQUEST_PARAMS, HOST_TEXT_PARAMS, uint32_t flags);
OO_IMPORT("oo-set-special") void host_oo_set_special(OO_REQUEST_PARAMS, bool is_destructor);
OO_IMPORT("oo-method-name") void host_oo_method_name(OO_REQUEST_PARAMS, HostText *out);
OO_IMPORT("oo-method-flags") uint32_t host_oo_method_flags(OO_REQUEST_PARAMS);
OO_IMPORT("oo-skipped") uint32_t host_oo_skipped(OO_REQUEST_PARAMS);
OO_IMPORT("oo-is-filtering") bool host_oo_is_filtering(OO_REQUEST_PARAMS);
OO_IMPORT("oo-invoke-next")
void host_oo_invoke_next(OO_REQUEST_PARAMS, HOST_VALUE_PARAMS, uint32_t skip, HostCompletion *out);

/* The start of an Entity or a Method. Its address is its number. */
typedef struct Record {
    Callback callback;
    const struct RecordKind *kind;
    /* Whether the host has it. Those that it has are in a list. */
    bool exists;
    struct Record *newer, *older;
    /* The name when it was last asked for. */
    Tcl_Obj *name;
} Record;

typedef struct RecordKind {
    size_t size;
    /* Each runs the extension's own procedures. */
    int (*copy)(const Record *from, Record *to);
    void (*clear)(Record *record);
} RecordKind;

/* What a Tcl_Object or a Tcl_Class points to. */
typedef struct {
    Record record;
    struct Metadata *metadata;
    Tcl_ObjectMapMethodNameProc *mapper;
} Entity;

HostHandle oo_session(void);

void *oo_new_record(const RecordKind *kind);
/* Call this once the host has been given it. */
void oo_keep(Record *record);
/* For a method that has returned, or a record that the host never had. */
void oo_release(Record *record);

/* Makes a text from the host the record's name, unless that is its name already. */
Tcl_Obj *oo_rename(Record *record, HostText name);

/* A record for a call that may find an object or a class. Pass it to oo_found afterwards. */
Entity *oo_spare(void);
Entity *oo_found(uint32_t number, Entity *spare);
Entity *oo_related(const void *subject, int relation);

/* Stands for an object that was deleted before the extension first saw it. */
Entity *oo_or_deleted(Entity *entity);

Tcl_ObjCmdProc oo_map_name;

#endif
