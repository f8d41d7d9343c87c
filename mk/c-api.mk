# tests/c-api.test fails when this page is out of date.

.PHONY: docs/c-api.md
docs/c-api.md: build setup-cc
	$(TCLSH) scripts/c-api.tcl $(WASMLOAD) > target/c-api.md
	mv target/c-api.md $@
