# The tcltest suites. TESTFLAGS goes to tests/all.tcl, as in
#
#   make test-tcl TESTFLAGS='-file load.test -match load-3.*'

TEST_TARGETS += test-tcl

.PHONY: test-tcl
test-tcl: build fixtures
	$(TCLSH) tests/all.tcl $(TESTFLAGS)

.PHONY: soak valgrind
soak: build fixtures
	WASMLOAD_TEST_CYCLES=1000 WASMLOAD_TEST_PATIENCE=3600 $(TCLSH) tests/all.tcl -file process.test -match 'process-5.*'
