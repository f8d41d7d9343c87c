/* Compression. The running Tcl does the work. */

#include "interp/call.h"
#include "text/codecs.h"

/* NULL bytes after an error. Tcl 8.6 keeps the low byte of each character, and Tcl 9 refuses. */
static HostText bytes_of(Tcl_Interp *interp, Tcl_Obj *data) {
    int length = 0;
    unsigned char *bytes = value_host_major() >= 9 ? Tcl_GetBytesFromObj(interp, data, &length)
                                                   : Tcl_GetByteArrayFromObj(data, &length);
    return host_text((char *)bytes, length);
}

static HostValue lend_header(Tcl_Obj *header) {
    return header ? value_lend(header) : host_text_value("", 0);
}

int Tcl_ZlibDeflate(Tcl_Interp *interp, int format, Tcl_Obj *data, int level, Tcl_Obj *header) {
    HostText bytes = interp ? bytes_of(interp, data) : host_string(NULL);
    if (!bytes.bytes) {
        return TCL_ERROR;
    }
    HostResult out;
    HostValue fields = lend_header(header);
    host_deflate(format, HOST_TEXT(bytes), level, header, HOST_VALUE(fields), &out);
    value_lent(fields);
    return wl_receive_result(out.failed ? TCL_ERROR : TCL_OK, out.value);
}

static void put_field(Tcl_Obj *dict, const char *name, Tcl_Obj *value) {
    Tcl_Obj *key = wl_retain(Tcl_NewStringObj(name, -1));
    Tcl_DictObjPut(NULL, dict, key, wl_retain(value));
    Tcl_DecrRefCount(value);
    Tcl_DecrRefCount(key);
}

static Tcl_Obj *latin1_field(const unsigned char *text, size_t most) {
    Tcl_Obj *bytes = wl_retain(Tcl_NewByteArrayObj(text, strnlen((const char *)text, most)));
    Tcl_Obj *field = Tcl_NewStringObj(Tcl_GetString(bytes), -1);
    Tcl_DecrRefCount(bytes);
    return field;
}

/*
 * Reads the header of RFC 1952 from data that has inflated without error. The host is not asked,
 * because Tcl reads past its own buffers when a name or a comment is long.
 */
static void describe_header(const unsigned char *data, Tcl_Obj *dict) {
    enum { IS_TEXT = 1, HAS_CRC = 2, HAS_EXTRA = 4, HAS_NAME = 8, HAS_COMMENT = 16 };
    enum { FLAGS = 3, TIME = 4, SYSTEM = 9, FIXED_SIZE = 10, UNKNOWN_SYSTEM = 255 };
    enum { LONGEST_NAME = 4095, LONGEST_COMMENT = 255 };
    static const unsigned char none[FIXED_SIZE];
    data = data[0] == 0x1F ? data : none;
    int flags = data[FLAGS];
    const unsigned char *name = data + FIXED_SIZE;
    name += flags & HAS_EXTRA ? 2 + (name[0] | name[1] << 8) : 0;
    if (flags & HAS_COMMENT) {
        size_t name_size = flags & HAS_NAME ? strlen((const char *)name) + 1 : 0;
        put_field(dict, "comment", latin1_field(name + name_size, LONGEST_COMMENT));
    }
    put_field(dict, "crc", Tcl_NewBooleanObj(flags & HAS_CRC));
    if (flags & HAS_NAME) {
        put_field(dict, "filename", latin1_field(name, LONGEST_NAME));
    }
    if (data[SYSTEM] != UNKNOWN_SYSTEM) {
        put_field(dict, "os", Tcl_NewIntObj(data[SYSTEM]));
    }
    uint32_t time;
    memcpy(&time, data + TIME, sizeof time);
    if (time) {
        put_field(dict, "time", Tcl_NewWideIntObj(time));
    }
    put_field(dict, "type", Tcl_NewStringObj(flags & IS_TEXT ? "text" : "binary", -1));
}

int Tcl_ZlibInflate(Tcl_Interp *interp, int format, Tcl_Obj *data, int size, Tcl_Obj *header) {
    HostText bytes = interp ? bytes_of(interp, data) : host_string(NULL);
    if (!bytes.bytes) {
        return TCL_ERROR;
    }
    HostResult out;
    host_inflate(format, HOST_TEXT(bytes), &out);
    bool wants_header = header && (format & (TCL_ZLIB_FORMAT_GZIP | TCL_ZLIB_FORMAT_AUTO));
    /* Before the result changes, since the data may be the old one. */
    if (wants_header && !out.failed) {
        describe_header((unsigned char *)bytes.bytes, header);
    }
    int code = wl_receive_result(out.failed ? TCL_ERROR : TCL_OK, out.value);
    if (wants_header && !out.failed) {
        Tcl_GetByteArrayFromObj(Tcl_GetObjResult(interp), &size);
        put_field(header, "size", Tcl_NewIntObj(size));
    }
    return code;
}

