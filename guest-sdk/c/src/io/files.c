/* The two ways to a file. */

#include "io/files.h"

#include "libc/paths.h"

bool wl_uses_wasi(const char *path) {
    return wl_is_libc_path(path) || !host_is_tcl_path(path, strlen(path));
}

Tcl_Obj *wl_use_file(Tcl_Interp *interp, FileRequest request) {
    HostAnswer out;
    HostValue words[2];
    uint32_t count = 0;
    for (; count < 2 && request.words[count]; count++) {
        words[count] = host_text_value(request.words[count], strlen(request.words[count]));
    }
    bool quiet = wl_prepare_report(interp);
    host_use_file(request.operation, words, count, request.numbers[0], request.numbers[1], quiet,
                  &out);
    if (out.error.present && request.culprit && out.value.tag != HOST_INTEGER) {
        *request.culprit = wl_retain(value_receive(out.value));
        out.value.tag = HOST_INTEGER;
    }
    return wl_succeeded(interp, &out) ? wl_retain(value_receive(out.value)) : NULL;
}

int wl_change_file(FileRequest request) {
    Tcl_Obj *answer = wl_use_file(NULL, request);
    wl_drop(answer);
    return answer ? 0 : -1;
}
