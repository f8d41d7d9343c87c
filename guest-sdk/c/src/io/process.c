/* Pipes, sockets and the environment, for an interpreter whose scripts can use them. */

#include "io/channel.h"
#include "io/files.h"

Tcl_Channel Tcl_OpenCommandChannel(Tcl_Interp *interp, int argc, const char **argv, int flags) {
    HostAnswer out;
    HostValue *words = wl_zeroed((argc + 1) * sizeof *words);
    for (int i = 0; i < argc; i++) {
        words[i] = host_text_value(argv[i], strlen(argv[i]));
    }
    host_open_command(words, argc, flags, wl_prepare_report(interp), &out);
    free(words);
    return wl_answer_channel(interp, &out);
}

int Tcl_CreatePipe(Tcl_Interp *interp, Tcl_Channel *reader, Tcl_Channel *writer, int flags) {
    (void)flags;
    HostAnswer out;
    host_open_pipe(&out);
    if (!wl_succeeded(interp, &out)) {
        return TCL_ERROR;
    }
    int count;
    Tcl_Obj **ends, *names = wl_retain(value_receive(out.value));
    Tcl_ListObjGetElements(NULL, names, &count, &ends);
    *reader = Tcl_GetChannel(interp, Tcl_GetString(ends[0]), NULL);
    *writer = Tcl_GetChannel(interp, Tcl_GetString(ends[1]), NULL);
    Tcl_DecrRefCount(names);
    return TCL_OK;
}

/* A counted reference to the list that the host takes for an address. */
static Tcl_Obj *address(int port, const char *host) {
    Tcl_Obj *words[] = {Tcl_NewIntObj(port), host ? Tcl_NewStringObj(host, -1) : NULL};
    return wl_retain(Tcl_NewListObj(host ? 2 : 1, words));
}

static HostValue text_of(Tcl_Obj *obj) {
    return (HostValue){.tag = HOST_TEXT_VALUE, .text = host_string(Tcl_GetString(obj))};
}

Tcl_Channel Tcl_OpenTcpClient(Tcl_Interp *interp, int port, const char *host, const char *own_host,
                              int own_port, int is_async) {
    HostAnswer out;
    Tcl_Obj *remote = address(port, host), *local = address(own_port, own_host);
    HostValue to = text_of(remote), from = text_of(local);
    host_open_client(HOST_VALUE(to), HOST_VALUE(from), is_async, wl_prepare_report(interp), &out);
    Tcl_DecrRefCount(remote);
    Tcl_DecrRefCount(local);
    return wl_answer_channel(interp, &out);
}

typedef struct {
    Callback callback;
    Tcl_TcpAcceptProc *accept;
    void *data;
} Server;

static int accept_client(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)objc;
    Server *server = data;
    Tcl_WideInt id;
    int port;
    if (Tcl_GetWideIntFromObj(interp, objv[0], &id) || Tcl_GetIntFromObj(interp, objv[2], &port)) {
        return TCL_ERROR;
    }
    Channel *client = wl_channel(id);
    if (server->accept) {
        server->accept(server->data, client, Tcl_GetString(objv[1]), port);
    }
    return TCL_OK;
}

static void stop_server(void *server) {
    wl_release_callback(server);
}

Tcl_Channel Tcl_OpenTcpServer(Tcl_Interp *interp, int port, const char *host,
                              Tcl_TcpAcceptProc *accept, ClientData data) {
    Server *server = wl_new_callback(sizeof *server, NULL);
    server->callback.proc = accept_client;
    server->callback.data = server;
    server->accept = accept;
    server->data = data;

    HostAnswer out;
    Tcl_Obj *local = address(port, host);
    HostValue at = text_of(local);
    host_open_server(HOST_VALUE(at), CALLBACK_ID(server), wl_prepare_report(interp), &out);
    Tcl_DecrRefCount(local);
    Channel *channel = wl_answer_channel(interp, &out);
    if (channel) {
        Tcl_CreateCloseHandler(channel, stop_server, server);
    } else {
        stop_server(server);
    }
    return channel;
}

/* Callers keep the string, so the object stays. */
const char *Tcl_GetHostName(void) {
    static Tcl_Obj *name;
    name = name ? name : wl_use_file(wl_interp, FILE_REQUEST(HOST_NAME));
    wl_insist(name ? TCL_OK : TCL_ERROR);
    return Tcl_GetString(name);
}

/* NULL is how Tcl says that it is not known. */
const char *Tcl_GetNameOfExecutable(void) {
    static Tcl_Obj *name;
    name = name ? name : wl_use_file(NULL, FILE_REQUEST(EXECUTABLE));
    return name ? Tcl_GetString(name) : NULL;
}

int Tcl_PutEnv(const char *assignment) {
    char *name = wl_copy_string(assignment), *equals = name ? strchr(name, '=') : NULL;
    if (equals && equals != name) {
        *equals = '\0';
        setenv(name, equals + 1, 1);
        if (!Tcl_IsSafe(wl_interp)) {
            Tcl_SetVar2(wl_interp, "env", name, equals + 1, TCL_GLOBAL_ONLY);
        }
    }
    free(name);
    return 0;
}
