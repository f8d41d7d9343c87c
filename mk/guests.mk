# The Rust and Python guest SDKs, the Markdown example, and make demo.

SDK_CRATES := wasmload-guest wasmload-guest-macros
GUEST_CRATES := markdown $(notdir $(wildcard wasm-fixtures/rust/*))
GUEST_WIT := guest-sdk/wit/1.0.0
MARKDOWN := target/examples/markdown.wasm
MARKDOWN_CASES := target/fixtures/markdown
PYTHON_SOURCES := guest-sdk/python/wasmload_guest wasm-fixtures/python
PYTHON_BINDINGS := target/python-bindings

TEST_TARGETS += test-rust-sdk
EARLY_TARGETS += rust-fixtures $(MARKDOWN) markdown-cases target/fixtures/python.wasm
LINT_TARGETS += lint-rust-guests lint-python-guests
MYPY_ELSEWHERE += $(PYTHON_SOURCES:%=%/)

.PHONY: demo markdown-cases test-rust-sdk lint-rust-guests lint-python-guests

demo: build $(MARKDOWN)
	@TCLLIBPATH=$(PACKAGE_DIR) $(TCLSH) examples/markdown/demo.tcl $(MARKDOWN) README.md target/README.html

fixtures: $(MARKDOWN) markdown-cases target/fixtures/python.wasm

$(MARKDOWN): setup-rust-guest
	"$(GUEST_CARGO)" build $(GUEST_FLAGS) --target wasm32-wasip2 -p markdown
	@mkdir -p $(@D)
	cp $(GUEST_TARGET_DIR)/wasm32-wasip2/release/markdown.wasm $@

markdown-cases: setup-build
	rm -rf $(MARKDOWN_CASES)
	$(CARGO) run $(GUEST_FLAGS) -p markdown-oracle --example markdown-oracle -- \
		$(MARKDOWN_CASES) $(wildcard *.md docs/*.md)

target/fixtures/python.wasm: $(wildcard $(PYTHON_SOURCES:%=%/*.py) $(GUEST_WIT)/*) | setup-test
	@mkdir -p $(@D)
	"$(VENV)/bin/componentize-py" --quiet -d $(GUEST_WIT) -w full-extension \
		componentize -p guest-sdk/python -p wasm-fixtures/python fixture -o $@

# The macros' messages and the examples of the rustdoc. The rest is in tests/rust-sdk*.test.
test-rust-sdk: setup-build
	$(CARGO) test $(GUEST_FLAGS) $(SDK_CRATES:%=-p %)

# Debian's Rust, where it stands in for rustup's wasm target, has no clippy: then the check is native.
lint-rust-guests: setup-rust-guest
	$(CARGO) clippy $(GUEST_FLAGS) $(addprefix -p ,$(SDK_CRATES) $(GUEST_CRATES) $(COMPONENT_EXAMPLES) markdown-oracle) --lib --examples \
		$(if $(wildcard $(shell rustc --print target-libdir --target wasm32-wasip2)),--target wasm32-wasip2) \
		-- -D warnings

lint-python-guests: setup-lint
	rm -rf $(PYTHON_BINDINGS)
	"$(VENV)/bin/componentize-py" -d $(GUEST_WIT) -w full-extension bindings $(PYTHON_BINDINGS)
	MYPYPATH=$(PYTHON_BINDINGS):guest-sdk/python "$(VENV)/bin/mypy" --strict --follow-imports silent \
		--cache-dir target/mypy-guests $(PYTHON_SOURCES)
