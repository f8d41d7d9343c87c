# The tcltest suites. TESTFLAGS goes to tests/all.tcl, as in
#
#   make test-tcl TESTFLAGS='-file load.test -match load-3.*'

TEST_TARGETS += test-tcl

.PHONY: test-tcl
test-tcl: build fixtures
	$(TCLSH) tests/all.tcl $(TESTFLAGS)
