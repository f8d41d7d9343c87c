/* Ordinary bugs that make Tcl take any time or memory, for -scripts none. It is wasm only. */

#include <stdio.h>

#include "api.h"

COMMAND(eval) {
    return Tcl_EvalObjEx(interp, objv[1], 0);
}

COMMAND(call) {
    return Tcl_EvalObjv(interp, objc - 2, objv + 2, NUMBER(1));
}

/* As extensions call a callback: a prefix, with words added. */
COMMAND(callback) {
    Tcl_Obj *command = Tcl_DuplicateObj(objv[1]);
    Tcl_ListObjAppendElement(interp, command, objv[2]);
    return Tcl_EvalObjEx(interp, command, TCL_EVAL_GLOBAL);
}

COMMAND(echo) {
    return give(objv[objc - 1]);
}

COMMAND(remember) {
    static char megabyte[1 << 20];
    static int count;
    char key[16];
    snprintf(key, sizeof key, "%d", count++);
    memset(megabyte, 'x', sizeof megabyte - 1);
    return Tcl_SetVar2(interp, "memo", key, megabyte, TCL_GLOBAL_ONLY | TCL_LEAVE_ERR_MSG) == NULL;
}

COMMAND(log) {
    int flags = TCL_GLOBAL_ONLY | TCL_APPEND_VALUE | TCL_LEAVE_ERR_MSG;
    while (Tcl_SetVar2(interp, "log", NULL, TEXT(1), flags)) {
    }
    return TCL_ERROR;
}

COMMAND(export) {
    for (int i = 0;; i++) {
        char pattern[200];
        snprintf(pattern, sizeof pattern, "%0150d", i);
        if (Tcl_Export(interp, NULL, pattern, 1) != TCL_OK) {
            return TCL_ERROR;
        }
    }
}

static int complain(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    Tcl_BackgroundException(interp, TCL_ERROR);
    return TCL_OK;
}

COMMAND(complain) {
    if (objc > 1) {
        Tcl_CreateObjCommand(interp, TEXT(1), complain, NULL, NULL);
    }
    Tcl_SetErrorCode(interp, "COMPLAINT", (char *)NULL);
    return complain(NULL, interp, objc, objv);
}

PROC(vanish_nre) {
    Tcl_NREvalObj(interp, Tcl_NewListObj(1, objv), 0);
    Tcl_DeleteCommand(interp, TEXT(0));
    return TCL_OK;
}

/* The command asks for itself to be called, and is gone by then. */
COMMAND(defineVanishing) {
    Tcl_NRCreateCommand(interp, TEXT(1), vanish_nre, vanish_nre, NULL, NULL);
    return TCL_OK;
}

COMMAND(options) {
    return Tcl_SetReturnOptions(interp, objv[1]);
}

COMMAND(size) {
    Tcl_Size size;
    return Tcl_DictObjSize(interp, objv[1], &size) || give_number(size);
}

COMMAND(write) {
    Tcl_Channel channel = Tcl_GetChannel(interp, TEXT(1), NULL);
    return !channel || Tcl_WriteChars(channel, "x", 1) < 0;
}

COMMAND(read) {
    char byte;
    Tcl_Channel channel = Tcl_GetChannel(interp, TEXT(1), NULL);
    return !channel || Tcl_Read(channel, &byte, 1) < 0;
}

static int never_write(void *data, const char *bytes, int length, int *error) {
    *error = EAGAIN;
    return -1;
}

static int close_quietly(void *data, Tcl_Interp *interp) {
    return 0;
}

static void watch_nothing(void *data, int mask) {
}

/* Leaves four megabytes waiting in each of some channels. */
COMMAND(clog) {
    static const Tcl_ChannelType type = {.typeName = "clogged",
                                         .version = TCL_CHANNEL_VERSION_5,
                                         .closeProc = close_quietly,
                                         .outputProc = never_write,
                                         .watchProc = watch_nothing};
    static char block[1 << 20];
    for (int i = 0; i < NUMBER(1); i++) {
        Tcl_Channel channel = Tcl_CreateChannel(&type, "clogged", NULL, TCL_WRITABLE);
        Tcl_SetChannelOption(interp, channel, "-blocking", "0");
        Tcl_SetChannelOption(interp, channel, "-translation", "binary");
        for (int j = 0; j < 4; j++) {
            if (Tcl_Write(channel, block, sizeof block) < 0) {
                return TCL_ERROR;
            }
        }
    }
    return TCL_OK;
}

COMMAND(source) {
    return Tcl_EvalFile(interp, TEXT(1));
}

COMMAND(pipeline) {
    const char *words[] = {TEXT(1)};
    return !Tcl_OpenCommandChannel(interp, 1, words, TCL_STDOUT);
}

/* A checksum of the bytes, and how many of the characters are letters. */
COMMAND(digest) {
    Tcl_Size length;
    int letters = 0;
    const char *text = Tcl_GetStringFromObj(objv[1], &length);
    for (int i = 0; i < Tcl_GetCharLength(objv[1]); i++) {
        letters += Tcl_UniCharIsAlpha(Tcl_GetUniChar(objv[1], i)) != 0;
    }
    return give(Tcl_ObjPrintf("%x %d", Tcl_ZlibCRC32(0, (const void *)text, length), letters));
}

ENTRY_POINTS(Unruly)
