/* Facts about files. */

#include <sys/stat.h>
#include <unistd.h>

#include "io/files.h"

/* The kind of file has the same bits in a mode on every host, but not in WASI. */
static mode_t wasi_mode(Tcl_WideInt mode) {
    static const mode_t KINDS[16] = {[1] = S_IFIFO, [2] = S_IFCHR,  [4] = S_IFDIR,  [6] = S_IFBLK,
                                     [8] = S_IFREG, [10] = S_IFLNK, [12] = S_IFSOCK};
    return KINDS[(mode >> 12) & 15] | (mode & 07777);
}

static Tcl_WideInt field(Tcl_Obj *fields, const char *name) {
    Tcl_WideInt number = 0;
    Tcl_Obj *value = wl_option(fields, name);
    if (value) {
        Tcl_GetWideIntFromObj(NULL, value, &number);
    }
    return number;
}

static int stat_by_command(const char *verb, const char *path, Tcl_StatBuf *out) {
    const char *function = "{verb path} {::file $verb $path fields; ::array get fields}";
    Tcl_Obj *fields = wl_ask_posix(NULL, wl_words("::apply %s %s %s", function, verb, path));
    if (!fields) {
        return -1;
    }
    *out = (Tcl_StatBuf){
        .st_dev = field(fields, "dev"),
        .st_ino = field(fields, "ino"),
        .st_mode = wasi_mode(field(fields, "mode")),
        .st_nlink = field(fields, "nlink"),
        .st_uid = field(fields, "uid"),
        .st_gid = field(fields, "gid"),
        .st_size = field(fields, "size"),
        .st_blksize = field(fields, "blksize"),
        .st_blocks = field(fields, "blocks"),
        .st_atim.tv_sec = field(fields, "atime"),
        .st_mtim.tv_sec = field(fields, "mtime"),
        .st_ctim.tv_sec = field(fields, "ctime"),
    };
    Tcl_DecrRefCount(fields);
    return 0;
}

int Tcl_Stat(const char *path, struct stat *out) {
    return wl_uses_wasi(path) ? stat(path, out) : stat_by_command("stat", path, out);
}

int Tcl_FSStat(Tcl_Obj *path, Tcl_StatBuf *out) {
    return Tcl_Stat(Tcl_GetString(path), out);
}

int Tcl_FSLstat(Tcl_Obj *path_obj, Tcl_StatBuf *out) {
    const char *path = Tcl_GetString(path_obj);
    return wl_uses_wasi(path) ? lstat(path, out) : stat_by_command("lstat", path, out);
}

static bool allows(const char *path, int wanted, const char *test) {
    return !wanted || wl_ask_integer(wl_words("::file %s %s", test, path), 0);
}

int Tcl_Access(const char *path, int mode) {
    if (wl_uses_wasi(path)) {
        return access(path, mode);
    }
    bool exists = allows(path, true, "exists");
    if (exists && allows(path, mode & R_OK, "readable") && allows(path, mode & W_OK, "writable") &&
        allows(path, mode & X_OK, "executable")) {
        return 0;
    }
    errno = exists ? EACCES : ENOENT;
    return -1;
}

int Tcl_FSAccess(Tcl_Obj *path, int mode) {
    return Tcl_Access(Tcl_GetString(path), mode);
}

Tcl_StatBuf *Tcl_AllocStatBuf(void) {
    return wl_zeroed(sizeof(Tcl_StatBuf));
}

#define FIELD(type, name, member)                                                                  \
    type Tcl_Get##name##FromStat(const Tcl_StatBuf *facts) {                                       \
        return (type)facts->member;                                                                \
    }

FIELD(unsigned, FSDevice, st_dev)
FIELD(unsigned, FSInode, st_ino)
FIELD(unsigned, Mode, st_mode)
FIELD(int, LinkCount, st_nlink)
FIELD(int, UserId, st_uid)
FIELD(int, GroupId, st_gid)
FIELD(int, DeviceType, st_rdev)
FIELD(Tcl_WideInt, AccessTime, st_atime)
FIELD(Tcl_WideInt, ModificationTime, st_mtime)
FIELD(Tcl_WideInt, ChangeTime, st_ctime)
FIELD(Tcl_WideUInt, Size, st_size)
FIELD(Tcl_WideUInt, Blocks, st_blocks)
FIELD(unsigned, BlockSize, st_blksize)
