# Plain components: the fixtures that componentize-py and jco make, the manual's examples, and the benchmark.
# wasm-fixtures/rust/typed is the third fixture from the same WIT file.

TYPED_DIR := wasm-fixtures/typed
TYPED_WIT := $(TYPED_DIR)/shop.wit
COMPONENT_EXAMPLES := $(notdir $(wildcard examples/components/*))
JCO := target/jco/node_modules/.bin/jco

EARLY_TARGETS += component-examples target/fixtures/typed-python.wasm target/fixtures/typed-js.wasm
LINT_TARGETS += lint-typed-python
MYPY_ELSEWHERE += $(TYPED_DIR)/ benches/wasmtime_peer.py

.PHONY: component-examples lint-typed-python bench-components

fixtures: target/fixtures/typed-python.wasm target/fixtures/typed-js.wasm component-examples

component-examples: setup-rust-guest
	"$(GUEST_CARGO)" build $(GUEST_FLAGS) --target wasm32-wasip2 $(COMPONENT_EXAMPLES:%=-p %)
	@mkdir -p target/examples
	cp $(COMPONENT_EXAMPLES:%=$(GUEST_TARGET_DIR)/wasm32-wasip2/release/%.wasm) target/examples

# jco asks for Node.js 20, and npm would leave out its native parts under Debian 12's Node.js 18.
# What the tests need of it works there, so the copy of the lock file names no versions of Node.js.
$(JCO): setup/jco/package.json setup/jco/package-lock.json | setup-test
	@mkdir -p target/jco
	cp $< target/jco
	node -p 'JSON.stringify(require("./$(word 2,$^)"), (key, value) => key == "engines" ? undefined : value)' \
		> target/jco/package-lock.json
	cd target/jco && npm ci --no-audit --no-fund --loglevel=error
	touch $@

target/fixtures/typed-js.wasm: $(TYPED_DIR)/shop.js $(TYPED_WIT) $(JCO)
	@mkdir -p $(@D)
	$(JCO) componentize $< --wit $(TYPED_WIT) -o $@

target/fixtures/typed-python.wasm: $(wildcard $(TYPED_DIR)/*.py) $(TYPED_WIT) | setup-test
	@mkdir -p $(@D)
	"$(VENV)/bin/componentize-py" --quiet -d $(TYPED_WIT) -w shop componentize -p $(TYPED_DIR) shop -o $@

lint-typed-python: setup-lint
	rm -rf target/typed-bindings
	"$(VENV)/bin/componentize-py" -d $(TYPED_WIT) -w shop bindings target/typed-bindings
	MYPYPATH=target/typed-bindings "$(VENV)/bin/mypy" --strict --follow-imports silent \
		--cache-dir target/mypy-typed $(TYPED_DIR)
	"$(VENV)/bin/mypy" --strict --ignore-missing-imports --cache-dir target/mypy-typed benches/wasmtime_peer.py

bench: $(if $(filter-out components,$(ONLY)),,bench-components)

bench-components:
	@setup/install build rust-guest test bench
	@$(MAKE) --no-print-directory build target/bench/speed.so target/fixtures/speed.wasm target/fixtures/typed-speed.wasm
	$(TCLSH) benches/components.tcl
