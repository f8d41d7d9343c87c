/* The C library's files, one command for each call. A failure gives the name of its errno. */

#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <netdb.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include "api.h"

static int give_status(Tcl_WideInt outcome) {
    return outcome < 0 ? give_text(Tcl_ErrnoId()) : give_number(outcome);
}

static int give_name(const char *name) {
    return name ? give_text(name) : give_status(-1);
}

static Tcl_WideInt wide(Tcl_Obj *obj) {
    return strtoll(Tcl_GetString(obj), NULL, 0);
}

static int open_flags(const char *how) {
    return (strchr(how, 'w') ? O_RDWR : O_RDONLY) | (strchr(how, 'c') ? O_CREAT : 0) |
           (strchr(how, 't') ? O_TRUNC : 0) | (strchr(how, 'a') ? O_APPEND : 0) |
           (strchr(how, 'x') ? O_EXCL : 0) | (strchr(how, 's') ? O_DSYNC : 0);
}

COMMAND(open) {
    return give_status(open(TEXT(1), open_flags(TEXT(2)), 0666));
}

/* Fails as an extension would that cannot go on without the file. */
COMMAND(need) {
    int fd = open(TEXT(1), open_flags(TEXT(2)), 0666);
    if (fd < 0 && objc > 3) {
        abort();
    }
    if (fd < 0 || (strchr(TEXT(2), 'w') && ftruncate(fd, 1 << 20) != 0)) {
        Tcl_AppendResult(interp, "cannot go on", NULL);
        return TCL_ERROR;
    }
    return give_status(close(fd));
}

COMMAND(close) {
    return give_status(close(NUMBER(1)));
}

/* c::write fd text ?offset? */
COMMAND(write) {
    Tcl_Size length;
    const char *text = Tcl_GetStringFromObj(objv[2], &length);
    return give_status(objc > 3 ? pwrite(NUMBER(1), text, length, wide(objv[3]))
                                : write(NUMBER(1), text, length));
}

/* Writes three parts twice, and reads them back in other parts, with and without an offset. */
COMMAND(parts) {
    static char large[200000], back[2][sizeof large];
    int fd = NUMBER(1);
    memset(large, 'x', sizeof large);
    struct iovec out[] = {{"ab", 2}, {"", 0}, {large, sizeof large}, {"yz", 2}};
    struct iovec in[] = {{back[0], sizeof large}, {back[1], 9}};
    add_number(writev(fd, out, 4));
    add_number(pwritev(fd, out, 4, sizeof large + 4));
    add_number(lseek(fd, 0, SEEK_SET));
    add_number(readv(fd, in, 2));
    add(text_obj(back[1]));
    add_number(preadv(fd, in, 2, sizeof large + 5));
    add(text_obj(back[1]));
    return TCL_OK;
}

COMMAND(read) {
    unsigned char bytes[100];
    ssize_t count = objc > 3 ? pread(NUMBER(1), bytes, NUMBER(2), wide(objv[3]))
                             : read(NUMBER(1), bytes, NUMBER(2));
    return count < 0 ? give_status(count) : give(Tcl_NewByteArrayObj(bytes, (int)count));
}

COMMAND(seek) {
    return give_status(lseek(NUMBER(1), wide(objv[2]), objc > 3 ? SEEK_END : SEEK_SET));
}

COMMAND(resize) {
    return give_status(ftruncate(NUMBER(1), wide(objv[2])));
}

COMMAND(allocate) {
    errno = posix_fallocate(NUMBER(1), 0, wide(objv[2]));
    return give_status(errno ? -1 : 0);
}

COMMAND(size) {
    struct stat facts;
    return give_status(stat(TEXT(1), &facts) ? -1 : S_ISDIR(facts.st_mode) ? 0 : facts.st_size);
}

COMMAND(change) {
    return give_status(IS(1, "mkdir")     ? mkdir(TEXT(2), 0777)
                       : IS(1, "rmdir")   ? rmdir(TEXT(2))
                       : IS(1, "unlink")  ? unlink(TEXT(2))
                       : IS(1, "rename")  ? rename(TEXT(2), TEXT(3))
                       : IS(1, "link")    ? link(TEXT(2), TEXT(3))
                       : IS(1, "symlink") ? symlink(TEXT(2), TEXT(3))
                                          : chdir(TEXT(2)));
}

