/* Encodings, regular expressions and compression. */

#include "api.h"

COMMAND(encode) {
    Tcl_DString bytes;
    Tcl_Encoding encoding = Tcl_GetEncoding(interp, TEXT(1));
    if (!encoding) {
        return TCL_ERROR;
    }
    Tcl_UtfToExternalDString(encoding, TEXT(2), -1, &bytes);
    give(Tcl_NewByteArrayObj((unsigned char *)bytes.string, bytes.length));
    Tcl_DStringFree(&bytes);
    Tcl_FreeEncoding(encoding);
    return TCL_OK;
}

COMMAND(decode) {
    Tcl_Size length;
    Tcl_DString text;
    const char *bytes = (char *)Tcl_GetByteArrayFromObj(objv[2], &length);
    Tcl_ExternalToUtfDString(Tcl_GetEncoding(interp, TEXT(1)), bytes, length, &text);
    Tcl_DStringResult(interp, &text);
    return TCL_OK;
}

/* Decodes in pieces of a given size, carrying over what a piece cuts off. */
COMMAND(decodeInPieces) {
    Tcl_Size length;
    const char *bytes = (char *)Tcl_GetByteArrayFromObj(objv[2], &length);
    Tcl_EncodingState state;
    int flags = TCL_ENCODING_START;
    for (int done = 0, end = 0; done < length; flags = 0) {
        char text[64];
        int read;
        end = end + NUMBER(3) < length ? end + NUMBER(3) : (int)length;
        flags |= end == length ? TCL_ENCODING_END : 0;
        Tcl_ExternalToUtf(interp, Tcl_GetEncoding(interp, TEXT(1)), bytes + done, end - done, flags,
                          &state, text, sizeof text, &read, NULL, NULL);
        Tcl_AppendResult(interp, text, (char *)NULL);
        done += read;
    }
    return TCL_OK;
}

/* Encodes into a buffer of a given size. */
COMMAND(encodeInto) {
    char bytes[64];
    int read, wrote, flags = TCL_ENCODING_STOPONERROR;
    add_number(Tcl_UtfToExternal(interp, Tcl_GetEncoding(interp, TEXT(1)), TEXT(2), -1, flags, NULL,
                                 bytes, NUMBER(3), &read, &wrote, NULL));
    add_number(read);
    add_number(wrote);
    return TCL_OK;
}

COMMAND(matches) {
    int matches = Tcl_RegExpMatchObj(interp, objv[2], objv[1]);
    return matches < 0 ? TCL_ERROR : give_number(matches);
}

COMMAND(findAll) {
    Tcl_RegExp regexp = Tcl_RegExpCompile(interp, TEXT(1));
    const char *start, *end = TEXT(2);
    while (Tcl_RegExpExec(interp, regexp, end, TEXT(2)) > 0) {
        Tcl_RegExpRange(regexp, 0, &start, &end);
        add(Tcl_NewStringObj(start, (int)(end - start)));
    }
    return TCL_OK;
}

COMMAND(groups) {
    Tcl_RegExpInfo info;
    Tcl_RegExp regexp = Tcl_GetRegExpFromObj(interp, objv[1], NUMBER(3));
    if (Tcl_RegExpExecObj(interp, regexp, objv[2], NUMBER(4), -1, 0) > 0) {
        Tcl_RegExpGetInfo(regexp, &info);
        for (int i = 0; i <= (int)info.nsubs; i++) {
            add_number(info.matches[i].start);
            add_number(info.matches[i].end);
        }
    }
    return TCL_OK;
}

COMMAND(deflate) {
    return Tcl_ZlibDeflate(interp, NUMBER(1), objv[2], 6, NULL);
}

COMMAND(inflate) {
    return Tcl_ZlibInflate(interp, NUMBER(1), objv[2], 0, NULL);
}

COMMAND(stream) {
    Tcl_ZlibStream stream;
    Tcl_Obj *packed = Tcl_NewObj();
    Tcl_ZlibStreamInit(interp, TCL_ZLIB_STREAM_DEFLATE, TCL_ZLIB_FORMAT_ZLIB, 6, NULL, &stream);
    for (int i = 1; i < objc; i++) {
        Tcl_ZlibStreamPut(stream, objv[i], i == objc - 1 ? TCL_ZLIB_FINALIZE : TCL_ZLIB_NO_FLUSH);
    }
    Tcl_ZlibStreamGet(stream, packed, -1);
    Tcl_ZlibStreamClose(stream);
    return give(packed);
}

COMMAND(crc) {
    return give_number(Tcl_ZlibCRC32(0, (unsigned char *)TEXT(1), (int)strlen(TEXT(1))));
}

ENTRY_POINTS(Apitext)
