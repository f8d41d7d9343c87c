#include "containers.h"

static int *bucket_for(const Dict *dict, uint32_t hash) {
    int *buckets = (int *)(dict->entries + dict->capacity);
    return &buckets[(hash ^ hash >> 15) & (dict->capacity - 1)];
}

static void add_entry(Dict *dict, DictEntry entry) {
    int *bucket = bucket_for(dict, entry.hash);
    entry.next = *bucket;
    dict->entries[dict->used] = entry;
    *bucket = ++dict->used;
}

/* Moves the entries to a table with room for `count`, and closes the gaps among them. */
static void rebuild(Dict *dict, int count) {
    DictEntry *old = dict->entries;
    int old_used = dict->used;
    for (dict->capacity = 4; dict->capacity < count;) {
        dict->capacity *= 2;
    }
    uint64_t size = (uint64_t)dict->capacity * (sizeof(DictEntry) + sizeof(int));
    dict->entries = (DictEntry *)Tcl_Alloc(value_checked_size(size));
    memset(dict->entries + dict->capacity, 0, dict->capacity * sizeof(int));
    dict->used = 0;
    for (int i = 0; i < old_used; i++) {
        if (old[i].key) {
            add_entry(dict, old[i]);
        }
    }
    free(old);
}

Dict *value_allocate_dict(int capacity) {
    Dict *dict = (Dict *)Tcl_Alloc(sizeof(Dict));
    *dict = (Dict){.users = 1};
    rebuild(dict, capacity);
    return dict;
}

void value_release_dict(Dict *dict) {
    if (--dict->users > 0) {
        return;
    }
    for (int i = 0; i < dict->used; i++) {
        if (dict->entries[i].key) {
            Tcl_DecrRefCount(dict->entries[i].key);
            Tcl_DecrRefCount(dict->entries[i].value);
        }
    }
    free(dict->entries);
    free(dict);
}

static uint32_t hash_of(Tcl_Obj *key) {
    const char *text = text_of(key);
    uint32_t hash = 2166136261u;
    for (int i = 0; i < key->length; i++) {
        hash = (hash ^ (unsigned char)text[i]) * 16777619u;
    }
    return hash;
}

/* The link that leads to the key's entry. It holds 0 if there is none. */
static int *find_link(const Dict *dict, Tcl_Obj *key, uint32_t hash) {
    int *link = bucket_for(dict, hash);
    for (; *link; link = &dict->entries[*link - 1].next) {
        const DictEntry *entry = &dict->entries[*link - 1];
        if (entry->hash == hash && same_text(entry->key, key)) {
            break;
        }
    }
    return link;
}

Tcl_Obj *value_dict_look_up(const Dict *dict, Tcl_Obj *key) {
    int found = *find_link(dict, key, hash_of(key));
    return found ? dict->entries[found - 1].value : NULL;
}

/* As in Tcl, a key that is there already keeps its object and its place. */
void value_dict_store(Dict *dict, Tcl_Obj *key, Tcl_Obj *value) {
    uint32_t hash = hash_of(key);
    int found = *find_link(dict, key, hash);
    Tcl_IncrRefCount(value);
    dict->epoch++;
    if (found) {
        Tcl_Obj *old = dict->entries[found - 1].value;
        dict->entries[found - 1].value = value;
        Tcl_DecrRefCount(old);
        return;
    }
    if (dict->used == dict->capacity) {
        rebuild(dict, dict->count + dict->count / 2 + 1);
    }
    Tcl_IncrRefCount(key);
    add_entry(dict, (DictEntry){.key = key, .value = value, .hash = hash});
    dict->count++;
}

static bool remove_key(Dict *dict, Tcl_Obj *key) {
    int *link = find_link(dict, key, hash_of(key));
    if (!*link) {
        return false;
    }
    DictEntry removed = dict->entries[*link - 1];
    dict->entries[*link - 1].key = NULL;
    *link = removed.next;
    dict->count--;
    dict->epoch++;
    if (dict->count < dict->used / 4) {
        rebuild(dict, 2 * dict->count);
    }
    Tcl_DecrRefCount(removed.key);
    Tcl_DecrRefCount(removed.value);
    return true;
}

