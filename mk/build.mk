# What tests/build-external.test gives to `wasmload build`, and the native builds that it compares with.
# The sources are Debian's, unedited. mk/external.mk has Memchan's.

BUILD_SOURCES := target/external/tcllib target/external/zlib
NATIVE_TCLLIB := target/external/tcllib-native

EARLY_TARGETS += build-fixtures

.PHONY: build-fixtures test-build
build-fixtures: target/external/memchan-native/pkgIndex.tcl $(NATIVE_TCLLIB)/modules/tcllibc/pkgIndex.tcl | $(BUILD_SOURCES)

test-tcl: build-fixtures

test-build: build build-fixtures target/external/tcl9/usr/bin/tclsh
	$(TCLSH) tests/all.tcl -file 'build*.test' $(TESTFLAGS)

$(BUILD_SOURCES):
	scripts/fetch-debian.sh $@ bookworm source $(@F)

# Tcllib's script reports a failure of critcl, and then succeeds.
$(NATIVE_TCLLIB)/modules/tcllibc/pkgIndex.tcl: | target/external/tcllib
	rm -rf $(NATIVE_TCLLIB) && cp -R target/external/tcllib $(NATIVE_TCLLIB)
	cd $(NATIVE_TCLLIB) && $(TCLSH) sak.tcl critcl > build.log 2>&1
	test -f $@ || { cat $(NATIVE_TCLLIB)/build.log; exit 1; }
