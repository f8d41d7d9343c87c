/* Encodings and compression, as probes. */
#include "facts.h"

#if TCL_MAJOR_VERSION >= 9 || defined(__wasm__)
#define HAS_TCL9_API
#endif

static const char *bytes_at(Call *call, int index, Tcl_Size *length) {
    return (const char *)Tcl_GetByteArrayFromObj(call->words[index], length);
}

/* Flags by letter, since their numbers differ between versions. */
static int flags_at(Call *call, int index) {
    const char *letters = text_at(call, index);
    int flags = (strchr(letters, 's') ? TCL_ENCODING_STOPONERROR : 0) |
                (strchr(letters, 'n') ? TCL_ENCODING_NO_TERMINATE : 0) |
                (strchr(letters, 'c') ? TCL_ENCODING_CHAR_LIMIT : 0);
#ifdef HAS_TCL9_API
    flags |= strchr(letters, 'l')   ? TCL_ENCODING_PROFILE_TCL8
             : strchr(letters, 'r') ? TCL_ENCODING_PROFILE_REPLACE
                                    : 0;
#endif
    return flags;
}

/* A copy with zeros after it, since Tcl reads past a sequence that is cut short. */
static const char *padded_source(Call *call, int index, Tcl_Size *length, Tcl_DString *copy) {
    const char *bytes = bytes_at(call, index, length);
    Tcl_DStringInit(copy);
    Tcl_DStringAppend(copy, bytes, *length);
    return Tcl_DStringAppend(copy, "\0\0\0\0\0\0\0", 8);
}

/* pieces encoding decodes source flags step room. The source arrives `step` bytes at a time. */
static int pieces(Call *call) {
    Tcl_Encoding encoding;
    TRY(Tcl_GetEncodingFromObj(call->interp, call->words[0], &encoding));
    Tcl_Size length;
    Tcl_DString copy;
    Tcl_EncodingState state, *kept = int_at(call, 4) ? &state : NULL;
    const char *source = bytes_at(call, 2, &length);
    int flags = flags_at(call, 3) | TCL_ENCODING_START;
    for (int done = 0, end = 0, turn = 0; turn < 30 && done <= length; turn++) {
        char buffer[128];
        int read = 0, wrote = 0, characters = 2;
        end = kept && end + int_at(call, 4) < length ? end + int_at(call, 4) : (int)length;
        flags |= end == length ? TCL_ENCODING_END : 0;
        Tcl_DStringInit(&copy);
        Tcl_DStringAppend(&copy, source + done, end - done);
        const char *piece = Tcl_DStringAppend(&copy, "\0\0\0", 4);
        memset(buffer, '~', sizeof buffer);
        int status = int_at(call, 1)
                         ? Tcl_ExternalToUtf(NULL, encoding, piece, end - done, flags, kept, buffer,
                                             int_at(call, 5), &read, &wrote, &characters)
                         : Tcl_UtfToExternal(NULL, encoding, piece, end - done, flags, kept, buffer,
                                             int_at(call, 5), &read, &wrote, &characters);
        Tcl_DStringFree(&copy);
        add(call, Tcl_ObjPrintf("%d %d %d", status, read, characters));
        add_raw(call, buffer, wrote + !(flags & TCL_ENCODING_NO_TERMINATE));
        flags &= ~TCL_ENCODING_START;
        if ((done += read) > end || (end == length && (status != TCL_CONVERT_NOSPACE || !read))) {
            break;
        }
    }
    Tcl_FreeEncoding(encoding);
    return TCL_OK;
}

/* whole encoding decodes source terminated. An empty name is the system encoding. */
static int whole(Call *call) {
    Tcl_Encoding encoding = NULL;
    if (*text_at(call, 0)) {
        TRY(Tcl_GetEncodingFromObj(call->interp, call->words[0], &encoding));
    }
    Tcl_Size length;
    Tcl_DString copy, out;
    const char *source = padded_source(call, 2, &length, &copy);
    length = int_at(call, 3) ? -1 : length;
    const char *text = int_at(call, 1) ? Tcl_ExternalToUtfDString(encoding, source, length, &out)
                                       : Tcl_UtfToExternalDString(encoding, source, length, &out);
    add_text(call, Tcl_GetEncodingName(encoding), -1);
    add_raw(call, text, Tcl_DStringLength(&out) + 1);
    Tcl_DStringFree(&out);
    Tcl_DStringFree(&copy);
    return TCL_OK;
}

#ifdef HAS_TCL9_API
/* checked encoding decodes source flags locates */
static int checked(Call *call) {
    Tcl_Encoding encoding;
    TRY(Tcl_GetEncodingFromObj(call->interp, call->words[0], &encoding));
    Tcl_Size length, index = -7, *error_at = int_at(call, 4) ? &index : NULL;
    Tcl_DString copy, out;
    const char *source = padded_source(call, 2, &length, &copy);
    int flags = flags_at(call, 3);
    int status = int_at(call, 1) ? Tcl_ExternalToUtfDStringEx(call->interp, encoding, source,
                                                              length, flags, &out, error_at)
                                 : Tcl_UtfToExternalDStringEx(call->interp, encoding, source,
                                                              length, flags, &out, error_at);
    add_number(call, status);
    add_number(call, index);
    add_number(call, Tcl_GetEncodingNulLength(encoding));
    add_raw(call, Tcl_DStringValue(&out), Tcl_DStringLength(&out));
    Tcl_DStringFree(&out);
    Tcl_DStringFree(&copy);
    return status == TCL_OK || error_at ? TCL_OK : TCL_ERROR;
}
#endif

