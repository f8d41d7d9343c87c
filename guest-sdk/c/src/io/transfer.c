/* Reading, writing, seeking and configuring channels. */

#include "io/channel.h"

/* A counted reference to what was read, which may be something even after an error. */
static Tcl_Obj *receive_data(HostAnswer *answer) {
    Tcl_Obj *data = wl_retain(value_receive(answer->value));
    answer->value = (HostValue){.tag = HOST_INTEGER};
    return data;
}

/* Copies the bytes that were read, and returns their count or -1. */
static int receive_bytes(HostAnswer *answer, char *buffer) {
    if (answer->value.tag == HOST_BYTES) {
        memcpy(buffer, answer->value.text.bytes, answer->value.text.length);
        free(answer->value.text.bytes);
        answer->value.tag = HOST_INTEGER;
    }
    return (int)wl_answer_number(answer);
}

int Tcl_Read(Tcl_Channel channel, char *buffer, int wanted) {
    HostAnswer out;
    wl_before_script();
    host_channel_read(CHANNEL_ID(channel), true, wanted > 0 ? wanted : 0, HOST_UNIT_BYTES, &out);
    return receive_bytes(&out, buffer);
}

int Tcl_ReadRaw(Tcl_Channel channel, char *buffer, int wanted) {
    HostAnswer out;
    wl_before_script();
    host_level_read(CHANNEL_LEVEL(channel), wanted > 0 ? wanted : 0, &out);
    return receive_bytes(&out, buffer);
}

int Tcl_ReadChars(Tcl_Channel channel, Tcl_Obj *into, int wanted, int append) {
    HostAnswer out;
    wl_before_script();
    host_channel_read(CHANNEL_ID(channel), wanted >= 0, wanted, HOST_UNIT_CHARACTERS, &out);
    bool is_binary = out.value.tag == HOST_BYTES;
    Tcl_Obj *data = receive_data(&out);
    int length, old_length = 0;
    if (out.error.present && !out.number && Tcl_GetCharLength(data) == 0) {
        /* Nothing was read, and the object stays as it is. */
    } else if (is_binary) {
        const unsigned char *bytes = Tcl_GetByteArrayFromObj(data, &length);
        if (append) {
            Tcl_GetByteArrayFromObj(into, &old_length);
            memcpy(Tcl_SetByteArrayLength(into, old_length + length) + old_length, bytes, length);
        } else {
            Tcl_SetByteArrayObj(into, bytes, length);
        }
    } else {
        const char *text = Tcl_GetStringFromObj(data, &length);
        (append ? Tcl_AppendToObj : Tcl_SetStringObj)(into, text, length);
    }
    Tcl_DecrRefCount(data);
    return (int)wl_answer_number(&out);
}

int Tcl_GetsObj(Tcl_Channel channel, Tcl_Obj *line) {
    HostAnswer out;
    wl_before_script();
    host_channel_read_line(CHANNEL_ID(channel), &out);
    if (out.value.tag == HOST_TEXT_VALUE) {
        Tcl_AppendToObj(line, out.value.text.bytes, out.value.text.length);
        free(out.value.text.bytes);
    }
    return (int)wl_answer_number(&out);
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
    HostAnswer out;
    wl_before_script();
    host_channel_unread(CHANNEL_ID(channel), bytes, count, at_end, &out);
    return wl_succeeded(NULL, &out) ? count : -1;
}

static int write_value(Channel *channel, HostValue value, uint32_t unit) {
    HostAnswer out;
    host_channel_write(CHANNEL_ID(channel), HOST_VALUE(value), unit, &out);
    return (int)wl_answer_number(&out);
}

static HostText counted(const char *bytes, int count) {
    return count < 0 ? host_string(bytes) : host_text(bytes, count);
}

int Tcl_Write(Tcl_Channel channel, const char *bytes, int count) {
    HostValue value = {.tag = HOST_BYTES, .text = counted(bytes, count)};
    wl_before_script();
    return write_value(channel, value, HOST_UNIT_BYTES);
}

