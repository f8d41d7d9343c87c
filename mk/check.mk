# make check: the quick linters, and the suites of the loader's core on one Tcl.

CHECK_SUITES := authority.test c-values.test faults.test lifecycle.test load.test plugin.test policy.test unload.test

.PHONY: check
check:
	@setup/install build rust-guest cc test lint
	@$(IN_PARALLEL) lint-rustfmt lint-tcl lint-layers check-suites

.PHONY: check-suites
check-suites: build fixtures
	$(TCLSH) tests/all.tcl -file '$(CHECK_SUITES)'
