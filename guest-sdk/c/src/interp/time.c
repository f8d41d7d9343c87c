/* The clock. */

#include <sys/time.h>
#include <time.h>

#include "interp/call.h"

void Tcl_GetTime(Tcl_Time *time) {
    struct timeval now;
    gettimeofday(&now, NULL);
    time->sec = (long)now.tv_sec;
    time->usec = (long)now.tv_usec;
}

void Tcl_Sleep(int milliseconds) {
    if (milliseconds > 0) {
        nanosleep(&(struct timespec){milliseconds / 1000, milliseconds % 1000 * 1000000L}, NULL);
    }
}
