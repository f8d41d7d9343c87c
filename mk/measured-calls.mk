# Every supported C function must run in a comparison with native. The native builds log what they
# call, and test-c-coverage reads the logs of the suites on Tcl 8.6 and 9.0.

RECORDING_DIR := $(NATIVE_DIR)/recording

# A native build for another system does not log.
ifeq ($(NATIVE_CC),$(CC))
$(NATIVE_FIXTURES): $(RECORDING_DIR)/tcl.h
$(NATIVE_FIXTURES): FIXTURE_CFLAGS += -I$(RECORDING_DIR)
endif

$(RECORDING_DIR)/tcl.h: scripts/record-calls.tcl
	$(TCLSH) $< $(@D) $(CC) $(NATIVE_CFLAGS)

TEST_TARGETS += test-c-coverage
.PHONY: test-c-coverage forget-calls

test-c-coverage: test-tcl test-tcl9
	$(TCLSH) scripts/c-coverage.tcl

test-tcl test-tcl9: forget-calls

forget-calls:
	@rm -f $(FIXTURE_DIR)/*/recording/calls.log