/* settings encoding folder. It makes them the process's, and then puts the old ones back. */
static int settings(Call *call) {
    Tcl_DString name;
    add_text(call, Tcl_GetEncodingNameFromEnvironment(&name), -1);
    Tcl_DStringFree(&name);
    Tcl_Obj *path = Tcl_DuplicateObj(Tcl_GetEncodingSearchPath());
    add(call, path);
    add_number(call, Tcl_SetEncodingSearchPath(call->words[1]));
    add(call, Tcl_GetEncodingSearchPath());
    Tcl_SetEncodingSearchPath(path);

    Tcl_Encoding old = Tcl_GetEncoding(NULL, NULL);
    TRY(Tcl_SetSystemEncoding(call->interp, text_at(call, 0)));
    add_text(call, Tcl_GetEncodingName(NULL), -1);
    add_raw(call, Tcl_UtfToExternalDString(NULL, "\xc3\xa9", -1, &name), -1);
    Tcl_DStringFree(&name);
    TRY(Tcl_SetSystemEncoding(call->interp, Tcl_GetEncodingName(old)));
    Tcl_FreeEncoding(old);
    return TCL_OK;
}

static int names(Call *call) {
    Tcl_GetEncodingNames(call->interp);
    return add(call, Tcl_GetObjResult(call->interp));
}

#if TCL_MAJOR_VERSION < 9
static int folder(Call *call) {
    Tcl_Obj *path = Tcl_DuplicateObj(Tcl_GetEncodingSearchPath());
    add(call, path);
    Tcl_SetDefaultEncodingDir("/new folder");
    add_text(call, Tcl_GetDefaultEncodingDir(), -1);
    add(call, Tcl_GetEncodingSearchPath());
    return Tcl_SetEncodingSearchPath(path);
}
#endif

static int sums(Call *call) {
    Tcl_Size length;
    const unsigned char *bytes = Tcl_GetByteArrayFromObj(call->words[0], &length);
    unsigned crc = Tcl_ZlibCRC32(7, NULL, 0), adler = Tcl_ZlibAdler32(7, NULL, 0);
    for (int i = 0; i < 3; i++) {
        add_number(call, crc = Tcl_ZlibCRC32(crc, bytes, length));
        add_number(call, adler = Tcl_ZlibAdler32(adler, bytes, length));
    }
    return TCL_OK;
}

/* pack format level data header otherFormat cut */
static int pack(Call *call) {
    Tcl_Interp *interp = call->interp;
    Tcl_Obj *header = *text_at(call, 3) ? call->words[3] : NULL;
    add_number(call, Tcl_ZlibDeflate(NULL, int_at(call, 0), call->words[2], 1, NULL));
    TRY(Tcl_ZlibDeflate(interp, int_at(call, 0), call->words[2], int_at(call, 1), header));
    Tcl_Size length;
    const char *packed = (char *)Tcl_GetByteArrayFromObj(Tcl_GetObjResult(interp), &length);
    Tcl_Obj *data = Tcl_NewByteArrayObj((unsigned char *)packed, length);
    add(call, data);
    /* Tcl reads one byte more than it is given. */
    if (int_at(call, 5) && length > 4) {
        data = Tcl_NewByteArrayObj((unsigned char *)packed, length);
        Tcl_SetByteArrayLength(data, length - 3);
        add(call, data);
    }
    /* Without a gzip header Tcl fills the dict from memory that it never wrote. */
    Tcl_Obj *found = int_at(call, 0) == TCL_ZLIB_FORMAT_GZIP ? Tcl_NewDictObj() : NULL;
    int code = Tcl_ZlibInflate(interp, int_at(call, 4), data, 0, found);
    add(call, found ? found : Tcl_NewObj());
    return code == TCL_OK ? add(call, Tcl_GetObjResult(interp)) : code;
}

static void add_state(Call *call, Tcl_ZlibStream stream, int code) {
    add_number(call, code);
    add(call, Tcl_GetObjResult(call->interp));
    add_number(call, Tcl_ZlibStreamEof(stream));
    add_number(call, Tcl_ZlibStreamChecksum(stream));
    Tcl_ResetResult(call->interp);
}

static int open_stream(Call *call, int mode, int format, Tcl_ZlibStream *stream) {
    Tcl_Interp *interp = int_at(call, 3) ? call->interp : NULL;
    Tcl_Obj *header = *text_at(call, 4) ? call->words[4] : NULL;
    Tcl_SetObjResult(call->interp, Tcl_NewStringObj("earlier", -1));
    TRY(Tcl_ZlibStreamInit(interp, mode, format, int_at(call, 2), header, stream));
    Tcl_Obj *name = Tcl_ZlibStreamGetCommandName(*stream);
    add(call, name ? name : Tcl_NewObj());
    add_state(call, *stream, TCL_OK);
    return TCL_OK;
}

