/*
 * mmap and its kin. A mapping is a block of the heap, and that of a file is a copy. A shared one is
 * kept in step with the extension's own reads and writes. No other process could see its changes in
 * time, so one that can be written locks the whole file, and whoever comes second gets an error.
 */

#define _GNU_SOURCE
#include "libc/mapping.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libc/locks.h"

#define WEAK __attribute__((weak))

/* Mappings are aligned as on most systems, and not to WebAssembly's far larger pages. */
enum { PAGE = 4096 };

typedef struct Mapping {
    struct Mapping *next;
    char *bytes;
    size_t length, unmapped;
    bool is_anonymous;
    /* The rest is for a shared mapping of a file. */
    bool is_shared, is_writable;
    int fd;
    ino_t file;
    off_t offset;
} Mapping;

/* A descriptor that has been seen since there has been a shared mapping. */
typedef struct Seen {
    struct Seen *next;
    int fd;
    ino_t file;
    bool is_closed;
} Seen;

static Mapping *mappings;
static Seen *seen;

static int fail(int number) {
    errno = number;
    return -1;
}

static size_t whole_pages(size_t length) {
    return (length + PAGE - 1) / PAGE * PAGE;
}

static Mapping *mapping_at(const void *address) {
    Mapping *mapping = mappings;
    while (mapping && (uintptr_t)address - (uintptr_t)mapping->bytes >= mapping->length) {
        mapping = mapping->next;
    }
    return mapping;
}

/* Moves bytes between a file and memory, as far as the file goes, and unseen by the mappings. */
static int copy(int fd, char *bytes, size_t length, off_t offset, bool writes) {
    const MappingCalls *calls = wl_mapping_calls;
    struct stat facts;
    ssize_t step = fstat(fd, &facts) == 0 ? 1 : -1;
    wl_mapping_calls = NULL;
    for (off_t left = step > 0 ? MIN((off_t)length, facts.st_size - offset) : 0;
         left > 0 && step > 0; left -= step) {
        step = writes ? pwrite(fd, bytes, left, offset) : pread(fd, bytes, left, offset);
        bytes += MAX(step, 0);
        offset += MAX(step, 0);
    }
    wl_mapping_calls = calls;
    return step < 0 ? -1 : 0;
}

static int write_back(Mapping *mapping) {
    bool may_differ = mapping->is_shared && mapping->is_writable;
    return may_differ ? copy(mapping->fd, mapping->bytes, mapping->length, mapping->offset, true) : 0;
}

static void write_all_back(void) {
    for (Mapping *mapping = mappings; mapping; mapping = mapping->next) {
        write_back(mapping);
    }
}

/* NULL if it is not a file's. */
static Seen *look_at(int fd) {
    Seen *entry = seen;
    while (entry && entry->fd != fd) {
        entry = entry->next;
    }
    struct stat facts;
    if (!entry && fstat(fd, &facts) == 0 && (entry = malloc(sizeof *entry))) {
        *entry = (Seen){seen, fd, facts.st_ino, false};
        seen = entry;
    }
    return entry;
}

/* The first shared mapping of a file, from `mapping` on. */
static Mapping *sharing(const Seen *entry, Mapping *mapping) {
    while (entry && mapping && !(mapping->is_shared && mapping->file == entry->file)) {
        mapping = mapping->next;
    }
    return entry ? mapping : NULL;
}

#define EACH_SHARING(fd, mapping)                                                                  \
    for (Mapping *mapping = sharing(look_at(fd), mappings); mapping;                               \
         mapping = sharing(look_at(fd), mapping->next))

static void before_use(int fd) {
    EACH_SHARING(fd, mapping) {
        write_back(mapping);
    }
}

static void after_write(int fd, int64_t offset, size_t count) {
    EACH_SHARING(fd, mapping) {
        off_t start = offset < 0 ? lseek(fd, 0, SEEK_CUR) - (off_t)count : offset;
        off_t end = MIN(start + (off_t)count, mapping->offset + (off_t)mapping->length);
        start = MAX(start, mapping->offset);
        if (start < end) {
            copy(mapping->fd, mapping->bytes + (start - mapping->offset), end - start, start, false);
        }
    }
}

static bool is_exclusive(int fd) {
    EACH_SHARING(fd, mapping) {
        if (mapping->is_writable) {
            return true;
        }
    }
    return false;
}

/* Forgets the descriptors of files with no mapping, and closes those that the extension has. */
static void tidy_descriptors(void) {
    const MappingCalls *calls = wl_mapping_calls;
    wl_mapping_calls = NULL;
    for (Seen **link = &seen, *entry; (entry = *link);) {
        if (sharing(entry, mappings)) {
            link = &entry->next;
            continue;
        }
        if (entry->is_closed) {
            close(entry->fd);
        }
        *link = entry->next;
        free(entry);
    }
    wl_mapping_calls = seen ? calls : NULL;
}

/* Closing any descriptor of the file would end its lock. */
static bool keeps_open(int fd) {
    Seen *entry = look_at(fd);
    if (sharing(entry, mappings)) {
        return entry->is_closed = true;
    }
    tidy_descriptors();
    return false;
}

