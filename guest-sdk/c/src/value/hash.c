/*
 * Hash tables. Extensions show scripts the order of a search, so the hash functions, the growth
 * rule and the order within a bucket are chosen to give the order that Tcl gives.
 */
#include <stddef.h>

#include "object.h"

enum { GROWTH = 4, LOAD_LIMIT = 3 };

static bool is_custom(const Tcl_HashTable *table) {
    return table->keyType == TCL_CUSTOM_TYPE_KEYS || table->keyType == TCL_CUSTOM_PTR_KEYS;
}

/* The procedure of a custom key type, or NULL. A key without one is treated as a single word. */
#define CUSTOM(table, proc) (is_custom(table) ? (table)->typePtr->proc : NULL)

static unsigned hash_text(const char *text, size_t length) {
    unsigned hash = 0;
    for (size_t i = 0; i < length; i++) {
        hash = hash * 9 + (unsigned char)text[i];
    }
    return hash;
}

/* How many bytes of the key an entry holds, or 0 if it holds the pointer itself. */
static size_t key_size(const Tcl_HashTable *table, const char *key) {
    return table->keyType == TCL_STRING_KEYS    ? strlen(key) + 1
           : table->keyType > TCL_ONE_WORD_KEYS ? table->keyType * sizeof(int)
                                                : 0;
}

static unsigned hash_key(Tcl_HashTable *table, const char *key, size_t size) {
    if (table->keyType == TCL_STRING_KEYS) {
        return hash_text(key, size - 1);
    }
    if (size) {
        unsigned sum = 0;
        for (int i = 0; i < table->keyType; i++) {
            sum += ((const int *)key)[i];
        }
        return sum;
    }
    Tcl_HashKeyProc *hash = CUSTOM(table, hashKeyProc);
    return hash ? hash(table, (void *)key) : (uintptr_t)key;
}

static Tcl_HashEntry **bucket_for(const Tcl_HashTable *table, unsigned hash) {
    bool is_well_mixed =
        table->keyType == TCL_STRING_KEYS ||
        (CUSTOM(table, hashKeyProc) && !(table->typePtr->flags & TCL_HASH_KEY_RANDOMIZE_HASH));
    return &table->buckets[(is_well_mixed ? hash : hash * 1103515245u >> table->downShift) &
                           table->mask];
}

static bool has_key(Tcl_HashEntry *entry, const char *key, size_t size) {
    if (size) {
        return entry->tablePtr->keyType == TCL_STRING_KEYS ? !strcmp(entry->key.string, key)
                                                           : !memcmp(entry->key.string, key, size);
    }
    Tcl_CompareHashKeysProc *compare = CUSTOM(entry->tablePtr, compareKeysProc);
    return compare ? compare((void *)key, entry) : entry->key.oneWordValue == key;
}

static void link_entry(Tcl_HashTable *table, Tcl_HashEntry *entry) {
    Tcl_HashEntry **bucket = bucket_for(table, (uintptr_t)entry->hash);
    entry->nextPtr = *bucket;
    *bucket = entry;
}

static void grow(Tcl_HashTable *table) {
    Tcl_HashEntry **old = table->buckets;
    int old_count = table->numBuckets;
    size_t size = value_checked_size((uint64_t)old_count * GROWTH * sizeof *old);
    table->buckets = memset(Tcl_Alloc(size), 0, size);
    table->numBuckets *= GROWTH;
    table->rebuildSize *= GROWTH;
    table->downShift -= 2;
    table->mask = table->numBuckets - 1;
    for (int i = 0; i < old_count; i++) {
        for (Tcl_HashEntry *entry = old[i], *next; entry; entry = next) {
            next = entry->nextPtr;
            link_entry(table, entry);
        }
    }
    if (old != table->staticBuckets) {
        free(old);
    }
}

static Tcl_HashEntry *allocate_entry(Tcl_HashTable *table, const char *key, size_t size) {
    Tcl_AllocHashEntryProc *allocate = CUSTOM(table, allocEntryProc);
    if (allocate) {
        return allocate(table, (void *)key);
    }
    Tcl_HashEntry *entry = (Tcl_HashEntry *)Tcl_Alloc(sizeof(Tcl_HashEntry) + size);
    entry->clientData = NULL;
    entry->key.oneWordValue = (char *)key;
    copy_bytes((char *)entry + offsetof(Tcl_HashEntry, key), key, size);
    return entry;
}

static void free_entry(Tcl_HashEntry *entry) {
    Tcl_FreeHashEntryProc *release = CUSTOM(entry->tablePtr, freeEntryProc);
    if (release) {
        release(entry);
    } else {
        Tcl_Free((char *)entry);
    }
}

/* Only finds, if `is_new` is NULL. */
static Tcl_HashEntry *create_entry(Tcl_HashTable *table, const char *key, int *is_new) {
    size_t size = key_size(table, key);
    unsigned hash = hash_key(table, key, size);
    Tcl_HashEntry *entry = *bucket_for(table, hash);
    while (entry && ((uintptr_t)entry->hash != hash || !has_key(entry, key, size))) {
        entry = entry->nextPtr;
    }
    if (!is_new || !(*is_new = !entry)) {
        return entry;
    }
    entry = allocate_entry(table, key, size);
    entry->tablePtr = table;
    entry->hash = (__typeof__(entry->hash))(uintptr_t)hash;
    link_entry(table, entry);
    if (++table->numEntries >= table->rebuildSize) {
        grow(table);
    }
    return entry;
}

static Tcl_HashEntry *find_entry(Tcl_HashTable *table, const char *key) {
    return create_entry(table, key, NULL);
}

