/* The installed tclPort.h, with the answers that Tcl's own configure script would give it. */
#pragma clang system_header
#include <tcl.h>

#include <stdint.h>
#include <sys/select.h>
#include <sys/time.h>
#include <time.h>

#ifndef HAVE_UNISTD_H
#define HAVE_UNISTD_H 1
#endif

#if __has_include("../tcl/tclPort.h")
#include "../tcl/tclPort.h"
#else
#include_next <tclPort.h>
#endif
