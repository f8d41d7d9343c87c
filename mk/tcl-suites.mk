# Tcl's own test extension, unedited and built both ways, for tests/tcl-suites.test.

TCLTEST_DIR := $(EXTERNAL)/tcltest
TCLTEST_SOURCES := $(addprefix $(EXTERNAL)/tcl8.6/,generic/tclTest.c generic/tclTestObj.c \
	generic/tclTestProcBodyObj.c unix/tclUnixTest.c)
# What Tcl's configure would say of the system, as far as these sources care.
TCLTEST_DEFINES := -DHAVE_UNISTD_H -DHAVE_SYS_TIME_H -DTIME_WITH_SYS_TIME -DHAVE_STDINT_H -DHAVE_INTTYPES_H \
	-DHAVE_INTPTR_T -DHAVE_UINTPTR_T

.PHONY: tcl-suite-fixtures test-tcl-suites
tcl-suite-fixtures: $(TCLTEST_DIR)/tcltest.wasm $(TCLTEST_DIR)/tcltest.so
test-tcl: tcl-suite-fixtures

test-tcl-suites: build tcl-suite-fixtures
	$(TCLSH) tests/all.tcl -file tcl-suites.test

# The warnings name the private and refused functions, which only some of its commands call.
$(TCLTEST_DIR)/tcltest.wasm: $(C_RUNTIME) | $(EXTERNAL)/tcl8.6 build
	@mkdir -p $(@D)
	$(WASMLOAD) cc -O1 -o $@ $(TCLTEST_SOURCES) 2> $(@D)/warnings || { cat $(@D)/warnings; exit 1; }

$(TCLTEST_DIR)/tcltest.so: | $(EXTERNAL)/tcl8.6
	@mkdir -p $(@D)
	$(CC) -O1 -w -shared -fPIC $(TCLTEST_DEFINES) $(addprefix -I$(EXTERNAL)/tcl8.6/,generic unix libtommath) \
		-o $@ $(TCLTEST_SOURCES) $(TCL_STUBS)
