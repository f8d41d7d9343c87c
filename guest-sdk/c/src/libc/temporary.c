/* The files of libc/temporary.h. */

#include "libc/temporary.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

enum { PAGE = 16 << 10, MOST_OPEN = 1024 };
static const uint64_t LARGEST = 1ull << 32;

typedef enum { NO_DEVICE, EMPTY, ZEROS, CHANCE } Device;

typedef struct Node {
    struct Node *next;
    /* NULL once it has been removed. */
    char *path;
    bool is_folder;
    uint32_t opens, page_count;
    uint64_t number, size;
    time_t changed;
    /* A page that is NULL is all zeros. */
    char **pages;
    Device device;
} Node;

typedef struct {
    Node *node;
    uint64_t position, rights;
    int flags;
} Opening;

/* Code that cannot open these often carries on, with the time of day for a secret seed. */
static Node devices[] = {
    {devices + 1, "/dev/null", .device = EMPTY},
    {devices + 2, "/dev/zero", .device = ZEROS},
    {devices + 3, "/dev/random", .device = CHANCE},
    {NULL, "/dev/urandom", .device = CHANCE},
};
static Node root = {devices, .path = P_tmpdir, .is_folder = true, .number = 1};
static Node *nodes = &root;
static Opening *openings;
static int opening_count;

static Node *find_part(const char *path, size_t length) {
    Node *node = nodes;
    while (node && (strncmp(node->path, path, length) != 0 || node->path[length])) {
        node = node->next;
    }
    return node;
}

static Node *find(const char *path) {
    return find_part(path, strlen(path));
}

static bool is_inside(const char *path, const char *folder) {
    return strncmp(path, folder, strlen(folder)) == 0 && path[strlen(folder)] == '/';
}

bool wl_is_temporary(const char *path) {
    for (Node *node = nodes; node; node = node->next) {
        if (strcmp(path, node->path) == 0 || is_inside(path, node->path)) {
            return true;
        }
    }
    return false;
}

static int check_parent(const char *path) {
    Node *parent = find_part(path, strrchr(path, '/') - path);
    return !parent ? ENOENT : parent->is_folder ? 0 : ENOTDIR;
}

static bool has_children(const Node *folder) {
    for (Node *node = nodes; node; node = node->next) {
        if (is_inside(node->path, folder->path)) {
            return true;
        }
    }
    return false;
}

static void resize(Node *node, uint64_t size) {
    for (uint32_t page = size / PAGE; size < node->size && page < node->page_count; page++) {
        size_t kept = page == size / PAGE ? size % PAGE : 0;
        if (!kept) {
            free(node->pages[page]);
            node->pages[page] = NULL;
        } else if (node->pages[page]) {
            memset(node->pages[page] + kept, 0, PAGE - kept);
        }
    }
    node->size = size;
    node->changed = time(NULL);
}

static void free_if_unused(Node *node) {
    if (!node->path && !node->opens) {
        resize(node, 0);
        free(node->pages);
        free(node);
    }
}

static void unlink_node(Node *node) {
    Node **link = &nodes;
    while (*link != node) {
        link = &(*link)->next;
    }
    *link = node->next;
    free(node->path);
    node->path = NULL;
    free_if_unused(node);
}

int wl_temporary_create(const char *path, bool is_folder) {
    static uint64_t last_number = 1;
    if (find(path)) {
        return EEXIST;
    }
    Node *node = malloc(sizeof *node);
    char *copy = strdup(path);
    if (!node || !copy) {
        free(node);
        free(copy);
        return ENOSPC;
    }
    *node = (Node){nodes, copy, is_folder, .number = ++last_number, .changed = time(NULL)};
    nodes = node;
    return 0;
}

static int create_in_folder(const char *path, bool is_folder) {
    int error = find(path) ? EEXIST : check_parent(path);
    return error ? error : wl_temporary_create(path, is_folder);
}

int wl_temporary_make_folder(const char *path) {
    return create_in_folder(path, true);
}

static int check_removal(const Node *node, bool is_folder) {
    return !node                          ? ENOENT
           : node->device                 ? EACCES
           : node->is_folder != is_folder ? (is_folder ? ENOTDIR : EISDIR)
           : has_children(node)           ? ENOTEMPTY
           : node == &root                ? EBUSY
                                          : 0;
}

int wl_temporary_remove(const char *path, bool is_folder) {
    int error = check_removal(find(path), is_folder);
    if (!error) {
        unlink_node(find(path));
    }
    return error;
}

