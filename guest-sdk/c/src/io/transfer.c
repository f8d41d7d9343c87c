/* Reading, writing, seeking and configuring channels. */

#include "io/channel.h"

enum { DEFAULT_BUFFER_SIZE = 4096 };

static int status(const HostIoResult *out) {
    return out->failed ? wl_receive_errno(out->error) : 0;
}

/* A counted reference to what was read, or NULL. A negative count reads it all. */
static Tcl_Obj *read_units(Channel *channel, int count, uint32_t unit) {
    HostWideIoResult out;
    host_read_channel(CHANNEL_NAME(channel), count >= 0, count, unit, &out);
    if (out.failed) {
        wl_receive_errno(out.error);
        return NULL;
    }
    return wl_retain(value_receive(out.value));
}

int Tcl_Read(Tcl_Channel channel, char *buffer, int wanted) {
    Tcl_Obj *data = read_units(channel, wanted > 0 ? wanted : 0, HOST_UNIT_BYTES);
    if (!data) {
        return -1;
    }
    int count;
    const unsigned char *bytes = Tcl_GetByteArrayFromObj(data, &count);
    memcpy(buffer, bytes, count);
    Tcl_DecrRefCount(data);
    return count;
}

static bool is_byte_array(Tcl_Obj *obj) {
    return obj->typePtr && strcmp(obj->typePtr->name, "bytearray") == 0;
}

int Tcl_ReadChars(Tcl_Channel channel, Tcl_Obj *out, int wanted, int append) {
    Tcl_Obj *data = read_units(channel, wanted, HOST_UNIT_CHARACTERS);
    if (!data) {
        return -1;
    }
    int count;
    if (!append && is_byte_array(data)) {
        const unsigned char *bytes = Tcl_GetByteArrayFromObj(data, &count);
        Tcl_SetByteArrayObj(out, bytes, count);
    } else {
        if (!append) {
            Tcl_SetStringObj(out, "", 0);
        }
        Tcl_AppendObjToObj(out, data);
        count = Tcl_GetCharLength(data);
    }
    Tcl_DecrRefCount(data);
    return count;
}

int Tcl_GetsObj(Tcl_Channel channel, Tcl_Obj *line) {
    HostIoResult out;
    host_read_line(CHANNEL_NAME(channel), &out);
    if (status(&out) < 0 || !out.line.present) {
        return -1;
    }
    HostText text = out.line.text;
    Tcl_AppendToObj(line, text.bytes, text.length);
    int count = Tcl_NumUtfChars(wl_take_string(text), text.length);
    free(text.bytes);
    return count;
}

int Tcl_Gets(Tcl_Channel channel, Tcl_DString *string) {
    Tcl_Obj *line = wl_retain(Tcl_NewObj());
    int length, count = Tcl_GetsObj(channel, line);
    const char *text = Tcl_GetStringFromObj(line, &length);
    Tcl_DStringAppend(string, text, length);
    Tcl_DecrRefCount(line);
    return count;
}

int Tcl_Ungets(Tcl_Channel channel, const char *bytes, int count, int at_end) {
    HostIoResult out;
    host_unread_channel(CHANNEL_NAME(channel), bytes, count, at_end, &out);
    return status(&out) < 0 ? -1 : count;
}

static int write_value(Channel *channel, HostValue value, uint32_t unit) {
    HostIoResult out;
    host_write_channel(CHANNEL_NAME(channel), HOST_VALUE(value), unit, &out);
    return status(&out) < 0 ? -1 : (int)out.count;
}

static HostText counted(const char *bytes, int count) {
    return count < 0 ? host_string(bytes) : host_text(bytes, count);
}

int Tcl_Write(Tcl_Channel channel, const char *bytes, int count) {
    HostValue value = {.tag = HOST_BYTES, .text = counted(bytes, count)};
    return write_value(channel, value, HOST_UNIT_BYTES);
}

int Tcl_WriteChars(Tcl_Channel channel, const char *text, int length) {
    HostValue value = {.tag = HOST_TEXT_VALUE, .text = counted(text, length)};
    return write_value(channel, value, HOST_UNIT_CHARACTERS);
}

int Tcl_WriteObj(Tcl_Channel channel, Tcl_Obj *obj) {
    HostValue value = value_lend(obj);
    int count = write_value(channel, value, HOST_UNIT_CHARACTERS);
    value_lent(value);
    return count;
}

