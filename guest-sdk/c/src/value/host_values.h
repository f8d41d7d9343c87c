/* The imports of wasmload:tcl/values@1.1.0, declared as those of host.h are. */
#ifndef WASMLOAD_VALUE_HOST_VALUES_H
#define WASMLOAD_VALUE_HOST_VALUES_H

#include "host.h"

enum { HOST_LINK_SHARED = 1, HOST_LINK_HAS_CONTENT = 2, HOST_LINK_HAS_NEWS = 4 };
enum { HOST_EDIT_REPLACE, HOST_EDIT_APPEND_TEXT, HOST_EDIT_APPEND_ELEMENT };
enum { HOST_NEWS_RELEASED, HOST_NEWS_ENDED, HOST_NEWS_ORPHANED, HOST_NEWS_CHANGED };

/* A token is the address of a cell. */
typedef struct Cell *HostToken;

typedef struct {
    HostToken token;
    uint8_t facts;
    HostValue content;
} HostLinked;

typedef struct {
    bool failed;
    union {
        HostValue message;
        HostLinked linked;
        bool is_made;
    };
} HostLinkResult;

typedef struct {
    struct {
        HostToken token;
        uint8_t kind;
    } *items;
    uint32_t count;
} HostNews;

#define VALUES_IMPORT(name) HOST_IMPORT_FROM("values", name)

VALUES_IMPORT("read-var")
void host_read_var(HOST_VARIABLE_PARAMS, HostToken spare, HostLinkResult *out);
VALUES_IMPORT("write-var")
void host_write_var(HOST_VARIABLE_PARAMS, HOST_VALUE_PARAMS, uint32_t how, HostToken own,
                    HostToken spare, HostLinkResult *out);
VALUES_IMPORT("link-value") bool host_link_value(HostHandle argument, HostToken token);
VALUES_IMPORT("unlink")
void host_unlink(const HostToken *ended, uint32_t ended_count, const HostToken *loosened,
                 uint32_t loosened_count);
VALUES_IMPORT("relink") bool host_relink(HostToken token);
VALUES_IMPORT("count-holders") uint32_t host_count_holders(HostToken token);
VALUES_IMPORT("take-news") void host_take_news(HostNews *out);
VALUES_IMPORT("change")
void host_change(HostHandle target, HOST_VALUE_PARAMS, uint32_t how, HostLinkResult *out);
VALUES_IMPORT("attach-deferred")
bool host_attach_deferred(HostHandle target, HostToken token, bool has_text);
VALUES_IMPORT("has-bytes") bool host_has_bytes(HostHandle value, HOST_TEXT_PARAMS);
VALUES_IMPORT("memory-limit") uint64_t host_memory_limit(void);

#endif