COMMAND(list) {
    DIR *folder = opendir(TEXT(1));
    if (!folder) {
        return give_status(-1);
    }
    for (struct dirent *entry; (entry = readdir(folder));) {
        add(text_obj(entry->d_name));
    }
    closedir(folder);
    return TCL_OK;
}

COMMAND(where) {
    char found[PATH_MAX];
    return give_name(objc > 1 ? realpath(TEXT(1), found) : getcwd(found, sizeof found));
}

COMMAND(temporaryFolder) {
    return give_text(getenv("TMPDIR") ? getenv("TMPDIR") : P_tmpdir);
}

COMMAND(tmpfile) {
    FILE *file = tmpfile();
    return give_status(file ? fileno(file) : -1);
}

/* Gives the name, and for a file its descriptor. */
COMMAND(temporary) {
    char name[PATH_MAX];
    strcpy(name, TEXT(2));
    int outcome = IS(1, "folder") ? (mkdtemp(name) ? 0 : -1) : mkstemps(name, NUMBER(3));
    if (outcome < 0) {
        return give_status(outcome);
    }
    add(text_obj(name));
    add_number(outcome);
    return TCL_OK;
}

/* c::lock fd set|wait|test r|w|u start length */
COMMAND(lock) {
    struct flock lock = {.l_type = IS(3, "r") ? F_RDLCK : IS(3, "w") ? F_WRLCK : F_UNLCK};
    lock.l_whence = SEEK_SET;
    lock.l_start = wide(objv[4]);
    lock.l_len = wide(objv[5]);
    int outcome = fcntl(NUMBER(1), IS(2, "set") ? F_SETLK : IS(2, "wait") ? F_SETLKW : F_GETLK, &lock);
    if (outcome != 0 || !IS(2, "test")) {
        return give_status(outcome);
    }
    add(text_obj(lock.l_type == F_RDLCK ? "r" : lock.l_type == F_WRLCK ? "w" : "u"));
    add_number(lock.l_start);
    add_number(lock.l_len);
    return TCL_OK;
}

COMMAND(lockf) {
    return give_status(lockf(NUMBER(1), IS(2, "test") ? F_TEST : F_TLOCK, 0));
}

COMMAND(flock) {
    return give_status(flock(NUMBER(1), LOCK_NB | (IS(2, "r") ? LOCK_SH : IS(2, "w") ? LOCK_EX : LOCK_UN)));
}

static char *mapped;
enum { MAPPED = 8192 };

/* c::map fd shared|private, where -1 is no file. */
COMMAND(map) {
    int flags = (IS(2, "shared") ? MAP_SHARED : MAP_PRIVATE) | (NUMBER(1) < 0 ? MAP_ANONYMOUS : 0);
    mapped = mmap(NULL, MAPPED, PROT_READ | PROT_WRITE, flags, NUMBER(1), 0);
    return give_status(mapped == MAP_FAILED ? -1 : 0);
}

COMMAND(mapped) {
    if (IS(1, "put")) {
        memcpy(mapped, TEXT(2), strlen(TEXT(2)));
    }
    return IS(1, "hint")     ? give_status(madvise(mapped, MAPPED, MADV_SEQUENTIAL))
           : IS(1, "forget") ? give_status(madvise(mapped, MAPPED, MADV_DONTNEED))
           : IS(1, "sync")   ? give_status(msync(mapped, MAPPED, MS_SYNC))
           : IS(1, "unmap")  ? give_status(munmap(mapped, MAPPED))
                             : give_text(mapped);
}

COMMAND(names) {
    static const int NUMBERS[] = {HOST_NOT_FOUND, TRY_AGAIN,  NO_RECOVERY, NO_DATA,
                                  EAI_AGAIN,      EAI_NONAME, NI_MAXHOST,  AI_CANONNAME};
    for (size_t i = 0; i < sizeof NUMBERS / sizeof *NUMBERS; i++) {
        add_number(NUMBERS[i]);
    }
    return TCL_OK;
}

ENTRY_POINTS(Posix)

int Posix_Unload(Tcl_Interp *interp, int flags) {
    return TCL_OK;
}
