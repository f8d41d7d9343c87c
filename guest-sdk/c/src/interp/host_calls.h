/* The imports of wasmload:tcl/calls@1.1.0. host.h explains the conventions. */
#ifndef WASMLOAD_HOST_CALLS_H
#define WASMLOAD_HOST_CALLS_H

#include "host.h"

#define CALLS_IMPORT(name) HOST_IMPORT_FROM("calls", name)
#define HOST_WORDS_PARAMS const HostValue *, uint32_t

enum { HOST_SCRIPT, HOST_WORDS, HOST_EXPRESSION, HOST_TEMPLATE };
enum { HOST_SERVE_ONE, HOST_SERVE_QUEUED, HOST_SERVE_ALL };
enum {
    HOST_ENSEMBLE_SUBCOMMANDS,
    HOST_ENSEMBLE_MAP,
    HOST_ENSEMBLE_UNKNOWN,
    HOST_ENSEMBLE_PARAMETERS,
    HOST_ENSEMBLE_PREFIXES,
    HOST_ENSEMBLE_NAMESPACE,
};

typedef struct {
    HostHandle *handles;
    uint32_t count;
} HostHandles;

typedef struct {
    bool present;
    HostHandle handle;
} HostOptionalHandle;

typedef struct {
    bool present;
    struct {
        int32_t offset;
        bool is_daylight;
        HostText name;
    } zone;
} HostOptionalZone;

CALLS_IMPORT("rethrow") void host_rethrow(void);

CALLS_IMPORT("call-builtin")
void host_call_builtin(HOST_WORDS_PARAMS, HostCompletion *out);
CALLS_IMPORT("evaluate")
void host_evaluate(HOST_VALUE_PARAMS, uint32_t language, int32_t flags, bool allow_exceptions,
                   HostCompletion *out);
CALLS_IMPORT("then-evaluate")
void host_then_evaluate(HOST_VALUE_PARAMS, uint32_t language, int32_t flags, uint32_t resume);
CALLS_IMPORT("log-command") void host_log_command(HOST_TEXT_PARAMS, HOST_TEXT_PARAMS);
CALLS_IMPORT("is-active") bool host_is_active(void);
CALLS_IMPORT("check-canceled") void host_check_canceled(int32_t flags, HostResult *out);
CALLS_IMPORT("check-limits") void host_check_limits(HostResult *out);
CALLS_IMPORT("limit-ready") bool host_limit_ready(void);
CALLS_IMPORT("limit-exceeded") bool host_limit_exceeded(void);
CALLS_IMPORT("recursion-limit") uint32_t host_recursion_limit(uint32_t depth);

CALLS_IMPORT("link-variable")
void host_link_variable(HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, HOST_OPTION_PARAMS, HOST_TEXT_PARAMS,
                        int32_t flags, HostResult *out);
CALLS_IMPORT("variable-traces") void host_variable_traces(HOST_VARIABLE_PARAMS, HostHandles *out);
CALLS_IMPORT("present-package")
void host_present_package(HOST_TEXT_PARAMS, HOST_OPTION_PARAMS, bool exact, HostResult *out);
CALLS_IMPORT("satisfy-package")
void host_satisfy_package(HOST_TEXT_PARAMS, HOST_WORDS_PARAMS, HostResult *out);

CALLS_IMPORT("resolve-command")
void host_resolve_command(HOST_TEXT_PARAMS, HOST_OPTION_PARAMS, int32_t flags,
                          HostOptionalText *out);
CALLS_IMPORT("call-procedure")
void host_call_procedure(HOST_TEXT_PARAMS, HOST_WORDS_PARAMS, HostCompletion *out);
CALLS_IMPORT("hold-procedure") void host_hold_procedure(HOST_TEXT_PARAMS, HostOptionalHandle *out);
CALLS_IMPORT("replace-procedure")
void host_replace_procedure(HOST_TEXT_PARAMS, uint32_t callback, HostResult *out);
CALLS_IMPORT("call-held-procedure")
void host_call_held_procedure(HostHandle procedure, HOST_WORDS_PARAMS, HostCompletion *out);

CALLS_IMPORT("delete-namespace") void host_delete_namespace(HOST_TEXT_PARAMS);
CALLS_IMPORT("export-commands")
void host_export_commands(HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, bool reset, HostResult *out);
CALLS_IMPORT("list-exports") void host_list_exports(HOST_TEXT_PARAMS, HostResult *out);
CALLS_IMPORT("import-commands")
void host_import_commands(HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, bool overwrite, HostResult *out);
CALLS_IMPORT("forget-imports")
void host_forget_imports(HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, HostResult *out);
CALLS_IMPORT("get-unknown-handler")
void host_get_unknown_handler(HOST_TEXT_PARAMS, HostResult *out);
CALLS_IMPORT("set-unknown-handler")
void host_set_unknown_handler(HOST_TEXT_PARAMS, bool present, HOST_VALUE_PARAMS, HostResult *out);

CALLS_IMPORT("create-ensemble")
void host_create_ensemble(HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, bool prefixes, uint32_t callback,
                          HostResult *out);
CALLS_IMPORT("find-ensemble") void host_find_ensemble(HOST_TEXT_PARAMS, HostOptionalText *out);
CALLS_IMPORT("get-ensemble-option")
void host_get_ensemble_option(HOST_TEXT_PARAMS, uint32_t which, HostResult *out);
CALLS_IMPORT("set-ensemble-option")
void host_set_ensemble_option(HOST_TEXT_PARAMS, uint32_t which, bool present, HOST_VALUE_PARAMS,
                              HostResult *out);

CALLS_IMPORT("serve-events") bool host_serve_events(uint32_t service, int32_t flags);
CALLS_IMPORT("service-mode") bool host_service_mode(bool is_setting, bool enable);
CALLS_IMPORT("queue-event") void host_queue_event(uint32_t position, uint32_t callback);
CALLS_IMPORT("delete-events") void host_delete_events(const uint32_t *callbacks, uint32_t count);
CALLS_IMPORT("create-event-source") HostHandle host_create_event_source(uint32_t callback);
CALLS_IMPORT("limit-wait") void host_limit_wait(uint64_t microseconds);

CALLS_IMPORT("local-zone") void host_local_zone(int64_t seconds, HostOptionalZone *out);

CALLS_IMPORT("is-in-class") bool host_is_in_class(uint32_t code_point, uint32_t class);
CALLS_IMPORT("change-case") uint32_t host_change_case(uint32_t code_point, uint32_t to);
CALLS_IMPORT("compile-regexp")
void host_compile_regexp(HOST_VALUE_PARAMS, int32_t flags, HostResult *out);
/* The list of numbers is in `text`, whose length counts them. */
CALLS_IMPORT("match-regexp")
void host_match_regexp(HOST_VALUE_PARAMS, int32_t flags, HOST_VALUE_PARAMS, uint32_t offset,
                       uint32_t groups, int32_t match_flags, HostResult *out);

#endif
