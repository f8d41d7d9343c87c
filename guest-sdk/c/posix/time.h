/* The local time zone, which works. */
#include_next <time.h>

#ifndef WASMLOAD_TIME_H
#define WASMLOAD_TIME_H

/* Not wasmload-posix.h: its sys/types.h may be what is including this. */
#ifdef __cplusplus
extern "C" {
#endif
void tzset(void);
#ifndef __STRICT_ANSI__
extern char *tzname[2];
extern long timezone;
extern int daylight;
#endif
#ifdef __cplusplus
}
#endif

#endif
