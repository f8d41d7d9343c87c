/* Compression, through the `zlib` command. */

#include "interp/script.h"

/* The subcommand or stream mode for a format. Given no choice, gzip's first byte tells it apart. */
static const char *verb(bool is_deflating, int format, Tcl_Obj *data) {
    if (format == TCL_ZLIB_FORMAT_AUTO && data) {
        int length;
        const unsigned char *bytes = Tcl_GetByteArrayFromObj(data, &length);
        format = length > 0 && bytes[0] == 0x1f ? TCL_ZLIB_FORMAT_GZIP : TCL_ZLIB_FORMAT_ZLIB;
    }
    switch (format) {
    case TCL_ZLIB_FORMAT_RAW:
        return is_deflating ? "deflate" : "inflate";
    case TCL_ZLIB_FORMAT_ZLIB:
        return is_deflating ? "compress" : "decompress";
    default:
        return is_deflating ? "gzip" : "gunzip";
    }
}

static Tcl_Obj *level_word(int level) {
    return level < 0 ? NULL : Tcl_NewIntObj(level > 9 ? 9 : level);
}

static Tcl_Obj *copy(Tcl_Obj *obj) {
    return obj ? Tcl_DuplicateObj(obj) : NULL;
}

int Tcl_ZlibDeflate(Tcl_Interp *interp, int format, Tcl_Obj *data, int level, Tcl_Obj *header) {
    bool is_gzip = format == TCL_ZLIB_FORMAT_GZIP;
    header = is_gzip ? copy(header) : NULL;
    Tcl_Obj *command = wl_words("::zlib %s %o %s %o %s %o", verb(true, format, NULL), copy(data),
                                is_gzip && level >= 0 ? "-level" : NULL, level_word(level),
                                header ? "-header" : NULL, header);
    return wl_run_for_result(interp, command);
}

int Tcl_ZlibInflate(Tcl_Interp *interp, int format, Tcl_Obj *data, int size, Tcl_Obj *header) {
    (void)size;
    const char *subcommand = verb(false, format, data);
    if (!header || strcmp(subcommand, "gunzip") != 0) {
        return wl_run_for_result(interp, wl_words("::zlib %s %o", subcommand, copy(data)));
    }
    const char *function = "data {::list [::zlib gunzip $data -headerVar header] {*}$header}";
    Tcl_Obj **words, *both = wl_ask(interp, wl_words("::apply %s %o", function, copy(data)));
    if (!both) {
        return TCL_ERROR;
    }
    int count;
    Tcl_ListObjGetElements(NULL, both, &count, &words);
    for (int i = 1; i + 1 < count; i += 2) {
        Tcl_DictObjPut(NULL, header, words[i], words[i + 1]);
    }
    Tcl_SetObjResult(interp, words[0]);
    Tcl_DecrRefCount(both);
    return TCL_OK;
}

static unsigned checksum(const char *kind, unsigned start, const unsigned char *bytes, int length) {
    Tcl_Obj *from = bytes ? Tcl_NewWideIntObj(start) : NULL;
    Tcl_Obj *data = Tcl_NewByteArrayObj(bytes, bytes ? length : 0);
    Tcl_WideInt sum = wl_ask_integer(wl_words("::zlib %s %o %o", kind, data, from), -1);
    if (sum < 0) {
        Tcl_Panic("cannot compute a checksum: \"zlib %s\" failed", kind);
    }
    return (unsigned)sum;
}

unsigned Tcl_ZlibCRC32(unsigned start, const unsigned char *bytes, int length) {
    return checksum("crc32", start, bytes, length);
}

unsigned Tcl_ZlibAdler32(unsigned start, const unsigned char *bytes, int length) {
    return checksum("adler32", start, bytes, length);
}

struct Tcl_ZLibStream_ {
    Tcl_Obj *command;
    Tcl_Interp *interp;
    /* For the next `put`. */
    Tcl_Obj *dictionary;
};

int Tcl_ZlibStreamInit(Tcl_Interp *interp, int mode, int format, int level, Tcl_Obj *header,
                       Tcl_ZlibStream *stream) {
    bool is_deflating = mode == TCL_ZLIB_STREAM_DEFLATE;
    level = is_deflating ? level : -1;
    header = is_deflating && format == TCL_ZLIB_FORMAT_GZIP ? copy(header) : NULL;
    Tcl_Obj *command =
        wl_ask(interp, wl_words("::zlib stream %s %s %o %s %o", verb(is_deflating, format, NULL),
                                level >= 0 ? "-level" : NULL, level_word(level),
                                header ? "-header" : NULL, header));
    if (command && stream) {
        *stream = wl_zeroed(sizeof **stream);
        **stream = (struct Tcl_ZLibStream_){wl_retain(command), interp, NULL};
    }
    wl_drop(command);
    return command ? TCL_OK : TCL_ERROR;
}

Tcl_Obj *Tcl_ZlibStreamGetCommandName(Tcl_ZlibStream stream) {
    return copy(stream->command);
}

int Tcl_ZlibStreamEof(Tcl_ZlibStream stream) {
    return (int)wl_ask_integer(wl_words("%o eof", stream->command), 1);
}

int Tcl_ZlibStreamChecksum(Tcl_ZlibStream stream) {
    return (int)wl_ask_integer(wl_words("%o checksum", stream->command), 0);
}

void Tcl_ZlibStreamSetCompressionDictionary(Tcl_ZlibStream stream, Tcl_Obj *dictionary) {
    wl_assign(&stream->dictionary, dictionary);
}

int Tcl_ZlibStreamPut(Tcl_ZlibStream stream, Tcl_Obj *data, int flush) {
    const char *option = flush == TCL_ZLIB_FLUSH       ? "-flush"
                         : flush == TCL_ZLIB_FULLFLUSH ? "-fullflush"
                         : flush == TCL_ZLIB_FINALIZE  ? "-finalize"
                                                       : NULL;
    Tcl_Obj *command =
        wl_words("%o put %s %s %o %o", stream->command, option,
                 stream->dictionary ? "-dictionary" : NULL, stream->dictionary, copy(data));
    wl_assign(&stream->dictionary, NULL);
    return wl_run(stream->interp, command);
}

int Tcl_ZlibStreamGet(Tcl_ZlibStream stream, Tcl_Obj *data, int count) {
    Tcl_Obj *got = wl_ask(stream->interp, wl_words("%o get %d", stream->command, count));
    if (!got) {
        return TCL_ERROR;
    }
    int had;
    const unsigned char *bytes = Tcl_GetByteArrayFromObj(got, &count);
    Tcl_GetByteArrayFromObj(data, &had);
    memcpy(Tcl_SetByteArrayLength(data, had + count) + had, bytes, count);
    Tcl_DecrRefCount(got);
    return TCL_OK;
}

int Tcl_ZlibStreamReset(Tcl_ZlibStream stream) {
    return wl_run(stream->interp, wl_words("%o reset", stream->command));
}

int Tcl_ZlibStreamClose(Tcl_ZlibStream stream) {
    wl_run(NULL, wl_words("%o close", stream->command));
    wl_drop(stream->command);
    wl_drop(stream->dictionary);
    free(stream);
    return TCL_OK;
}
