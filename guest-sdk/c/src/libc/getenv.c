/* Programs such as SQLite look in TMPDIR for a folder, so it names the private one unless it is set. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wasi/libc-environ.h>

__attribute__((weak)) char *getenv(const char *name) {
    size_t length = strlen(name);
    for (char **entry = __wasilibc_get_environ(); entry && *entry && length; entry++) {
        if (strncmp(*entry, name, length) == 0 && (*entry)[length] == '=') {
            return *entry + length + 1;
        }
    }
    return strcmp(name, "TMPDIR") == 0 ? P_tmpdir : NULL;
}
