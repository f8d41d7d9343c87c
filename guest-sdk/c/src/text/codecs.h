/* The imports of wasmload:tcl/codecs@1.1.0. host.h says how to read them. */
#ifndef WASMLOAD_CODECS_H
#define WASMLOAD_CODECS_H

#include "host.h"

#define CODECS_IMPORT(name) HOST_IMPORT_FROM("codecs", name)

typedef struct {
    bool present;
    HostHandle handle;
    uint32_t nul_length;
} HostEncoding;

typedef struct {
    int32_t status;
    uint32_t read, characters, state;
    HostText output;
} HostTranscoded;

CODECS_IMPORT("find-encoding") void host_find_encoding(HOST_TEXT_PARAMS, HostEncoding *out);
CODECS_IMPORT("system-encoding") void host_system_encoding(bool initial, HostText *out);
CODECS_IMPORT("decode")
void host_decode(HostHandle encoding, HOST_TEXT_PARAMS, uint32_t flags, uint32_t state,
                 uint32_t room, HostTranscoded *out);
CODECS_IMPORT("encode")
void host_encode(HostHandle encoding, HOST_TEXT_PARAMS, uint32_t flags, uint32_t state,
                 uint32_t room, HostTranscoded *out);

CODECS_IMPORT("deflate")
void host_deflate(uint32_t format, HOST_TEXT_PARAMS, int32_t level, bool has_header,
                  HOST_VALUE_PARAMS, HostResult *out);
CODECS_IMPORT("inflate") void host_inflate(uint32_t format, HOST_TEXT_PARAMS, HostResult *out);
CODECS_IMPORT("open-stream")
void host_open_stream(bool deflates, uint32_t format, int32_t level, bool has_header,
                      HOST_VALUE_PARAMS, bool with_command, HostResult *out);
CODECS_IMPORT("put-stream")
void host_put_stream(HostHandle stream, HOST_TEXT_PARAMS, uint32_t flush, HostResult *out);
CODECS_IMPORT("get-stream")
void host_get_stream(HostHandle stream, bool has_count, uint32_t count, HostResult *out);
CODECS_IMPORT("set-stream-dictionary")
void host_set_stream_dictionary(HostHandle stream, HOST_OPTION_PARAMS);
CODECS_IMPORT("reset-stream") void host_reset_stream(HostHandle stream, HostResult *out);
CODECS_IMPORT("stream-ended") bool host_stream_ended(HostHandle stream);
CODECS_IMPORT("stream-checksum") uint32_t host_stream_checksum(HostHandle stream);
CODECS_IMPORT("stream-command") void host_stream_command(HostHandle stream, HostOptionalText *out);
CODECS_IMPORT("close-stream") void host_close_stream(HostHandle stream);

#endif
