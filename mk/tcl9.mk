# The tcltest suites on Tcl 9.0, with the package and the .wasm files that ran on 8.6.
# Only the native twins are built again. Debian 12 has no Tcl 9, so this unpacks Debian 13's.

TCL9_DIR := target/external/tcl9
TCLSH9 := $(TCL9_DIR)/usr/bin/tclsh
TCL9_NATIVE_DIR := target/fixtures/native-tcl9

# These test the wasmload command and the manual, and do the same whichever Tcl drives them.
TOOL_SUITES := bench.test cc.test cli.test docs.test inspect.test new.test run.test

TEST_TARGETS += test-tcl9
.PHONY: test-tcl9 tcl9-fixtures

# The links put modules and packages where Tcl looks for them, relative to its executable.
$(TCLSH9): tests/hosts/tclsh9
	scripts/fetch-debian.sh $(TCL9_DIR) trixie $$(dpkg --print-architecture) \
		tcl9.0 libtcl9.0 tcl9.0-dev tcl9.0-thread tcl-vfs libtommath1 libc6
	cd $(TCL9_DIR)/usr/lib && mkdir tcl9 && ln -s ../tcl9.0/tcl9 tcl9/9.0 && ln -s tcltk/*/* */libtclstub9.0.a .
	cp $< $@

tcl9-fixtures: $(TCLSH9)
	@$(MAKE) --no-print-directory --silent native-fixtures NATIVE_DIR=$(TCL9_NATIVE_DIR) \
		NATIVE_CFLAGS=-I$(TCL9_DIR)/usr/include/tcl9.0 NATIVE_LIBS=$(TCL9_DIR)/usr/lib/libtclstub9.0.a

test-tcl9: build fixtures tcl9-fixtures
	WASMLOAD_TEST_NATIVE=$(TCL9_NATIVE_DIR) $(TCLSH9) tests/all.tcl -notfile '$(TOOL_SUITES)' $(TESTFLAGS)
