# The system's name is left alone: programs that the compiler links can run, so try_run works.
set(CMAKE_C_COMPILER "@TOOLS@/bin/cc")
set(CMAKE_CXX_COMPILER "@TOOLS@/bin/c++")
set(CMAKE_STRIP "@TOOLS@/bin/strip" CACHE FILEPATH "")
set(CMAKE_SKIP_RPATH ON CACHE BOOL "")

set(CMAKE_FIND_ROOT_PATH "@PREFIX@" "@TOOLS@" "@WORK@")
list(APPEND CMAKE_MODULE_PATH "@TOOLS@/cmake")
list(APPEND CMAKE_PREFIX_PATH "@PREFIX@")
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_PACKAGE ONLY)

# FindTCL, when it is required, wants Tk as well.
set(TCL_TCLSH "@TOOLS@/bin/tclsh" CACHE FILEPATH "")
foreach(part TCL TK)
    set(${part}_INCLUDE_PATH "@TOOLS@/include" CACHE PATH "")
    set(${part}_LIBRARY "@TOOLS@/lib/libtcl8.6.a" CACHE FILEPATH "")
    set(${part}_STUB_LIBRARY "@TOOLS@/lib/libtclstub8.6.a" CACHE FILEPATH "")
endforeach()