int Tcl_ReadRaw(Tcl_Channel channel, char *buffer, int wanted) {
    if (!channel->above) {
        return Tcl_Read(channel, buffer, wanted);
    }
    HostIoResult out;
    host_read_below(channel->above->layer, wanted, &out);
    if (status(&out) < 0) {
        return -1;
    }
    memcpy(buffer, out.bytes.bytes, out.bytes.length);
    free(out.bytes.bytes);
    return (int)out.bytes.length;
}

int Tcl_WriteRaw(Tcl_Channel channel, const char *bytes, int count) {
    if (!channel->above) {
        count = Tcl_Write(channel, bytes, count);
        return count < 0 || Tcl_Flush(channel) != TCL_OK ? -1 : count;
    }
    HostIoResult out;
    HostText data = counted(bytes, count);
    host_write_below(channel->above->layer, HOST_TEXT(data), &out);
    return status(&out) < 0 ? -1 : (int)out.count;
}

int Tcl_Flush(Tcl_Channel channel) {
    HostIoResult out;
    host_flush_channel(CHANNEL_NAME(channel), &out);
    return status(&out) < 0 ? TCL_ERROR : TCL_OK;
}

Tcl_WideInt Tcl_Seek(Tcl_Channel channel, Tcl_WideInt offset, int whence) {
    HostWideIoResult out;
    whence = whence == SEEK_SET   ? HOST_SEEK_START
             : whence == SEEK_CUR ? HOST_SEEK_CURRENT
                                  : HOST_SEEK_END;
    host_seek_channel(CHANNEL_NAME(channel), offset, whence, &out);
    return out.failed ? wl_receive_errno(out.error) : out.offset;
}

Tcl_WideInt Tcl_Tell(Tcl_Channel channel) {
    HostWideIoResult out;
    host_tell_channel(CHANNEL_NAME(channel), &out);
    return out.failed ? wl_receive_errno(out.error) : out.offset;
}

int Tcl_TruncateChannel(Tcl_Channel channel, Tcl_WideInt length) {
    HostIoResult out;
    host_truncate_channel(CHANNEL_NAME(channel), length, &out);
    return status(&out) < 0 ? TCL_ERROR : TCL_OK;
}

int Tcl_GetChannelOption(Tcl_Interp *interp, Tcl_Channel channel, const char *option,
                         Tcl_DString *value) {
    HostResult out;
    HostText name = host_string(option && *option ? option : NULL);
    host_get_channel_option(CHANNEL_NAME(channel), HOST_OPTION(name), &out);
    if (!out.failed) {
        Tcl_DStringAppend(value, out.text.bytes, out.text.length);
        free(out.text.bytes);
    }
    return wl_check(interp, &out);
}

int Tcl_SetChannelOption(Tcl_Interp *interp, Tcl_Channel channel, const char *option,
                         const char *value) {
    HostResult out;
    host_set_channel_option(CHANNEL_NAME(channel), option, strlen(option), value, strlen(value),
                            &out);
    return wl_check(interp, &out);
}

int Tcl_GetChannelBufferSize(Tcl_Channel channel) {
    int size = DEFAULT_BUFFER_SIZE;
    Tcl_DString value;
    Tcl_DStringInit(&value);
    Tcl_GetChannelOption(NULL, channel, "-buffersize", &value);
    Tcl_GetInt(NULL, Tcl_DStringValue(&value), &size);
    Tcl_DStringFree(&value);
    return size;
}

void Tcl_SetChannelBufferSize(Tcl_Channel channel, int size) {
    char text[TCL_INTEGER_SPACE];
    value_format_integer(text, size);
    Tcl_SetChannelOption(NULL, channel, "-buffersize", text);
}

int Tcl_BadChannelOption(Tcl_Interp *interp, const char *option, const char *driver_options) {
    if (interp) {
        int count = 0;
        Tcl_Obj **names;
        Tcl_Obj *all = value_join("blocking buffering buffersize encoding eofchar translation ",
                                  driver_options, NULL);
        Tcl_ListObjGetElements(NULL, all, &count, &names);
        Tcl_ResetResult(interp);
        Tcl_AppendResult(interp, "bad option \"", option ? option : "", "\": should be one of ",
                         NULL);
        for (int i = 0; i < count; i++) {
            bool is_last = i == count - 1;
            Tcl_AppendResult(interp, is_last ? "or -" : "-", Tcl_GetString(names[i]),
                             is_last ? NULL : ", ", NULL);
        }
        Tcl_BounceRefCount(all);
    }
    errno = EINVAL;
    return TCL_ERROR;
}