int wl_temporary_rename(const char *from, const char *to) {
    Node *node = find(from), *old = find(to);
    if (!node || node == old) {
        return node ? 0 : ENOENT;
    }
    /* EXDEV tells the caller to move a folder's content one file at a time. */
    int error = node == &root || has_children(node) ? EXDEV
                : node->device                      ? EACCES
                : is_inside(to, from)               ? EINVAL
                : old                               ? check_removal(old, node->is_folder)
                                                    : check_parent(to);
    char *copy = error ? NULL : strdup(to);
    if (!copy) {
        return error ? error : ENOSPC;
    }
    if (old) {
        unlink_node(old);
    }
    free(node->path);
    node->path = copy;
    return 0;
}

static __wasi_filetype_t type_of(const Node *node) {
    return node->is_folder ? __WASI_FILETYPE_DIRECTORY
           : node->device  ? __WASI_FILETYPE_CHARACTER_DEVICE
                           : __WASI_FILETYPE_REGULAR_FILE;
}

static __wasi_filestat_t facts_of(const Node *node) {
    uint64_t when = node->changed * 1000000000ull;
    return (__wasi_filestat_t){UINT32_MAX, node->number, type_of(node), node->path != NULL,
                               node->size, when,         when,          when};
}

int wl_temporary_stat(const char *path, __wasi_filestat_t *facts) {
    Node *node = find(path);
    if (node) {
        *facts = facts_of(node);
    }
    return node ? 0 : ENOENT;
}

static Opening *opening_of(int fd) {
    int index = fd - FIRST_TEMPORARY_FD;
    return index < opening_count && openings[index].node ? &openings[index] : NULL;
}

static int close_file(int fd) {
    Opening *opening = opening_of(fd);
    if (!opening) {
        return EBADF;
    }
    opening->node->opens--;
    free_if_unused(opening->node);
    opening->node = NULL;
    return 0;
}

/* NULL if there is no memory for it. */
static char *writable_page(Node *node, uint32_t page) {
    if (page >= node->page_count) {
        uint32_t count = 2 * page + 1;
        char **pages = realloc(node->pages, count * sizeof *pages);
        if (!pages) {
            return NULL;
        }
        memset(pages + node->page_count, 0, (count - node->page_count) * sizeof *pages);
        node->pages = pages;
        node->page_count = count;
    }
    return node->pages[page] = node->pages[page] ? node->pages[page] : calloc(1, PAGE);
}

static size_t read_device(Device device, uint8_t *bytes, size_t length) {
    enum { MOST_ENTROPY = 256 };
    if (device == ZEROS) {
        memset(bytes, 0, length);
    }
    for (size_t done = 0; device == CHANCE && done < length; done += MOST_ENTROPY) {
        if (getentropy(bytes + done, MIN(length - done, MOST_ENTROPY)) != 0) {
            return done;
        }
    }
    return device == EMPTY ? 0 : length;
}

/* Returns how many bytes it moved. */
static size_t move_bytes(Node *node, uint8_t *bytes, size_t length, uint64_t at, bool writes) {
    if (node->device) {
        return writes ? length : read_device(node->device, bytes, length);
    }
    size_t done = 0;
    for (uint64_t end = writes ? LARGEST : node->size; done < length && at < end;) {
        uint32_t page = at / PAGE;
        size_t step = MIN(MIN(length - done, PAGE - at % PAGE), end - at);
        char *stored = writes                    ? writable_page(node, page)
                       : page < node->page_count ? node->pages[page]
                                                 : NULL;
        if (writes && !stored) {
            break;
        } else if (writes) {
            memcpy(stored + at % PAGE, bytes + done, step);
            node->size = MAX(node->size, at + step);
        } else if (stored) {
            memcpy(bytes + done, stored + at % PAGE, step);
        } else {
            memset(bytes + done, 0, step);
        }
        done += step;
        at += step;
    }
    return done;
}

static int transfer(int fd, const __wasi_iovec_t *parts, size_t count, int64_t offset, bool writes,
                    size_t *moved) {
    Opening *opening = opening_of(fd);
    if (!opening || !(opening->rights & (writes ? __WASI_RIGHTS_FD_WRITE : __WASI_RIGHTS_FD_READ))) {
        return EBADF;
    }
    Node *node = opening->node;
    if (node->is_folder) {
        return EISDIR;
    }
    bool appends = writes && (opening->flags & __WASI_FDFLAGS_APPEND), is_short = false;
    uint64_t start = offset >= 0 ? (uint64_t)offset : appends ? node->size : opening->position;
    *moved = 0;
    for (size_t i = 0; i < count && !is_short; i++) {
        size_t done = move_bytes(node, parts[i].buf, parts[i].buf_len, start + *moved, writes);
        is_short = done < parts[i].buf_len;
        *moved += done;
    }
    if (offset < 0) {
        opening->position = start + *moved;
    }
    return writes && is_short && !*moved ? (start >= LARGEST ? EFBIG : ENOSPC) : 0;
}

