# The tcltest suites. TESTFLAGS goes to tests/all.tcl, as in
#
#   make test-tcl TESTFLAGS='-file load.test -match load-3.*'

TEST_TARGETS += test-tcl

.PHONY: test-tcl
test-tcl: build fixtures
	$(TCLSH) tests/all.tcl $(TESTFLAGS)

# 100,000 cycles of what `make test` does 1,000 times.
.PHONY: soak
soak: build fixtures
	WASMLOAD_TEST_CYCLES=1000 WASMLOAD_TEST_PATIENCE=3600 $(TCLSH) tests/all.tcl -file process.test -match 'process-5.*'

# Tcl's own allocator would hide a use after free, so valgrind gets a tclsh that is built without it.
PLAIN_TCL := target/external/tcl-plain-malloc
VALGRIND_FILES ?= lifecycle.test policy.test authority.test
# These time the guest, or call `exit` in mid-script, where Tcl itself leaks.
VALGRIND_SKIP := *.spin lifecycle-10.1
VALGRIND := valgrind --quiet --error-exitcode=99 --leak-check=full --show-leak-kinds=definite \
	--errors-for-leak-kinds=definite {--suppressions=$(CURDIR)/tests/valgrind.supp} --fair-sched=yes \
	--vex-iropt-register-updates=allregs-at-mem-access

$(PLAIN_TCL)/tclsh: | target/external/tcl8.6
	mkdir -p $(@D)
	cd $(@D) && ../tcl8.6/unix/configure --quiet --disable-shared CFLAGS='-DPURIFY -g'
	$(MAKE) --silent -C $(@D) tclsh CFLAGS_OPTIMIZE=-O0

.PHONY: valgrind
valgrind: build fixtures $(PLAIN_TCL)/tclsh
	TCL_LIBRARY="$(CURDIR)/target/external/tcl8.6/library" WASMLOAD_TEST_WORK=target/test-valgrind \
		WASMLOAD_TEST_PATIENCE=3600 WASMLOAD_TEST_TCLSH='$(VALGRIND) {$(CURDIR)/$(PLAIN_TCL)/tclsh}' \
		$(TCLSH) tests/all.tcl -file '$(VALGRIND_FILES)' -skip '$(VALGRIND_SKIP)' $(TESTFLAGS)
