# The tcltest suites on Tcl 9.0 and 9.1, with the package and the .wasm files that ran on 8.6.
# Only the native builds are built again. Debian 12 has neither, so this unpacks later releases'.

TCL9_DIR := target/external/tcl9
TCLSH9 := $(TCL9_DIR)/usr/bin/tclsh
TCL9_NATIVE_DIR := target/fixtures/native-tcl9

TCL91_DIR := target/external/tcl9.1
TCLSH91 := $(TCL91_DIR)/usr/bin/tclsh

# These test the wasmload command and the manual, and do the same whichever Tcl drives them.
TOOL_SUITES := bench.test build*.test cc.test cli.test docs.test inspect.test new.test run.test

TEST_TARGETS += test-tcl9 test-tcl9.1
EARLY_TARGETS += tcl9-fixtures $(TCLSH91)
.PHONY: test-tcl9 test-tcl9.1 tcl9-fixtures

# $(call unpack_tcl,folder,Debian's release,Tcl's version,its Thread package)
# The links put modules and packages where Tcl looks for them, relative to its executable.
define unpack_tcl
scripts/fetch-debian.sh $1 $2 $$(dpkg --print-architecture) \
	tcl$3 libtcl$3 tcl$3-dev $4 tcl-vfs libtommath1 libc6
cd $1/usr/lib && mkdir tcl9 && ln -s ../tcl$3/tcl9 tcl9/$3 && ln -s tcltk/*/* */libtclstub$3.a .
cp $< $@
endef

$(TCLSH9): tests/hosts/tclsh9
	$(call unpack_tcl,$(TCL9_DIR),trixie,9.0,tcl9.0-thread)

$(TCLSH91): tests/hosts/tclsh9
	$(call unpack_tcl,$(TCL91_DIR),sid,9.1,tcl-thread)

# Tcl 9.1 loads what was built for 9.0, so both use these.
tcl9-fixtures: $(TCLSH9)
	@$(MAKE) --no-print-directory --silent native-fixtures NATIVE_DIR=$(TCL9_NATIVE_DIR) \
		NATIVE_CFLAGS=-I$(TCL9_DIR)/usr/include/tcl9.0 NATIVE_LIBS=$(TCL9_DIR)/usr/lib/libtclstub9.0.a

TCL9_TESTS = tests/all.tcl -notfile '$(TOOL_SUITES)' $(TESTFLAGS)

test-tcl9: build fixtures tcl9-fixtures
	WASMLOAD_TEST_NATIVE=$(TCL9_NATIVE_DIR) $(TCLSH9) $(TCL9_TESTS)

test-tcl9.1: build fixtures tcl9-fixtures $(TCLSH91)
	WASMLOAD_TEST_NATIVE=$(TCL9_NATIVE_DIR) $(TCLSH91) $(TCL9_TESTS)