static NEVER_INLINE int set_dict_from_any(Tcl_Interp *interp, Tcl_Obj *obj) {
    if ((obj->typePtr == &value_dict_type && REP(obj)) || value_fetch(obj, HOST_KIND_DICT)) {
        return TCL_OK;
    }
    List *list;
    if (is_filled_container(obj)) {
        list = REP(obj);
        list->users++;
    } else if (!(list = value_parse_list(interp, obj, READING_DICT))) {
        return TCL_ERROR;
    }
    if (list->count % 2) {
        value_release_list(list);
        return FAIL(interp, MESSAGE("missing value to go with key"), "TCL", "VALUE", "DICTIONARY");
    }
    Dict *dict = value_allocate_dict(list->count / 2);
    for (int i = 0; i < list->count; i += 2) {
        value_dict_store(dict, list->items[i], list->items[i + 1]);
    }
    if (dict->count < list->count / 2) {
        /* Only the string form will remember the repeated keys. */
        text_of(obj);
    }
    value_release_list(list);
    value_change_type(obj, &value_dict_type);
    REP(obj) = dict;
    return TCL_OK;
}

ALWAYS_INLINE Dict *get_dict(Tcl_Interp *interp, Tcl_Obj *obj) {
    bool is_ready = obj->typePtr == &value_dict_type && REP(obj);
    return LIKELY(is_ready) || set_dict_from_any(interp, obj) == TCL_OK ? REP(obj) : NULL;
}

static void free_dict(Tcl_Obj *obj) {
    if (REP(obj)) {
        value_release_dict(REP(obj));
    } else if (PEEKED(obj)) {
        value_release_dict(PEEKED(obj));
    }
    obj->typePtr = NULL;
}

static void duplicate_dict(Tcl_Obj *from, Tcl_Obj *to) {
    Dict *dict = get_dict(NULL, from);
    Dict *copy = value_allocate_dict(dict->count);
    for (int i = 0; i < dict->used; i++) {
        if (dict->entries[i].key) {
            Tcl_IncrRefCount(dict->entries[i].key);
            Tcl_IncrRefCount(dict->entries[i].value);
            add_entry(copy, dict->entries[i]);
        }
    }
    copy->count = dict->count;
    to->typePtr = &value_dict_type;
    REP(to) = copy;
}

const Tcl_ObjType value_dict_type = {"dict", free_dict, duplicate_dict, value_update_container_text,
                                     set_dict_from_any};

Tcl_Obj *Tcl_NewDictObj(void) {
    Tcl_Obj *obj = new_object(&value_dict_type);
    REP(obj) = value_allocate_dict(0);
    return obj;
}

int Tcl_DictObjPut(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_Obj *key, Tcl_Obj *value) {
    require_unshared(obj, __func__);
    Dict *dict = get_dict(interp, obj);
    if (!dict) {
        return TCL_ERROR;
    }
    value_dict_store(dict, key, value);
    value_end_change(obj);
    return TCL_OK;
}

int Tcl_DictObjGet(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_Obj *key, Tcl_Obj **value) {
    if (UNLIKELY(!REP(obj)) && value_peek_dict(obj, key, value)) {
        return TCL_OK;
    }
    Dict *dict = get_dict(interp, obj);
    *value = dict ? value_dict_look_up(dict, key) : NULL;
    return dict ? TCL_OK : TCL_ERROR;
}

int Tcl_DictObjRemove(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_Obj *key) {
    require_unshared(obj, __func__);
    Dict *dict = get_dict(interp, obj);
    if (dict && remove_key(dict, key)) {
        value_end_change(obj);
    }
    return dict ? TCL_OK : TCL_ERROR;
}

int Tcl_DictObjSize(Tcl_Interp *interp, Tcl_Obj *obj, int *size) {
    int peeked = UNLIKELY(!REP(obj)) ? value_peek_size(obj, &value_dict_type) : -1;
    if (peeked >= 0) {
        *size = peeked;
        return TCL_OK;
    }
    Dict *dict = get_dict(interp, obj);
    if (!dict) {
        return TCL_ERROR;
    }
    *size = dict->count;
    return TCL_OK;
}

