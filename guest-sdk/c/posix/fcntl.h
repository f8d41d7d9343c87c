/* Record locks, which work. */
#include_next <fcntl.h>

#ifndef WASMLOAD_FCNTL_H
#define WASMLOAD_FCNTL_H

#ifndef F_GETLK
#define F_GETLK 5
#define F_SETLK 6
#define F_SETLKW 7
#endif
#ifndef F_RDLCK
#define F_RDLCK 0
#define F_WRLCK 1
#define F_UNLCK 2
#endif
#ifndef F_DUPFD
#define F_DUPFD 0
#endif

#endif
