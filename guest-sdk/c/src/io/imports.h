/* The imports of the WIT's `channels` and `files`, written as host.h says. */
#ifndef WASMLOAD_IO_IMPORTS_H
#define WASMLOAD_IO_IMPORTS_H

#include "host.h"

typedef struct {
    HostValue value;
    int64_t number;
    HostOptionalText error;
} HostAnswer;

typedef struct {
    bool reachable;
    uint8_t mode;
    bool eof, blocked, shared, registered, standard;
    uint32_t levels, input_buffered, output_buffered, level_buffered, buffer_size;
} HostChannelFacts;

enum {
    HOST_CAN_INPUT = 1,
    HOST_CAN_OUTPUT = 1 << 1,
    HOST_CAN_SEEK = 1 << 2,
    HOST_CAN_TRUNCATE = 1 << 3,
    HOST_CAN_GET_OPTION = 1 << 4,
    HOST_CAN_SET_OPTION = 1 << 5,
    HOST_CAN_SET_BLOCKING = 1 << 6,
    HOST_CAN_FILTER_EVENTS = 1 << 7,
    HOST_CAN_CLOSE_HALF = 1 << 8,
    HOST_CLOSES_IN_HALVES = 1 << 9,
};

typedef enum {
    HOST_FILE_ACCESS,
    HOST_FILE_STAT,
    HOST_FILE_CHANGE_FOLDER,
    HOST_FILE_CURRENT_FOLDER,
    HOST_FILE_COPY_FILE,
    HOST_FILE_COPY_FOLDER,
    HOST_FILE_CREATE_FOLDER,
    HOST_FILE_DELETE_FILE,
    HOST_FILE_REMOVE_FOLDER,
    HOST_FILE_RENAME,
    HOST_FILE_SET_TIMES,
    HOST_FILE_MAKE_LINK,
    HOST_FILE_READ_LINK,
    HOST_FILE_MATCH,
    HOST_FILE_ATTRIBUTE_NAMES,
    HOST_FILE_GET_ATTRIBUTE,
    HOST_FILE_SET_ATTRIBUTE,
    HOST_FILE_SYSTEM,
    HOST_FILE_SEPARATOR,
    HOST_FILE_VOLUMES,
    HOST_FILE_NORMALIZE,
    HOST_FILE_TRANSLATE,
    HOST_FILE_NATIVE_NAME,
    HOST_FILE_JOIN,
    HOST_FILE_SPLIT,
    HOST_FILE_PATH_TYPE,
    HOST_FILE_HOST_NAME,
    HOST_FILE_EXECUTABLE,
} HostFileOperation;

enum { HOST_LOCK_SHARED, HOST_LOCK_EXCLUSIVE, HOST_LOCK_UNLOCKED };

typedef struct {
    bool failed;
    union {
        HostText error;
        struct {
            uint8_t kind;
            uint64_t start, length;
        } lock;
    };
} HostLockResult;

/* A channel, and one of its levels. */
#define HOST_LEVEL_PARAMS uint32_t, uint32_t
/* A callback, a type name, a mode and abilities. */
#define HOST_FULL_DRIVER_PARAMS uint32_t, HOST_TEXT_PARAMS, uint32_t, uint32_t

#define CHANNELS(name) HOST_IMPORT_FROM("channels", name)
#define FILES(name) HOST_IMPORT_FROM("files", name)