enum { SEARCH_ENDED = -1 };

int Tcl_DictObjFirst(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_DictSearch *search, Tcl_Obj **key,
                     Tcl_Obj **value, int *done) {
    Dict *dict = get_dict(interp, obj);
    if (!dict) {
        return TCL_ERROR;
    }
    dict->users++;
    dict->epoch &= INT_MAX;
    *search = (Tcl_DictSearch){.next = dict->entries, .epoch = dict->epoch, .dictionaryPtr = dict};
    Tcl_DictObjNext(search, key, value, done);
    return TCL_OK;
}

void Tcl_DictObjNext(Tcl_DictSearch *search, Tcl_Obj **key, Tcl_Obj **value, int *done) {
    *done = 1;
    if (search->epoch == SEARCH_ENDED) {
        return;
    }
    Dict *dict = search->dictionaryPtr;
    if (search->epoch != dict->epoch) {
        value_panic("concurrent dictionary modification and search");
    }
    for (DictEntry *entry = search->next; entry < dict->entries + dict->used; entry++) {
        if (entry->key) {
            search->next = entry + 1;
            *done = 0;
            if (key) {
                *key = entry->key;
            }
            if (value) {
                *value = entry->value;
            }
            return;
        }
    }
    Tcl_DictObjDone(search);
}

void Tcl_DictObjDone(Tcl_DictSearch *search) {
    if (search->epoch != SEARCH_ENDED) {
        search->epoch = SEARCH_ENDED;
        value_release_dict(search->dictionaryPtr);
    }
}

/* Checks that each key leads to a dict, so that a failure changes nothing. */
static int check_path(Tcl_Interp *interp, Tcl_Obj *obj, int count, Tcl_Obj *const keys[],
                      bool must_exist) {
    for (int i = 0;; i++) {
        Dict *dict = get_dict(interp, obj);
        if (!dict || i == count) {
            return dict ? TCL_OK : TCL_ERROR;
        }
        if (!(obj = value_dict_look_up(dict, keys[i]))) {
            const char *key = text_of(keys[i]);
            return must_exist ? FAIL(interp, MESSAGE("key \"", key, "\" not known in dictionary"),
                                     "TCL", "LOOKUP", "DICT", key)
                              : TCL_OK;
        }
    }
}

/* Follows a checked path, and makes each dict on it ready to be changed. */
static Dict *open_path(Tcl_Obj *obj, int count, Tcl_Obj *const keys[]) {
    for (int i = 0;; i++) {
        Dict *dict = get_dict(NULL, obj);
        value_end_change(obj);
        dict->epoch++;
        if (i == count) {
            return dict;
        }
        obj = value_dict_look_up(dict, keys[i]);
        if (!obj || Tcl_IsShared(obj)) {
            obj = obj ? Tcl_DuplicateObj(obj) : Tcl_NewDictObj();
            value_dict_store(dict, keys[i], obj);
        }
    }
}

static Dict *open_last_dict(Tcl_Interp *interp, Tcl_Obj *obj, int count, Tcl_Obj *const keys[],
                            bool must_exist, const char *caller) {
    require_unshared(obj, caller);
    if (count < 1) {
        value_panic(Tcl_GetString(MESSAGE(caller, " called with empty key list")));
    }
    return check_path(interp, obj, count - 1, keys, must_exist) == TCL_OK
               ? open_path(obj, count - 1, keys)
               : NULL;
}

int Tcl_DictObjPutKeyList(Tcl_Interp *interp, Tcl_Obj *obj, int count, Tcl_Obj *const keys[],
                          Tcl_Obj *value) {
    Dict *dict = open_last_dict(interp, obj, count, keys, false, __func__);
    if (dict) {
        value_dict_store(dict, keys[count - 1], value);
    }
    return dict ? TCL_OK : TCL_ERROR;
}

int Tcl_DictObjRemoveKeyList(Tcl_Interp *interp, Tcl_Obj *obj, int count, Tcl_Obj *const keys[]) {
    Dict *dict = open_last_dict(interp, obj, count, keys, true, __func__);
    if (dict) {
        remove_key(dict, keys[count - 1]);
    }
    return dict ? TCL_OK : TCL_ERROR;
}