struct Tcl_ZLibStream_ {
    HostHandle handle;
    Tcl_Interp *interp;
    /* As Tcl does, the stream takes references to these, so the caller need not have one. */
    Tcl_Obj *dictionary;
    Tcl_Obj *inputs;
};

int Tcl_ZlibStreamInit(Tcl_Interp *interp, int mode, int format, int level, Tcl_Obj *header,
                       Tcl_ZlibStream *stream) {
    if (mode != TCL_ZLIB_STREAM_DEFLATE && mode != TCL_ZLIB_STREAM_INFLATE) {
        Tcl_Panic("%d is not a mode for a zlib stream", mode);
    }
    HostResult out;
    wl_before_script();
    HostValue fields = lend_header(header);
    host_open_stream(mode == TCL_ZLIB_STREAM_DEFLATE, format, level, header, HOST_VALUE(fields),
                     interp, &out);
    value_lent(fields);
    if (wl_check(interp, &out) != TCL_OK) {
        return TCL_ERROR;
    }
    if (interp && !value_host_is_after_9_0()) {
        Tcl_ResetResult(interp);
    }
    if (stream) {
        *stream = wl_zeroed(sizeof **stream);
        **stream = (struct Tcl_ZLibStream_){out.handle, interp, NULL, NULL};
        if (mode == TCL_ZLIB_STREAM_INFLATE) {
            (*stream)->inputs = wl_retain(Tcl_NewObj());
        }
    }
    return TCL_OK;
}

Tcl_Obj *Tcl_ZlibStreamGetCommandName(Tcl_ZlibStream stream) {
    HostOptionalText name;
    host_stream_command(stream->handle, &name);
    return name.present ? value_receive_text(name.text) : NULL;
}

int Tcl_ZlibStreamEof(Tcl_ZlibStream stream) {
    return host_stream_ended(stream->handle);
}

int Tcl_ZlibStreamChecksum(Tcl_ZlibStream stream) {
    return host_stream_checksum(stream->handle);
}

void Tcl_ZlibStreamSetCompressionDictionary(Tcl_ZlibStream stream, Tcl_Obj *dictionary) {
    HostText bytes = dictionary ? bytes_of(NULL, dictionary) : host_string(NULL);
    host_set_stream_dictionary(stream->handle, HOST_OPTION(bytes));
    if (!dictionary || !Tcl_IsShared(dictionary)) {
        wl_assign(&stream->dictionary, dictionary);
    }
}

int Tcl_ZlibStreamPut(Tcl_ZlibStream stream, Tcl_Obj *data, int flush) {
    HostText bytes = bytes_of(stream->interp, data);
    if (!bytes.bytes) {
        return TCL_ERROR;
    }
    HostResult out;
    host_put_stream(stream->handle, HOST_TEXT(bytes), flush, &out);
    if (stream->inputs && !out.failed) {
        Tcl_ListObjAppendElement(NULL, stream->inputs, data);
    }
    return wl_check(stream->interp, &out);
}

int Tcl_ZlibStreamGet(Tcl_ZlibStream stream, Tcl_Obj *data, int count) {
    if (Tcl_ZlibStreamEof(stream)) {
        return TCL_OK;
    }
    HostText old = bytes_of(stream->interp, data);
    if (!old.bytes) {
        return TCL_ERROR;
    }
    HostResult out;
    host_get_stream(stream->handle, count >= 0, count, &out);
    if (wl_check(stream->interp, &out) != TCL_OK) {
        return TCL_ERROR;
    }
    if (stream->inputs) {
        Tcl_SetListObj(stream->inputs, 0, NULL);
    }
    Tcl_Obj *got = wl_retain(value_receive(out.value));
    const unsigned char *bytes = Tcl_GetByteArrayFromObj(got, &count);
    memcpy(Tcl_SetByteArrayLength(data, old.length + count) + old.length, bytes, count);
    Tcl_DecrRefCount(got);
    return TCL_OK;
}

int Tcl_ZlibStreamReset(Tcl_ZlibStream stream) {
    HostResult out;
    host_reset_stream(stream->handle, &out);
    return wl_check(stream->interp, &out);
}

int Tcl_ZlibStreamClose(Tcl_ZlibStream stream) {
    wl_before_script();
    host_close_stream(stream->handle);
    wl_drop(stream->dictionary);
    wl_drop(stream->inputs);
    free(stream);
    return TCL_OK;
}