CHANNELS("errno-message")
void host_errno_message(HOST_TEXT_PARAMS, HostText *out);
CHANNELS("find-channel")
void host_find_channel(HOST_TEXT_PARAMS, HostAnswer *out);
CHANNELS("standard-channel")
void host_standard_channel(uint32_t which, HostAnswer *out);
CHANNELS("forget-channel")
void host_forget_channel(uint32_t channel);
CHANNELS("channel-exists")
bool host_channel_exists(HOST_TEXT_PARAMS);
CHANNELS("list-channels")
void host_list_channels(HOST_OPTION_PARAMS, HostAnswer *out);
CHANNELS("channel-facts-at")
void host_channel_facts_at(HOST_LEVEL_PARAMS, HostChannelFacts *out);
CHANNELS("channel-name")
void host_channel_name(uint32_t channel, HostAnswer *out);
CHANNELS("describe-level")
void host_describe_level(HOST_LEVEL_PARAMS, HostAnswer *out);
CHANNELS("open-file")
void host_open_file(HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, int32_t permissions, bool quiet, HostAnswer *out);
CHANNELS("open-command")
void host_open_command(const HostValue *words, uint32_t count, int32_t how, bool quiet, HostAnswer *out);
CHANNELS("open-pipe")
void host_open_pipe(HostAnswer *out);
CHANNELS("open-client")
void host_open_client(HOST_VALUE_PARAMS, HOST_VALUE_PARAMS, bool in_background, bool quiet, HostAnswer *out);
CHANNELS("open-server")
void host_open_server(HOST_VALUE_PARAMS, uint32_t accept, bool quiet, HostAnswer *out);
CHANNELS("hold-channel")
void host_hold_channel(uint32_t channel, HostAnswer *out);
CHANNELS("release-channel")
void host_release_channel(uint32_t channel, HostAnswer *out);
CHANNELS("share-channel")
void host_share_channel(uint32_t channel, HostAnswer *out);
CHANNELS("unshare-channel")
void host_unshare_channel(uint32_t channel, bool quiet, HostAnswer *out);
CHANNELS("end-channel")
void host_end_channel(HOST_LEVEL_PARAMS, uint32_t half, bool quiet, HostAnswer *out);
CHANNELS("end-channels")
void host_end_channels(void);
CHANNELS("channel-read")
void host_channel_read(uint32_t channel, bool has_count, uint32_t count, uint32_t unit, HostAnswer *out);
CHANNELS("channel-read-line")
void host_channel_read_line(uint32_t channel, HostAnswer *out);
CHANNELS("channel-unread")
void host_channel_unread(uint32_t channel, HOST_TEXT_PARAMS, bool at_end, HostAnswer *out);
CHANNELS("channel-write")
void host_channel_write(uint32_t channel, HOST_VALUE_PARAMS, uint32_t unit, HostAnswer *out);
CHANNELS("channel-flush")
void host_channel_flush(uint32_t channel, HostAnswer *out);
CHANNELS("channel-seek")
void host_channel_seek(uint32_t channel, int64_t offset, uint32_t whence, HostAnswer *out);
CHANNELS("channel-tell")
void host_channel_tell(uint32_t channel, HostAnswer *out);
CHANNELS("channel-truncate")
void host_channel_truncate(HOST_LEVEL_PARAMS, int64_t length, HostAnswer *out);
CHANNELS("channel-get-option")
void host_channel_get_option(uint32_t channel, HOST_OPTION_PARAMS, HOST_TEXT_PARAMS, bool quiet, HostAnswer *out);
CHANNELS("channel-set-option")
void host_channel_set_option(uint32_t channel, HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, bool quiet, HostAnswer *out);
CHANNELS("bad-channel-option")
void host_bad_channel_option(HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, HostAnswer *out);
CHANNELS("channel-watch")
void host_channel_watch(uint32_t channel, uint32_t when, uint32_t callback, HostAnswer *out);
CHANNELS("clear-channel-handlers")
void host_clear_channel_handlers(uint32_t channel, HostAnswer *out);
CHANNELS("channel-notify")
void host_channel_notify(HOST_LEVEL_PARAMS, uint32_t ready, HostAnswer *out);
CHANNELS("channel-create")
void host_channel_create(HOST_TEXT_PARAMS, HOST_FULL_DRIVER_PARAMS, HostAnswer *out);
CHANNELS("channel-stack")
void host_channel_stack(uint32_t channel, HOST_FULL_DRIVER_PARAMS, bool quiet, HostAnswer *out);
CHANNELS("channel-unstack")
void host_channel_unstack(uint32_t channel, bool quiet, HostAnswer *out);
CHANNELS("set-driver-error")
void host_set_driver_error(bool has_channel, uint32_t channel, bool has_error, HOST_VALUE_PARAMS, HostAnswer *out);
CHANNELS("take-driver-error")
void host_take_driver_error(bool has_channel, uint32_t channel, HostAnswer *out);
CHANNELS("level-read")
void host_level_read(HOST_LEVEL_PARAMS, uint32_t count, HostAnswer *out);
CHANNELS("level-write")
void host_level_write(HOST_LEVEL_PARAMS, HOST_TEXT_PARAMS, HostAnswer *out);
CHANNELS("level-seek")
void host_level_seek(HOST_LEVEL_PARAMS, int64_t offset, uint32_t whence, HostAnswer *out);
CHANNELS("level-truncate")
void host_level_truncate(HOST_LEVEL_PARAMS, int64_t length, HostAnswer *out);
CHANNELS("level-set-blocking")
void host_level_set_blocking(HOST_LEVEL_PARAMS, bool blocking, HostAnswer *out);
CHANNELS("level-watch")
void host_level_watch(HOST_LEVEL_PARAMS, uint32_t events, HostAnswer *out);
CHANNELS("level-get-option")
void host_level_get_option(HOST_LEVEL_PARAMS, HOST_OPTION_PARAMS, HOST_TEXT_PARAMS, bool quiet, HostAnswer *out);
CHANNELS("level-set-option")
void host_level_set_option(HOST_LEVEL_PARAMS, HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, bool quiet, HostAnswer *out);
FILES("use-file")
void host_use_file(uint32_t operation, const HostValue *words, uint32_t count, int64_t first, int64_t second, bool quiet, HostAnswer *out);
FILES("eval-file")
void host_eval_file(HOST_TEXT_PARAMS, HOST_OPTION_PARAMS, HostCompletion *out);
FILES("is-tcl-path")
bool host_is_tcl_path(HOST_TEXT_PARAMS);
FILES("granted-current-folder")
void host_granted_current_folder(HostOptionalText *out);
FILES("note-refused-path")
void host_note_refused_path(HOST_TEXT_PARAMS);
FILES("set-record-lock")
void host_set_record_lock(uint32_t kind, uint64_t start, uint64_t length, HostIoResult *out);
FILES("test-record-lock")
void host_test_record_lock(uint32_t kind, uint64_t start, uint64_t length, HostLockResult *out);
FILES("lock-whole-file")
void host_lock_whole_file(uint32_t kind, HostIoResult *out);
FILES("restrict-file")
void host_restrict_file(uint32_t mode, HostIoResult *out);

#undef CHANNELS
#undef FILES

#endif