/* Moves up to `count` bytes from one stream to the other. */
static void pump(Call *call, Tcl_ZlibStream from, Tcl_ZlibStream to, int count) {
    Tcl_Obj *packed = Tcl_NewObj(), *plain = Tcl_NewStringObj("kept", -1);
    add_state(call, from, Tcl_ZlibStreamGet(from, packed, count));
    add(call, packed);
    add_state(call, to, Tcl_ZlibStreamPut(to, packed, TCL_ZLIB_NO_FLUSH));
    add_state(call, to, Tcl_ZlibStreamGet(to, plain, count));
    add(call, plain);
}

/* streams format otherFormat level named header ?step data number ...? */
static int streams(Call *call) {
    Tcl_ZlibStream packer, unpacker;
    TRY(open_stream(call, TCL_ZLIB_STREAM_DEFLATE, int_at(call, 0), &packer));
    TRY(open_stream(call, TCL_ZLIB_STREAM_INFLATE, int_at(call, 1), &unpacker));
    /* Tcl loops for ever if more is put after the end. */
    int is_finished = 0;
    for (int i = 5; i + 2 < call->count; i += 3) {
        Tcl_Obj *data = call->words[i + 1];
        int number = int_at(call, i + 2);
        if (!strcmp(text_at(call, i), "put") && !is_finished) {
            static const int flushes[] = {TCL_ZLIB_NO_FLUSH, TCL_ZLIB_FLUSH, TCL_ZLIB_FULLFLUSH,
                                          TCL_ZLIB_FINALIZE};
            add_state(call, packer, Tcl_ZlibStreamPut(packer, data, flushes[number & 3]));
            is_finished = (number & 3) == 3;
        } else if (!strcmp(text_at(call, i), "dictionary")) {
            Tcl_ZlibStreamSetCompressionDictionary(packer, number % 5 ? data : NULL);
            Tcl_ZlibStreamSetCompressionDictionary(unpacker, number % 3 ? data : NULL);
        } else if (!strcmp(text_at(call, i), "reset")) {
            add_state(call, packer, Tcl_ZlibStreamReset(packer));
            add_state(call, unpacker, Tcl_ZlibStreamReset(unpacker));
            is_finished = 0;
        } else {
            pump(call, packer, unpacker, number);
        }
    }
    pump(call, packer, unpacker, -1);
    add_number(call, Tcl_ZlibStreamClose(packer));
    return add_number(call, Tcl_ZlibStreamClose(unpacker));
}

static Tcl_ZlibStream kept_stream;

/* lend. Makes a stream for scripts to use. */
static int lend(Call *call) {
    TRY(Tcl_ZlibStreamInit(call->interp, TCL_ZLIB_STREAM_DEFLATE, TCL_ZLIB_FORMAT_ZLIB, 6, NULL,
                           &kept_stream));
    return add(call, Tcl_ZlibStreamGetCommandName(kept_stream));
}

/* finish data. Ends that stream. */
static int finish(Call *call) {
    return Tcl_ZlibStreamPut(kept_stream, call->words[0], TCL_ZLIB_FINALIZE);
}

/* unpack data. Gives the size of what it inflates to. */
static int unpack(Call *call) {
    TRY(Tcl_ZlibInflate(call->interp, TCL_ZLIB_FORMAT_AUTO, call->words[0], 0, NULL));
    return add_number(call, Tcl_GetCharLength(Tcl_GetObjResult(call->interp)));
}

/* resume state. Decodes with a state that no conversion gave. */
static int resume(Call *call) {
    char text[16];
    Tcl_EncodingState state = (Tcl_EncodingState)(size_t)int_at(call, 0);
    Tcl_ExternalToUtf(NULL, Tcl_GetEncoding(NULL, "iso2022-jp"), "ab", 2, 0, &state, text,
                      sizeof text, NULL, NULL, NULL);
    return add_text(call, text, -1);
}

int Codecs_Init(Tcl_Interp *interp) {
    static const Probe probes[] = {
        {"probe::pieces", 6, pieces},
        {"probe::whole", 4, whole},
#ifdef HAS_TCL9_API
        {"probe::checked", 5, checked},
#endif
#if TCL_MAJOR_VERSION < 9
        {"probe::folder", 0, folder},
#endif
        {"probe::settings", 2, settings},
        {"probe::names", 0, names},
        {"probe::sums", 1, sums},
        {"probe::pack", 6, pack},
        {"probe::streams", 5, streams},
        {"probe::lend", 0, lend},
        {"probe::finish", 1, finish},
        {"probe::unpack", 1, unpack},
        {"probe::resume", 1, resume},
        {NULL, 0, NULL},
    };
    return create_probes(interp, probes);
}

int Codecs_SafeInit(Tcl_Interp *interp) {
    return Codecs_Init(interp);
}
