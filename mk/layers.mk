# Part of make lint: imports point down the table in docs/architecture.md.

LINT_TARGETS += lint-layers
.PHONY: lint-layers

lint-layers:
	$(TCLSH) scripts/check-layers.tcl
