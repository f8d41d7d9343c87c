/*
 * Preloaded into a process under test, this brings about what $MISFORTUNE names:
 *
 *   unprivileged   file permissions apply, even to root
 *   full           the disk fills up halfway through a write to the cache
 *   killed         the process is killed at that point
 *   crowded        all but about 2,000 of the memory mappings that the system allows are taken
 */
#define _GNU_SOURCE
#include <errno.h>
#include <linux/capability.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

static int is(const char *name) {
    const char *chosen = getenv("MISFORTUNE");
    return chosen != NULL && strcmp(chosen, name) == 0;
}

__attribute__((constructor)) static void give_up_capabilities(void) {
    struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
    struct __user_cap_data_struct none[2] = {{0, 0, 0}, {0, 0, 0}};
    if (is("unprivileged") && syscall(SYS_capset, &header, none) != 0) {
        abort();
    }
}

__attribute__((constructor)) static void take_mappings(void) {
    size_t allowed, page = (size_t)getpagesize();
    FILE *setting = is("crowded") ? fopen("/proc/sys/vm/max_map_count", "r") : NULL;
    if (setting == NULL || fscanf(setting, "%zu", &allowed) != 1) {
        return;
    }
    fclose(setting);
    char *pages = mmap(NULL, allowed * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    for (size_t taken = 0; taken + 2000 < allowed; taken += 2) {
        if (mprotect(pages + taken * page, page, PROT_READ) != 0) {
            abort();
        }
    }
}

static int is_partial_entry(int descriptor) {
    char link[64], path[4096] = "";
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    return readlink(link, path, sizeof path - 1) > 0 && strstr(path, ".partial") != NULL;
}

ssize_t write(int descriptor, const void *bytes, size_t count) {
    if (!(is("full") || is("killed")) || !is_partial_entry(descriptor)) {
        return syscall(SYS_write, descriptor, bytes, count);
    }
    syscall(SYS_write, descriptor, bytes, count / 2);
    if (is("killed")) {
        raise(SIGKILL);
    }
    errno = ENOSPC;
    return -1;
}
