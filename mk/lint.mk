# The linters that cover the whole tree. C has none: it is compiled with $(C_WARNINGS).

# Files not yet added to git count too.
sources = $(wildcard $(shell git ls-files --cached --others --exclude-standard -- $1))
SHELL_SCRIPTS = $(shell awk 'FNR == 1 && /^\#!.*[\/ ](ba)?sh$$/ { print FILENAME } { nextfile }' $(call sources))

TREE_LINTERS := lint-rustfmt lint-clippy lint-shell lint-tcl lint-python
LINT_TARGETS += $(TREE_LINTERS)
.PHONY: $(TREE_LINTERS)

lint-rustfmt: setup-lint
	rustfmt --check --edition 2024 $(call sources,'*.rs' ':!*/templates/*')

# In a folder of its own, it need not wait for the build's lock.
EARLY_TARGETS += lint-clippy
lint-clippy: setup-lint
	$(CARGO) clippy --release --locked --target-dir target/clippy --all-targets -- -D warnings

lint-shell: setup-lint
	shellcheck --external-sources $(sort $(SHELL_SCRIPTS) $(call sources,'*.sh'))

lint-tcl: setup-lint
	"$(VENV)/bin/tclint" $(call sources,'*.tcl' '*.test' ':!*/templates/*')

# One file at a time for mypy: unrelated programs may share a module name.
lint-python: setup-lint
	"$(VENV)/bin/ruff" check --no-cache .
	"$(VENV)/bin/ruff" format --no-cache --check $(or $(call sources,'*.py' ':!*/templates/*'),.)
	@for file in $(call sources,'*.py' ':!tests/' ':!*/templates/*' $(MYPY_ELSEWHERE:%=':!%')); do \
		echo "mypy $$file"; \
		"$(VENV)/bin/mypy" --strict --cache-dir target/mypy "$$file" || exit; \
	done