int Tcl_WriteChars(Tcl_Channel channel, const char *text, int length) {
    HostValue value = {.tag = HOST_TEXT_VALUE, .text = counted(text, length)};
    wl_before_script();
    return write_value(channel, value, HOST_UNIT_CHARACTERS);
}

int Tcl_WriteObj(Tcl_Channel channel, Tcl_Obj *obj) {
    wl_before_script();
    HostValue value = value_lend(obj);
    int count = write_value(channel, value, HOST_UNIT_CHARACTERS);
    value_lent(value);
    return count;
}

int Tcl_WriteRaw(Tcl_Channel channel, const char *bytes, int count) {
    HostAnswer out;
    HostText data = counted(bytes, count);
    wl_before_script();
    host_level_write(CHANNEL_LEVEL(channel), HOST_TEXT(data), &out);
    return (int)wl_answer_number(&out);
}

int Tcl_Flush(Tcl_Channel channel) {
    HostAnswer out;
    wl_before_script();
    host_channel_flush(CHANNEL_ID(channel), &out);
    return wl_answer_code(NULL, &out);
}

Tcl_WideInt Tcl_Seek(Tcl_Channel channel, Tcl_WideInt offset, int whence) {
    if (whence != SEEK_SET && whence != SEEK_CUR && whence != SEEK_END) {
        errno = EINVAL;
        return -1;
    }
    HostAnswer out;
    wl_before_script();
    host_channel_seek(CHANNEL_ID(channel), offset, wl_whence(whence), &out);
    return wl_answer_number(&out);
}

Tcl_WideInt Tcl_Tell(Tcl_Channel channel) {
    HostAnswer out;
    wl_before_script();
    host_channel_tell(CHANNEL_ID(channel), &out);
    return wl_answer_number(&out);
}

int Tcl_TruncateChannel(Tcl_Channel channel, Tcl_WideInt length) {
    HostAnswer out;
    wl_before_script();
    host_channel_truncate(CHANNEL_LEVEL(channel), length, &out);
    return wl_answer_code(NULL, &out);
}

int wl_receive_option(Tcl_Interp *interp, const HostAnswer *answer, Tcl_DString *value) {
    if (!wl_succeeded(interp, answer)) {
        return TCL_ERROR;
    }
    Tcl_DStringSetLength(value, 0);
    Tcl_DStringAppend(value, answer->value.text.bytes, answer->value.text.length);
    free(answer->value.text.bytes);
    return TCL_OK;
}

int Tcl_GetChannelOption(Tcl_Interp *interp, Tcl_Channel channel, const char *option,
                         Tcl_DString *value) {
    HostAnswer out;
    HostText name = host_string(option);
    bool quiet = wl_prepare_report(interp);
    host_channel_get_option(CHANNEL_ID(channel), HOST_OPTION(name), value->string, value->length,
                            quiet, &out);
    return wl_receive_option(interp, &out, value);
}

int Tcl_SetChannelOption(Tcl_Interp *interp, Tcl_Channel channel, const char *option,
                         const char *value) {
    HostAnswer out;
    bool quiet = wl_prepare_report(interp);
    host_channel_set_option(CHANNEL_ID(channel), option, strlen(option), value, strlen(value), quiet,
                            &out);
    return wl_answer_code(interp, &out);
}

void Tcl_SetChannelBufferSize(Tcl_Channel channel, int size) {
    char text[TCL_INTEGER_SPACE];
    value_format_integer(text, size);
    /* A refusal changes no data, and Tcl_GetChannelBufferSize shows it. */
    Tcl_SetChannelOption(NULL, channel, "-buffersize", text);
}

int Tcl_BadChannelOption(Tcl_Interp *interp, const char *option, const char *driver_options) {
    if (interp) {
        HostAnswer out;
        HostText name = host_string(option ? option : "");
        HostText known = host_string(driver_options ? driver_options : "");
        host_bad_channel_option(HOST_TEXT(name), HOST_TEXT(known), &out);
        wl_succeeded(interp, &out);
    }
    errno = EINVAL;
    return TCL_ERROR;
}