static Tcl_HashEntry *find_in_deleted(Tcl_HashTable *table, const char *key) {
    (void)table, (void)key;
    value_panic("called Tcl_FindHashEntry on deleted table");
}

static Tcl_HashEntry *create_in_deleted(Tcl_HashTable *table, const char *key, int *is_new) {
    (void)table, (void)key, (void)is_new;
    value_panic("called Tcl_CreateHashEntry on deleted table");
}

Tcl_HashEntry *(Tcl_FindHashEntry)(Tcl_HashTable * table, const void *key) {
    return Tcl_FindHashEntry(table, key);
}

Tcl_HashEntry *(Tcl_CreateHashEntry)(Tcl_HashTable * table, const void *key, int *is_new) {
    return Tcl_CreateHashEntry(table, key, is_new);
}

void Tcl_InitCustomHashTable(Tcl_HashTable *table, int key_type, const Tcl_HashKeyType *type) {
    *table = (Tcl_HashTable){
        .buckets = table->staticBuckets,
        .numBuckets = TCL_SMALL_HASH_TABLE,
        .rebuildSize = TCL_SMALL_HASH_TABLE * LOAD_LIMIT,
        .downShift = 28,
        .mask = TCL_SMALL_HASH_TABLE - 1,
        .keyType = key_type,
        .findProc = find_entry,
        .createProc = create_entry,
        .typePtr = type,
    };
}

void Tcl_InitHashTable(Tcl_HashTable *table, int key_type) {
    Tcl_InitCustomHashTable(table, key_type, NULL);
}

void Tcl_DeleteHashEntry(Tcl_HashEntry *entry) {
    Tcl_HashEntry **link = bucket_for(entry->tablePtr, (uintptr_t)entry->hash);
    for (; *link != entry; link = &(*link)->nextPtr) {
        if (!*link) {
            value_panic("malformed bucket chain in Tcl_DeleteHashEntry");
        }
    }
    *link = entry->nextPtr;
    entry->tablePtr->numEntries--;
    free_entry(entry);
}

void Tcl_DeleteHashTable(Tcl_HashTable *table) {
    Tcl_HashSearch search;
    for (Tcl_HashEntry *entry = Tcl_FirstHashEntry(table, &search); entry;) {
        free_entry(entry);
        entry = Tcl_NextHashEntry(&search);
    }
    if (table->buckets != table->staticBuckets) {
        free(table->buckets);
    }
    Tcl_InitCustomHashTable(table, table->keyType, table->typePtr);
    table->findProc = find_in_deleted;
    table->createProc = create_in_deleted;
}

Tcl_HashEntry *Tcl_FirstHashEntry(Tcl_HashTable *table, Tcl_HashSearch *search) {
    *search = (Tcl_HashSearch){.tablePtr = table};
    return Tcl_NextHashEntry(search);
}

Tcl_HashEntry *Tcl_NextHashEntry(Tcl_HashSearch *search) {
    Tcl_HashEntry *entry = search->nextEntryPtr;
    while (!entry && search->nextIndex < search->tablePtr->numBuckets) {
        entry = search->tablePtr->buckets[search->nextIndex++];
    }
    search->nextEntryPtr = entry ? entry->nextPtr : NULL;
    return entry;
}

char *Tcl_HashStats(Tcl_HashTable *table) {
    enum { LONG_CHAIN = 10 };
    int chains[LONG_CHAIN + 1] = {0};
    double distance = 0;
    for (int i = 0; i < table->numBuckets; i++) {
        int length = 0;
        for (Tcl_HashEntry *entry = table->buckets[i]; entry; entry = entry->nextPtr) {
            length++;
        }
        /* The mean place in this chain, weighted by the chain's share of the entries. */
        distance += length ? (length + 1) / 2.0 * ((double)length / table->numEntries) : 0;
        chains[length < LONG_CHAIN ? length : LONG_CHAIN]++;
    }
    Tcl_Obj *report =
        Tcl_ObjPrintf("%d entries in table, %d buckets\n", table->numEntries, table->numBuckets);
    for (int i = 0; i <= LONG_CHAIN; i++) {
        Tcl_AppendPrintfToObj(report, "number of buckets with %d%s entries: %d\n", i,
                              i == LONG_CHAIN ? " or more" : "", chains[i]);
    }
    Tcl_AppendPrintfToObj(report, "average search distance for entry: %.1f", distance);
    char *text = strcpy(Tcl_Alloc(report->length + 1), report->bytes);
    TclFreeObj(report);
    return text;
}

static unsigned hash_object(Tcl_HashTable *table, void *key) {
    (void)table;
    const char *text = text_of(key);
    return hash_text(text, ((Tcl_Obj *)key)->length);
}

static int compare_objects(void *key, Tcl_HashEntry *entry) {
    return same_text(key, entry->key.objPtr);
}

static Tcl_HashEntry *allocate_object_entry(Tcl_HashTable *table, void *key) {
    (void)table;
    Tcl_HashEntry *entry = (Tcl_HashEntry *)Tcl_Alloc(sizeof(Tcl_HashEntry));
    entry->clientData = NULL;
    Tcl_IncrRefCount(entry->key.objPtr = key);
    return entry;
}

static void free_object_entry(Tcl_HashEntry *entry) {
    Tcl_DecrRefCount(entry->key.objPtr);
    free(entry);
}

void Tcl_InitObjHashTable(Tcl_HashTable *table) {
    static const Tcl_HashKeyType object_keys = {
        TCL_HASH_KEY_TYPE_VERSION, 0, hash_object, compare_objects, allocate_object_entry,
        free_object_entry,
    };
    Tcl_InitCustomHashTable(table, TCL_CUSTOM_PTR_KEYS, &object_keys);
}
