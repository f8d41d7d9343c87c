/* The internal forms of lists and dicts, and the syntax that they share. */
#ifndef WASMLOAD_VALUE_CONTAINERS_H
#define WASMLOAD_VALUE_CONTAINERS_H

#include "object.h"

/* Duplicates of a list share one of these until one of them changes. */
typedef struct {
    int users;
    int count;
    int capacity;
    Tcl_Obj *items[];
} List;

List *value_allocate_list(size_t capacity);

typedef struct {
    /* NULL once the entry is removed. */
    Tcl_Obj *key;
    Tcl_Obj *value;
    uint32_t hash;
    /* The next entry of the bucket, counted from 1. */
    int next;
} DictEntry;

typedef struct Tcl_Dict_ {
    /* The object, and each unfinished search. */
    int users;
    int count;
    /* Entries are in order of insertion. `used` counts the removed ones too. */
    int used;
    /* A power of two, and also the number of buckets, which follow the entries. */
    int capacity;
    int epoch;
    DictEntry *entries;
} Dict;

Dict *value_allocate_dict(int capacity);
void value_dict_store(Dict *dict, Tcl_Obj *key, Tcl_Obj *value);
Tcl_Obj *value_dict_look_up(const Dict *dict, Tcl_Obj *key);
void value_release_dict(Dict *dict);

/* The elements of a lazy list or dict that have been read singly, by index or key, or NULL. */
#define PEEKED(obj) ((obj)->internalRep.twoPtrValue.ptr2)

static inline bool has_peeked(const Tcl_Obj *obj) {
    return (obj->typePtr == &value_list_type || obj->typePtr == &value_dict_type) && !REP(obj) &&
           PEEKED(obj);
}

/* These give -1 or false when the object is to be filled instead. */
int value_peek_size(Tcl_Obj *obj, const Tcl_ObjType *type);
bool value_peek_list(Tcl_Obj *obj, int index, Tcl_Obj **found);
bool value_peek_dict(Tcl_Obj *obj, Tcl_Obj *key, Tcl_Obj **found);
/* Puts the elements that were read singly in the place of their copies. */
void value_place_peeked(const Tcl_Obj *lazy, Tcl_Obj *filled);

/* Steps through a filled list, or through the keys and values of a filled dict. Start at 0. */
static inline Tcl_Obj *next_child(const Tcl_Obj *container, int *position) {
    if (container->typePtr == &value_list_type) {
        const List *list = REP(container);
        return *position < list->count ? list->items[(*position)++] : NULL;
    }
    const Dict *dict = REP(container);
    for (; *position / 2 < dict->used; *position += 2) {
        const DictEntry *entry = &dict->entries[*position / 2];
        if (entry->key) {
            return (*position)++ % 2 ? entry->value : entry->key;
        }
    }
    return NULL;
}

static inline bool is_filled_container(const Tcl_Obj *obj) {
    return (obj->typePtr == &value_list_type || obj->typePtr == &value_dict_type) && REP(obj);
}

/* The updateStringProc of both. */
void value_update_container_text(Tcl_Obj *obj);

/* One element of a list's text, without its braces or quotes. */
typedef struct {
    const char *start;
    int size;
    /* Whether it has no backslashes to substitute. */
    bool literal;
    const char *next;
} Element;

typedef enum { READING_LIST, READING_DICT } Reading;

/* At the end of the list, `element->start` is `end`. */
int value_find_element(Tcl_Interp *interp, const char *text, const char *end, Reading reading,
                       Element *element);

/* Copies an element's value, which is never longer than the element, and returns its length. */
int value_copy_element(const Element *element, char *to);

/* Parses an object's string form, or returns NULL. */
List *value_parse_list(Tcl_Interp *interp, Tcl_Obj *obj, Reading reading);
void value_release_list(List *list);

/*
 * Substitutes the backslash sequence at `text`, writes at most 4 bytes and no more than it reads,
 * and returns how many.
 */
int value_backslash(const char *text, const char *end, int *read, char *to);

#endif
