/* Pipes, sockets and the environment, for an interpreter whose scripts can use them. */

#include "io/channel.h"

Tcl_Channel Tcl_OpenCommandChannel(Tcl_Interp *interp, int argc, const char **argv, int flags) {
    char *pipeline = Tcl_Merge(argc, argv);
    Tcl_Obj *name = value_join("|", pipeline, NULL);
    Tcl_Free(pipeline);
    const char *mode = !(flags & TCL_STDIN) ? "r" : flags & TCL_STDOUT ? "r+" : "w";
    return wl_open_by_command(interp, wl_words("::open %o %s", name, mode));
}

int Tcl_CreatePipe(Tcl_Interp *interp, Tcl_Channel *reader, Tcl_Channel *writer, int flags) {
    (void)flags;
    int count;
    Tcl_Obj **ends, *names = wl_ask(interp, wl_words("::chan pipe"));
    if (!names) {
        return TCL_ERROR;
    }
    Tcl_ListObjGetElements(NULL, names, &count, &ends);
    *reader = Tcl_GetChannel(interp, Tcl_GetString(ends[0]), NULL);
    *writer = Tcl_GetChannel(interp, Tcl_GetString(ends[1]), NULL);
    Tcl_DecrRefCount(names);
    return TCL_OK;
}

Tcl_Channel Tcl_OpenTcpClient(Tcl_Interp *interp, int port, const char *host, const char *own_host,
                              int own_port, int is_async) {
    Tcl_Obj *command = wl_words("::socket %s %s %s -myport %d %s %d", is_async ? "-async" : NULL,
                                own_host ? "-myaddr" : NULL, own_host, own_port, host, port);
    return wl_open_by_command(interp, command);
}

typedef struct {
    Tcl_TcpAcceptProc *accept;
    void *data;
    Tcl_Command command;
} Server;

static int accept_client(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    Server *server = data;
    int port;
    if (objc != 4) {
        Tcl_WrongNumArgs(interp, 1, objv, "channel address port");
        return TCL_ERROR;
    }
    Channel *client = wl_private_channel(interp, objv[1]);
    if (!client || Tcl_GetIntFromObj(interp, objv[3], &port) != TCL_OK) {
        return TCL_ERROR;
    }
    server->accept(server->data, client, Tcl_GetString(objv[2]), port);
    return TCL_OK;
}

static void forget_command(void *server) {
    ((Server *)server)->command = NULL;
}

static void stop_server(void *data) {
    Server *server = data;
    if (server->command) {
        Tcl_DeleteCommandFromToken(wl_interp, server->command);
    }
    free(server);
}

Tcl_Channel Tcl_OpenTcpServer(Tcl_Interp *interp, int port, const char *host,
                              Tcl_TcpAcceptProc *accept, ClientData data) {
    char name[sizeof "::tcl::Accept" + TCL_INTEGER_SPACE] = "::tcl::Accept";
    char *number = name + strlen(name);
    int tries = 0;
    do {
        value_format_integer(number, tries++);
    } while (wl_command_exists(name));

    Server *server = wl_zeroed(sizeof *server);
    *server = (Server){accept, data, NULL};
    server->command = Tcl_CreateObjCommand(wl_interp, name, accept_client, server, forget_command);
    Channel *channel = wl_open_by_command(interp, wl_words("::socket -server %s %s %s %d", name,
                                                           host ? "-myaddr" : NULL, host, port));
    if (channel) {
        Tcl_CreateCloseHandler(channel, stop_server, server);
    } else {
        stop_server(server);
    }
    return channel;
}

/* Asks once, since callers keep the string. */
static const char *lasting_answer(char **kept, const char *command) {
    if (!*kept) {
        Tcl_Obj *answer = wl_ask(NULL, wl_words(command));
        *kept = wl_copy_string(answer ? Tcl_GetString(answer) : "");
        wl_drop(answer);
    }
    return *kept;
}

const char *Tcl_GetHostName(void) {
    static char *name;
    return lasting_answer(&name, "::info hostname");
}

const char *Tcl_GetNameOfExecutable(void) {
    static char *name;
    return *lasting_answer(&name, "::info nameofexecutable") ? name : NULL;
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
