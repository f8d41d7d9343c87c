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

static int stat_in_host(const char *path, bool follows_link, Tcl_StatBuf *out) {
    enum { FIELD_COUNT = 13 };
    Tcl_WideInt fields[FIELD_COUNT] = {0};
    Tcl_Obj *list = wl_use_file(NULL, FILE_REQUEST(STAT, {path}, {follows_link})), *field;
    if (!list) {
        return -1;
    }
    for (int i = 0; i < FIELD_COUNT; i++) {
        Tcl_ListObjIndex(NULL, list, i, &field);
        Tcl_GetWideIntFromObj(NULL, field, &fields[i]);
    }
    Tcl_DecrRefCount(list);
    *out = (Tcl_StatBuf){
        .st_dev = fields[0],
        .st_ino = fields[1],
        .st_mode = wasi_mode(fields[2]),
        .st_nlink = fields[3],
        .st_uid = fields[4],
        .st_gid = fields[5],
        .st_rdev = fields[6],
        .st_atim.tv_sec = fields[7],
        .st_mtim.tv_sec = fields[8],
        .st_ctim.tv_sec = fields[9],
        .st_size = fields[10],
        .st_blocks = fields[11],
        .st_blksize = fields[12],
    };
    return 0;
}

int Tcl_Stat(const char *path, struct stat *out) {
    return wl_uses_wasi(path) ? stat(path, out) : stat_in_host(path, true, out);
}

int Tcl_FSStat(Tcl_Obj *path, Tcl_StatBuf *out) {
    return Tcl_Stat(Tcl_GetString(path), out);
}

int Tcl_FSLstat(Tcl_Obj *path_obj, Tcl_StatBuf *out) {
    const char *path = Tcl_GetString(path_obj);
    return wl_uses_wasi(path) ? lstat(path, out) : stat_in_host(path, false, out);
}

int Tcl_Access(const char *path, int mode) {
    int bits = (mode & R_OK ? 4 : 0) | (mode & W_OK ? 2 : 0) | (mode & X_OK ? 1 : 0);
    return wl_uses_wasi(path) ? access(path, mode)
                              : wl_change_file(FILE_REQUEST(ACCESS, {path}, {bits}));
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