static int seek(int fd, int64_t offset, int whence, uint64_t *position) {
    Opening *opening = opening_of(fd);
    if (!opening) {
        return EBADF;
    }
    int64_t base = whence == __WASI_WHENCE_CUR   ? opening->position
                   : whence == __WASI_WHENCE_END ? opening->node->size
                                                 : 0;
    if (whence > __WASI_WHENCE_END || __builtin_add_overflow(base, offset, &offset) || offset < 0) {
        return EINVAL;
    }
    *position = opening->position = offset;
    return 0;
}

static int describe(int fd, __wasi_fdstat_t *state, __wasi_filestat_t *facts) {
    Opening *opening = opening_of(fd);
    if (opening && state) {
        *state = (__wasi_fdstat_t){type_of(opening->node), opening->flags, opening->rights, 0};
    }
    if (opening && facts) {
        *facts = facts_of(opening->node);
    }
    return opening ? 0 : EBADF;
}

static int set_flags(int fd, int flags) {
    Opening *opening = opening_of(fd);
    if (opening) {
        opening->flags = flags;
    }
    return opening ? 0 : EBADF;
}

static int resize_file(int fd, uint64_t size) {
    Opening *opening = opening_of(fd);
    int error = !opening                                      ? EBADF
                : !(opening->rights & __WASI_RIGHTS_FD_WRITE) ? EINVAL
                : opening->node->device                       ? EINVAL
                : size > LARGEST                              ? EFBIG
                                                              : 0;
    if (!error) {
        resize(opening->node, size);
    }
    return error;
}

/* The oldest of a folder's children whose number is at least `start`. */
static Node *next_child(const Node *folder, uint64_t start) {
    Node *found = NULL;
    for (Node *node = nodes; folder->path && node && node->number >= start; node = node->next) {
        if (is_inside(node->path, folder->path) &&
            !strchr(node->path + strlen(folder->path) + 1, '/')) {
            found = node;
        }
    }
    return found;
}

static int list(int fd, uint8_t *buffer, size_t room, uint64_t start, size_t *used) {
    Opening *opening = opening_of(fd);
    if (!opening || !opening->node->is_folder) {
        return opening ? ENOTDIR : EBADF;
    }
    /* No child has a number below 2, which leaves places for the two dots. */
    for (*used = 0; *used < room;) {
        Node *node = start < 2 ? opening->node : next_child(opening->node, start);
        if (!node) {
            break;
        }
        const char *name = start == 0 ? "." : start == 1 ? ".." : strrchr(node->path, '/') + 1;
        start = (start < 2 ? start : node->number) + 1;
        __wasi_dirent_t entry = {start, node->number, strlen(name), type_of(node)};
        size_t head = MIN(sizeof entry, room - *used), tail = MIN(strlen(name), room - *used - head);
        memcpy(buffer + *used, &entry, head);
        memcpy(buffer + *used + head, name, tail);
        *used += head + tail;
    }
    return 0;
}

/* Returns the index of a free opening, or -1. */
static int free_opening(void) {
    for (int index = 0; index < opening_count; index++) {
        if (!openings[index].node) {
            return index;
        }
    }
    Opening *more =
        opening_count < MOST_OPEN ? realloc(openings, (opening_count + 1) * sizeof *more) : NULL;
    if (!more) {
        return -1;
    }
    openings = more;
    openings[opening_count].node = NULL;
    return opening_count++;
}

int wl_temporary_open(const char *path, int how, uint64_t rights, int flags, int *fd) {
    static const TemporaryCalls CALLS = {close_file, transfer,    seek, describe,
                                         set_flags,  resize_file, list};
    wl_temporary_calls = &CALLS;
    int index = free_opening(), error = index < 0 ? EMFILE : 0;
    if (!error && (how & __WASI_OFLAGS_CREAT) && (!find(path) || (how & __WASI_OFLAGS_EXCL))) {
        error = create_in_folder(path, false);
    }
    Node *node = find(path);
    if (error || !node) {
        return error ? error : ENOENT;
    }
    if (node->is_folder ? rights & __WASI_RIGHTS_FD_WRITE : how & __WASI_OFLAGS_DIRECTORY) {
        return node->is_folder ? EISDIR : ENOTDIR;
    }
    if (how & __WASI_OFLAGS_TRUNC) {
        resize(node, 0);
    }
    node->opens++;
    openings[index] = (Opening){node, 0, rights, flags};
    *fd = FIRST_TEMPORARY_FD + index;
    return 0;
}