static int share(Mapping *made) {
    static const MappingCalls CALLS = {before_use, after_write, keeps_open, is_exclusive};
    static bool writes_back_at_exit;
    Seen *entry = look_at(made->fd);
    if (!entry) {
        return -1;
    }
    EACH_SHARING(made->fd, other) {
        bool overlaps = other->offset < made->offset + (off_t)made->length &&
                        made->offset < other->offset + (off_t)other->length;
        if (overlaps && (other->is_writable || made->is_writable)) {
            return fail(ENOTSUP);
        }
    }
    if (made->is_writable &&
        wl_lock_record(made->fd, F_SETLK, &(struct flock){.l_type = F_WRLCK}) != 0) {
        return errno == EBADF ? fail(EACCES) : -1;
    }
    writes_back_at_exit = writes_back_at_exit || atexit(write_all_back) == 0;
    made->file = entry->file;
    wl_mapping_calls = &CALLS;
    return 0;
}

/* Only fresh memory may replace part of a mapping, as allocators ask for. */
static void *map_over(void *address, size_t length, int flags) {
    Mapping *old = mapping_at(address);
    if (!old || !old->is_anonymous || !(flags & MAP_ANONYMOUS) ||
        length > old->length - ((char *)address - old->bytes)) {
        errno = EINVAL;
        return MAP_FAILED;
    }
    return memset(address, 0, length);
}

WEAK void *mmap(void *address, size_t length, int protection, int flags, int fd, off_t offset) {
    bool is_anonymous = flags & MAP_ANONYMOUS;
    if (!length || offset < 0 || offset % PAGE || !(flags & (MAP_SHARED | MAP_PRIVATE)) ||
        (protection & PROT_EXEC)) {
        errno = protection & PROT_EXEC ? EACCES : EINVAL;
        return MAP_FAILED;
    }
    if (flags & MAP_FIXED) {
        return map_over(address, length, flags);
    }
    length = whole_pages(length);
    Mapping *made = malloc(sizeof *made);
    char *bytes = made && length ? aligned_alloc(PAGE, length) : NULL;
    int outcome = bytes ? 0 : fail(ENOMEM);
    if (bytes) {
        *made = (Mapping){mappings, memset(bytes, 0, length), length, 0, is_anonymous,
                          .is_shared = !is_anonymous && (flags & MAP_SHARED),
                          .is_writable = protection & PROT_WRITE, .fd = fd, .offset = offset};
    }
    if (outcome == 0 && !is_anonymous) {
        outcome = made->is_shared ? share(made) : 0;
        if (outcome == 0) {
            before_use(fd);
            outcome = copy(fd, bytes, length, offset, false);
        }
    }
    mappings = outcome == 0 ? made : mappings;
    int error = errno;
    tidy_descriptors();
    if (outcome != 0) {
        free(bytes);
        free(made);
        errno = error;
        return MAP_FAILED;
    }
    return bytes;
}

/* The memory is freed when the last of its pages is unmapped. */
WEAK int munmap(void *address, size_t length) {
    if (!length || (uintptr_t)address % PAGE) {
        return fail(EINVAL);
    }
    Mapping *mapping = mapping_at(address), **link = &mappings;
    if (!mapping) {
        return 0;
    }
    int outcome = write_back(mapping);
    mapping->unmapped += MIN(whole_pages(length), mapping->length - ((char *)address - mapping->bytes));
    if (mapping->unmapped >= mapping->length) {
        while (*link != mapping) {
            link = &(*link)->next;
        }
        *link = mapping->next;
        free(mapping->bytes);
        free(mapping);
        tidy_descriptors();
    }
    return outcome;
}

WEAK int msync(void *address, size_t length, int flags) {
    (void)length;
    Mapping *mapping = mapping_at(address);
    if (!mapping || write_back(mapping) != 0) {
        return mapping ? -1 : fail(ENOMEM);
    }
    return mapping->is_shared && mapping->is_writable && (flags & MS_SYNC) ? fdatasync(mapping->fd) : 0;
}

/* Advice is a hint, but for the one after which Linux gives fresh pages. */
WEAK int madvise(void *address, size_t length, int advice) {
    if ((uintptr_t)address % PAGE) {
        return fail(EINVAL);
    }
    Mapping *mapping = mapping_at(address);
    if (advice != MADV_DONTNEED || !mapping) {
        return 0;
    }
    if (mapping->is_anonymous) {
        memset(address, 0, MIN(whole_pages(length), mapping->length - ((char *)address - mapping->bytes)));
    }
    return mapping->is_anonymous || mapping->is_shared || !mapping->is_writable ? 0 : fail(EINVAL);
}

WEAK int posix_madvise(void *address, size_t length, int advice) {
    (void)address, (void)length, (void)advice;
    return 0;
}

/* Nothing enforces a protection. Writes to a shared mapping would be lost without its lock. */
WEAK int mprotect(void *address, size_t length, int protection) {
    (void)length;
    Mapping *mapping = mapping_at(address);
    bool would_lose = mapping && mapping->is_shared && !mapping->is_writable;
    return (protection & PROT_EXEC) || (would_lose && (protection & PROT_WRITE)) ? fail(EACCES) : 0;
}
