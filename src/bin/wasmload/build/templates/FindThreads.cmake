# Mutexes work, and starting a thread is an error. A tree that can do without threads is told that
# there are none. One that cannot mostly needs only the mutexes.
if(Threads_FIND_REQUIRED)
    set(CMAKE_HAVE_LIBC_PTHREAD 1)
endif()
include("${CMAKE_ROOT}/Modules/FindThreads.cmake")
