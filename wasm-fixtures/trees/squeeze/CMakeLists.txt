# A CMake tree as people write them: it needs zlib, and has a shared helper library and a script.
cmake_minimum_required(VERSION 3.16)
project(squeeze VERSION 1.2 LANGUAGES C)

find_package(TclStub REQUIRED)
find_package(Tclsh REQUIRED)
find_package(ZLIB REQUIRED)

add_library(packer SHARED packer.c)
target_link_libraries(packer PUBLIC ZLIB::ZLIB)

add_library(squeeze MODULE squeeze.c)
target_compile_definitions(squeeze PRIVATE USE_TCL_STUBS)
target_include_directories(squeeze PRIVATE ${TCL_INCLUDE_PATH})
target_link_libraries(squeeze PRIVATE packer ${TCL_STUB_LIBRARY})

configure_file(pkgIndex.tcl.in pkgIndex.tcl @ONLY)
install(TARGETS squeeze packer DESTINATION lib/squeeze)
install(FILES squeeze.tcl ${PROJECT_BINARY_DIR}/pkgIndex.tcl DESTINATION lib/squeeze)

enable_testing()
add_test(NAME squeeze COMMAND ${TCL_TCLSH} ${PROJECT_SOURCE_DIR}/tests/squeeze.test)
