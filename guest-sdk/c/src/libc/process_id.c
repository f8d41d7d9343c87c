/*
 * Programs put their process's number into file names and seeds, to differ from each other. WASI's
 * is always 42, so each instance draws its own.
 */

#include <unistd.h>

__attribute__((weak)) pid_t getpid(void) {
    static unsigned number;
    while (number < 2) {
        getentropy(&number, sizeof number);
        /* No more digits than on Linux, since callers size their buffers for that. */
        number %= 1 << 22;
    }
    return number;
}
